"""The one shape that every file format is brought to: a header, and rows of text."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from phes.records.layout import Row

SAMPLE_ROWS = 1000


@dataclass(frozen=True)
class Table:
    name: str
    header: list[str]
    rows: Callable[[], Iterator[Row]]  # lazy, so that other zones' rows are never all in memory
    separator: str = ""  # empty where the format has typed cells
    row_word: str = "line"
    timezone: str | None = None

    @cached_property
    def sample(self) -> list[Row]:
        return list(islice(self.rows(), 100))

    def place(self, line: int) -> str:
        return f"{self.name}, {self.row_word} {line}"
