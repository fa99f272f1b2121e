"""Finding one zone, site or series in whichever column, heading or sheet names it."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from phes.errors import InputError
from phes.records.cells.numbers import is_number
from phes.records.cells.stamps import split_stamp
from phes.records.options import listing, remedy, warn
from phes.records.tables.layout import Row, TimeColumns, find, key, spaced_words, words
from phes.records.tables.table import Table


@dataclass(frozen=True)
class Location:
    """Where a table names what is wanted. With neither field set, all of the table is that."""

    column: int | None = None  # its cells name each row's
    headings: tuple[int, ...] = ()  # these columns of values are named after it


@dataclass
class Choice:
    """Which site, series or zone to keep, and all those that were met on the way."""

    option: str
    wanted: str | None
    column_names: str  # alternatives, the best first
    simplify: Callable[[str], str] = key
    is_place: bool = True  # a zone or a site, as publishers' descriptions locate them
    seen: dict[str, str] = field(default_factory=dict)
    _verdicts: dict[str, bool] = field(default_factory=dict)
    _silent_tables: list[str] = field(default_factory=list)

    def usual_column(self, table: Table) -> int | None:
        """The column whose name suggests that it holds the choice."""
        described = table.columns(table.publisher.place_column if self.is_place else None)
        named = (i for pattern in self.column_names.split("|") for i in find(table.header, pattern))
        return described[0] if described else next(named, None)

    def names(self, text: str | None) -> bool:
        """Whether the text is the wanted name."""
        return bool(self.wanted and text) and (
            self.simplify(str(text)) == self.simplify(str(self.wanted))
        )

    def locate(self, table: Table, labels: list[int], values: list[int]) -> Location | None:
        """None if the table is of something else. `labels` and `values` are columns to search."""
        usual = self.usual_column(table)
        if own := self._own_name(table):
            noted = self.wanted and any(_has(note, self.wanted) for note in table.notes)
            return Location() if self._keeps(str(self.wanted) if noted else own) else None
        if not self.wanted or (usual is not None and self._holder(table, [usual]) is not None):
            return Location(usual)

        free = [i for i in values if i != usual]
        location = None
        if self.names(table.sheet):
            location = Location()
        elif exact := tuple(i for i in free if self.names(table.header[i])):
            location = Location(headings=exact)
        elif (column := self._holder(table, _of_labels(table, labels, usual))) is not None:
            return Location(column)
        elif within := self._named_after(table, free):
            location = Location(headings=within)
        if location:
            self._keeps(str(self.wanted))
            return location
        if usual is not None:
            return Location(usual)
        if self.is_place and table.publisher.places_across:
            for column in table.columns(table.publisher.values) or free:
                self._keeps(table.header[column])
            return None
        self._silent_tables.append(table.name)
        return Location()

    def filter(self, column: int | None, rows: Iterator[Row]) -> Iterator[Row]:
        """The rows that name the choice in this column."""
        for row in rows:
            if column is not None:
                name = row[1][column]
                if name not in self._verdicts:
                    self._verdicts[name] = self._keeps(name)
                if not self._verdicts[name]:
                    continue
            yield row

    def thin(self, table: Table, column: int | None, counts: Counter[str]) -> Table:
        """Count each name's rows, and skip those turned down before any work is spent on them."""
        if column is None:
            return table

        def rows() -> Iterator[Row]:
            # This loop sees every row of every zone, and a plain dict counts faster.
            verdict, tally = self._verdicts.get, defaultdict[str, int](int)
            for row in table.rows():
                try:
                    name = row[1][column]
                except IndexError:
                    name = ""
                tally[name] += 1
                if verdict(name, True) or not name:
                    yield row
            counts.update(tally)

        return replace(table, rows=rows)

    def check(self, source: str) -> None:
        """After the last table: refuse a name that was not met, or several and no choice."""
        known = f"{remedy(self.option)} to one of: {listing(self.seen.values())}"
        if not self.wanted and len(self.seen) > 1:
            raise InputError(f"{source}: holds more than one {self.option}; {known}")
        if self.wanted and self.seen and self.simplify(str(self.wanted)) not in self.seen:
            raise InputError(f"{source}: has no {self.option} {self.wanted!r}; {known}")
        if self._silent_tables:
            warn(
                f"{self.option} {self.wanted!r} is not used for {listing(self._silent_tables, 3)}, "
                f"where nothing has that name; check that it is the right {self.option}'s file"
            )

    def chosen(self) -> str | None:
        """What was kept, for the line that says how the files were read."""
        name = self.seen.get(self.simplify(str(self.wanted))) if self.wanted else None
        name = name or next(iter(self.seen.values()), None)
        return None if name in (None, "(blank)") else f"{self.option} {name}"

    def _keeps(self, name: str) -> bool:
        simple = self.simplify(name)
        self.seen.setdefault(simple, name.strip() or "(blank)")
        return simple == (self.simplify(str(self.wanted)) if self.wanted else next(iter(self.seen)))

    def _own_name(self, table: Table) -> str | None:
        """The one place that all of a publisher's table is of, if it says so."""
        about = table.publisher
        if not self.is_place:
            return None
        if about.place_sheet and re.fullmatch(about.place_sheet, key(table.sheet or "")):
            return table.sheet
        headings = (table.header[i] for i in table.columns(about.place_heading))
        return next(headings, None) or table.noted(about.place_note)

    def _holder(self, table: Table, columns: list[int]) -> int | None:
        """The first of these columns to hold the wanted name."""
        others: set[str] = set()
        for _, cells in table.rows() if columns else ():
            for column in columns:
                if column < len(cells) and cells[column] not in others:
                    if self.names(cells[column]):
                        return column
                    others.add(cells[column])
        return None

    def _named_after(self, table: Table, columns: list[int]) -> tuple[int, ...]:
        """The columns whose names hold the wanted one, or the publisher's best name for it."""
        known = (names.split("|") for names in table.publisher.place_names)
        for name in next((names for names in known if any(map(self.names, names))), [self.wanted]):
            if found := tuple(i for i in columns if _has(table.header[i], str(name))):
                return found
        return ()


