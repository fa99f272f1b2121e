"""The one shape that every file format is brought to: a header, and rows of text."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice

from phes.records.publishers import PLAIN, Publisher
from phes.records.tables.layout import Row, key

SAMPLE_ROWS = 1000


@dataclass(frozen=True)
class Table:
    name: str
    header: list[str]
    rows: Callable[[], Iterator[Row]]  # lazy, so that other zones' rows are never all in memory
    separator: str = ""  # empty where the format has typed cells
    row_word: str = "line"
    timezone: str | None = None
    sheet: str | None = None
    notes: tuple[str, ...] = ()  # the titles and comments above the header
    publisher: Publisher = PLAIN

    @cached_property
    def sample(self) -> list[Row]:
        """The first rows."""
        return list(islice(self.rows(), 100))

    @cached_property
    def statements(self) -> list[str]:
        """The notes that may describe the values: "converted from cfs" describes others."""
        history = r"convert|conversion|original|multipl|divide"
        return [note for note in self.notes if not re.search(history, note, re.IGNORECASE)]

    @property
    def numbering(self) -> list[int]:
        """The columns whose numbers place a row within its day."""
        about = self.publisher
        patterns = (about.hour_ending, about.quarter, about.repeated, about.period)
        return [column for pattern in patterns for column in self.columns(pattern)]

    @property
    def source(self) -> str:
        """The start of a place in a message, up to the line's number."""
        return f"{self.name}, {self.row_word}"

    def place(self, line: int) -> str:
        """A line's place, for a message."""
        return f"{self.source} {line}"

    def columns(self, pattern: str | None) -> list[int]:
        """The columns that a publisher's description means by `pattern`."""
        names = enumerate(map(key, self.header))
        return [i for i, name in names if pattern and re.fullmatch(pattern, name)]

    def noted(self, pattern: str | None) -> str | None:
        """What the first note that matches says: the pattern's group, or all of it."""
        for note in self.notes if pattern else ():
            if match := re.fullmatch(str(pattern), note, re.IGNORECASE):
                return match[match.lastindex or 0]
        return None


@dataclass(frozen=True)
class Grid:
    """A file's or a sheet's cells, before it is known where the table is among them."""

    name: str
    head: list[Row]  # the first rows, comments included
    rows_from: Callable[[int], Iterator[Row]]  # from that line on, without comments
    separator: str = ""
    row_word: str = "line"
    sheet: str | None = None

    def table(self, header: list[str], first_line: int, publisher: Publisher = PLAIN) -> Table:
        """The table that has this header, and starts at that line."""
        header = [name.strip() for name in header]
        above = ([cell.strip() for cell in cells] for line, cells in self.head if line < first_line)
        notes = (" ".join(filter(None, cells)).lstrip("# ") for cells in above if cells != header)
        return Table(
            self.name,
            header,
            partial(self.rows_from, first_line),
            self.separator,
            self.row_word,
            sheet=self.sheet,
            notes=tuple(notes),
            publisher=publisher,
        )
