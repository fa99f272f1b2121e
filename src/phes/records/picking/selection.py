"""From files to the rows of one series, with a word for every option that selects nothing."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records.cells.numbers import DECIMAL_MARKS, is_number
from phes.records.cells.stamps import DATE_ORDERS, is_doubtful, parse_stamps
from phes.records.options import check_choice, listing, remedy, warn
from phes.records.picking import readings
from phes.records.picking.choice import Choice, Location, warn_of_strays
from phes.records.picking.where import Where
from phes.records.publishers import Publisher
from phes.records.series import describe_coverage
from phes.records.tables import across
from phes.records.tables.formats import File, read_tables
from phes.records.tables.layout import Row, TimeColumns, key, words
from phes.records.tables.table import Table

STAMPS = ("start", "end")

Located = list[tuple[Choice, Location]]


@dataclass(frozen=True)
class Picked:
    """One table's rows of the wanted series."""

    table: Table
    time: TimeColumns
    value: int
    rows: list[Row]

    def check_one_series(self, found: pd.DataFrame) -> None:
        """Refuse several values for one time, if some other column tells them apart."""
        used = [*self.time.used(), *self.table.numbering, self.value]
        readings.check_one_series(self.table, self.rows, found, used)


@dataclass
class Selection:
    """The options that all readers share, and what became of them over all the tables."""

    choices: Sequence[Choice]
    where: Where
    column: str | None = None
    sheet: str | None = None
    time_column: str | None = None
    stamps: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    of_market: bool = False  # such records are recent, and may lie in the future
    _used: set[str] = field(default_factory=set)
    _labels: dict[str, dict[str, str]] = field(default_factory=dict)  # constants, by source
    _sheets: dict[str, str] = field(default_factory=dict)  # by source
    _publishers: set[str] = field(default_factory=set)
    _series: dict[str, None] = field(default_factory=dict)  # an ordered set

    def __post_init__(self) -> None:
        check_choice("stamps", self.stamps, STAMPS)
        check_choice("date_order", self.date_order, DATE_ORDERS)
        check_choice("decimal", self.decimal, DECIMAL_MARKS)

    def tables(self, paths: Iterable[File], publishers: Sequence[Publisher]) -> Iterator[Table]:
        """Every table in the files, but for the sheets that the options rule out."""
        for path in paths:
            yield from read_tables(path, publishers, self.time_column, self._pick_sheets)

    def pick(self, table: Table, names: readings.ValueNames) -> Picked | None:
        """The wanted series' columns and rows, or None if the table has none of it."""
        time = readings.find_time(table, self.time_column)
        others = _other_columns(table, time)
        labels = [i for i in others if not self._may_be_values(table, i, names)]
        located = self._locate(table, labels, others)
        if located is None:
            return None
        if self.of_market and table.publisher.layout == "table":
            across.check_not_unnamed(
                table, time, [i for i in others if readings.has_numbers(table, i)]
            )
        value = self._value_column(table, others, located, names)
        rows = self._rows(table, time, value, located)
        if not rows:
            return None
        self._remember(table, rows, [i for i in labels if i != value], value)
        if table.publisher.layout == "hours across":
            table, time, rows = across.lengthen(table, time, rows)
            return Picked(table, time, len(table.header) - 1, rows) if rows else None
        return Picked(table, readings.settle_time(time, rows), value, rows)

    def parse(self, picked: Picked, stamps: list[str], usual_order: str | None) -> pd.DataFrame:
        """The readings, as `readings.parse_rows` gives them."""
        table, rows, value = picked.table, picked.rows, picked.value
        if self.date_order and any(map(is_doubtful, stamps)):
            self._used.add("date_order")
        if self.decimal and any(re.search("[.,]", cells[value]) for _, cells in rows):
            self._used.add("decimal")
        if picked.time.serial:
            self._series["dates from serial numbers"] = None
        times_s = parse_stamps(
            stamps, lambda i: table.place(rows[i][0]), self.date_order, usual_order, self.of_market
        )
        return readings.parse_rows(table, rows, *times_s, value, self.decimal)

    def days_s(self, picked: Picked, dates: list[str]) -> np.ndarray:
        """Seconds since 1970 for some of a table's dates."""
        name, usual_order = picked.table.name, picked.table.publisher.date_order
        return parse_stamps(dates, lambda _: name, self.date_order, usual_order, self.of_market)[0]

    def check(self, source: str) -> None:
        """After the last table: refuse an option that matched nothing, and warn of an idle one."""
        if self.sheet is not None and "sheet" not in self._used:
            raise InputError(f"{source}: is no workbook, so it has no sheet; leave sheet out")
        self.where.check(source)
        for choice in self.choices:
            choice.check(source)
        if self.where.wanted and not self._publishers:
            raise InputError(f"{source}: no row meets all the options at once; check where")
        reasons = {"date_order": "no date leaves a doubt", "decimal": "no number has a mark"}
        for option, reason in reasons.items():
            if getattr(self, option) and option not in self._used and self._publishers:
                warn(f"{option} is not used for {source}: {reason}")

    def difference(self, one: str, other: str) -> str | None:
        """How to tell apart two sources whose values conflict, if anything does."""
        labels, others = self._labels[one], self._labels[other]
        names = [name for name, label in labels.items() if others.get(name, label) != label]
        names.sort(key=lambda name: is_number(labels[name]))
        by_sheet = self._sheets.get(one) != self._sheets.get(other)
        if by_sheet and {one, other} <= self._sheets.keys():
            sheets = listing(set(self._sheets.values()))
            return f"the sheets hold different series; {remedy('sheet')} to one of: {sheets}"
        if names:
            values = {labels[names[0]] for labels in self._labels.values() if names[0] in labels}
            return readings.tells_apart(names[0], values)
        return None

    def account(self, source: str, record: pd.Series, *facts: str) -> str:
        """The one line that says what the files were taken for."""
        series = [*filter(None, (choice.chosen() for choice in self.choices)), *self._series]
        if self.where.left_out:
            series.append(f"without the rows of {listing(self.where.left_out)}")
        parts = [listing(self._publishers), ", ".join(series), *facts, describe_coverage(record)]
        return f"{source}: read as " + "; ".join(filter(None, parts))

    def _pick_sheets(self, workbook: str, titles: list[str]) -> list[str]:
        if self.sheet is None:
            named = [t for t in titles if any(choice.names(t) for choice in self.choices)]
            return named or titles
        self._used.add("sheet")
        wanted = str(self.sheet)
        named = [t for t in titles if t == wanted] or [t for t in titles if key(t) == key(wanted)]
        if len(named) != 1:
            raise InputError(
                f"{workbook}: has no sheet {wanted!r}; {remedy('sheet')} to one of: "
                f"{listing(titles)}"
            )
        return named

    def _may_be_values(self, table: Table, column: int, names: readings.ValueNames) -> bool:
        if self.column is not None and words(table.header[column]) == words(str(self.column)):
            return True
        likely = bool(re.search(names.likely, words(table.header[column])))
        return column in table.columns(table.publisher.values) or (
            likely and readings.has_numbers(table, column)
        )

    def _locate(self, table: Table, labels: list[int], others: list[int]) -> Located | None:
        """Where the table names each choice, or None if it is of another zone or site."""
        located = []
        for choice in self.choices:
            if (location := choice.locate(table, labels, others)) is None:
                return None
            located.append((choice, location))
        return located

    def _rows(self, table: Table, time: TimeColumns, value: int, located: Located) -> list[Row]:
        """The dated rows that `where` and every choice keep."""
        narrowed = self.where.narrow(table)
        # Most rows are of other zones or sites, so those go before any date is looked at.
        (place, place_at), counts = located[0], Counter[str]()
        dated = readings.dated_rows(place.thin(narrowed, place_at.column, counts), time, value)
        for choice, location in located:
            dated = choice.filter(location.column, dated)
        if rows := list(dated):
            if place_at.column is not None:
                warn_of_strays(narrowed, place_at.column, time, counts, place.names)
            self.where.warn_of_strays(table, time)
        return rows

    def _value_column(
        self, table: Table, others: list[int], located: Located, names: readings.ValueNames
    ) -> int:
        if table.publisher.layout == "hours across":
            if self.column is not None:
                raise InputError(
                    f"{table.name}: its columns are hours; leave column out, and "
                    f"{remedy('where')} to choose among its rows"
                )
            return table.columns(table.publisher.values)[0]
        taken = {location.column for _, location in located}
        taken |= {choice.usual_column(table) for choice in self.choices}
        free = [i for i in others if i not in taken]
        choice, named = next(((c, at.headings) for c, at in located if at.headings), (None, ()))
        if choice is None:
            return readings.find_value(table, self.column, free, names)
        headings = [table.header[i] for i in named]
        if self.column is None:
            exact = len(named) == 1 and choice.names(headings[0])
            return named[0] if exact else readings.find_value(table, None, list(named), names)
        own_first = replace(names, preferred=headings.__contains__)
        if (value := readings.find_value(table, self.column, free, own_first)) not in named:
            warn(
                f"{choice.option} {choice.wanted!r} is not used for {table.name}: "
                f"column {table.header[value]!r} overrules it"
            )
        return value

    def _remember(self, table: Table, rows: list[Row], labels: list[int], value: int) -> None:
        first = rows[0][1]
        constant = [i for i in labels if all(cells[i] == first[i] for _, cells in rows)]
        self._labels[table.source] = {table.header[i]: first[i].strip() for i in constant}
        self._publishers.add(table.publisher.name)
        told = [i for i in table.columns(table.publisher.series_column) if i in constant]
        told += self.where.columns(table)
        facts = [f"{table.header[i]}={first[i].strip()}" for i in told]
        if table.sheet:
            self._sheets[table.source] = table.sheet
            facts += [f"sheet {table.sheet}"] * (self.sheet is not None)
        if table.publisher.layout != "hours across":
            facts.append(f"column {table.header[value]!r}")
        self._series |= dict.fromkeys(facts)


def _other_columns(table: Table, time: TimeColumns) -> list[int]:
    """Those that may hold values or labels. One without a name counts if it is all there is."""
    others = [i for i in range(len(table.header)) if i not in (*time.used(), *table.numbering)]
    return others if len(others) == 1 else [i for i in others if words(table.header[i])]