def _has(text: str, name: str) -> bool:
    name = words(str(name))
    spaced = re.search("[a-z0-9]", name)  # Japanese has no spaces between its words
    sought = f" {name} " if spaced or not name else name
    return any(sought in f" {split(text)} " for split in (words, spaced_words))


def warn_of_strays(
    table: Table, column: int, time: TimeColumns, counts: Counter[str], keeps: Callable[[str], bool]
) -> None:
    """A rare name, at a time when the wanted one lacks a row, is likely that one, damaged.

    `counts` has the number of rows under each name in `column`.
    """
    wanted = set(filter(keeps, counts))
    kept = sum(counts[name] for name in wanted)
    rare = {name for name, count in counts.items() if 2 * count <= kept} - wanted
    if not rare:
        return
    used, padding = time.used(), [""] * len(table.header)
    suspects = []
    present: defaultdict[tuple[str, ...], Counter[str | None]] = defaultdict(Counter)
    for line, cells in table.rows():
        cells = cells + padding
        name, when = cells[column], tuple(cells[i] for i in used)
        if name not in rare:
            present[when][None if name in wanted else name] += 1
        elif split_stamp(time.date_text(cells)):
            suspects.append((line, name, present[when]))
    strays = [(line, name) for line, name, at in suspects if at[None] < max(at.values(), default=1)]
    if strays:
        line, name = strays[0]
        warn(
            f"{table.place(line)}: {name[:60]!r} under {table.header[column]!r} is rare, and "
            f"{min(wanted)!r} lacks a row at that time; {len(strays)} such row(s) are left out. "
            "Correct the name if it is damaged"
        )


def _of_labels(table: Table, columns: list[int], usual: int | None) -> list[int]:
    """Without the columns that hold measurements."""

    def measures(column: int) -> bool:
        texts = (cells[column].strip() for _, cells in table.sample if column < len(cells))
        return any(is_number(text) and not re.fullmatch(r"\d+(\.0)?", text) for text in texts)

    return [column for column in columns if column != usual and not measures(column)]
