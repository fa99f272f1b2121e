"""From files to the rows of one series, with a word for every option that selects nothing."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd

from phes.errors import InputError
from phes.records.cells.numbers import DECIMAL_MARKS, is_number
from phes.records.cells.stamps import DATE_ORDERS, is_doubtful
from phes.records.options import check_choice, listing, remedy, warn
from phes.records.picking import readings
from phes.records.picking.choice import Choice, Location, warn_of_strays
from phes.records.publishers import Publisher
from phes.records.series import describe_coverage
from phes.records.tables.formats import File, read_tables
from phes.records.tables.layout import Row, TimeColumns, key, words
from phes.records.tables.table import Table
from phes.records.times import numbering

STAMPS = ("start", "end")


@dataclass(frozen=True)
class Picked:
    """One table's rows of the wanted series."""

    table: Table
    time: TimeColumns
    value: int
    rows: list[Row]


@dataclass
class Selection:
    """The options that both readers share, and what became of them over all the tables."""

    choices: Sequence[Choice]
    column: str | None
    where: Mapping[str, str]
    sheet: str | None
    time_column: str | None
    stamps: str | None
    date_order: str | None
    decimal: str | None
    direction: str | None = None  # of a reserve
    _used: set[str] = field(default_factory=set)
    _where_values: dict[str, set[str]] = field(default_factory=dict)
    _labels: dict[str, dict[str, str]] = field(default_factory=dict)  # constants, by source
    _sheets: dict[str, str] = field(default_factory=dict)  # by source
    _publishers: set[str] = field(default_factory=set)
    _series: dict[str, None] = field(default_factory=dict)  # an ordered set

    def __post_init__(self) -> None:
        check_choice("stamps", self.stamps, STAMPS)
        check_choice("date_order", self.date_order, DATE_ORDERS)
        check_choice("decimal", self.decimal, DECIMAL_MARKS)
        if not isinstance(self.where, Mapping):
            raise InputError(f"{remedy('where')} to columns and their values, as {{type: LMP}}")

    def tables(self, paths: Iterable[File], publishers: Sequence[Publisher]) -> Iterator[Table]:
        for path in paths:
            yield from read_tables(path, publishers, self.time_column, self._pick_sheets)

    def pick(self, table: Table, names: readings.ValueNames) -> Picked | None:
        time = readings.find_time(table, self.time_column)
        timing = [*time.used(), *numbering.columns(table)]
        free = [i for i, name in enumerate(table.header) if i not in timing and words(name)]
        labels = [i for i in free if not self._may_be_values(table, i, names)]
        matching, tallies = self._matching(table)
        located: list[tuple[Choice, Location]] = []
        for choice in self.choices:
            if (location := choice.locate(table, labels, free)) is None:
                return None
            located.append((choice, location))

        taken = {location.column for _, location in located}
        taken |= {choice.usual_column(table) for choice in self.choices}
        value = self._value(table, [i for i in free if i not in taken], located, names)
        (first, first_location), counts = located[0], Counter[str]()
        dated = readings.dated_rows(
            first.thin(matching, first_location.column, counts), time, value
        )
        for choice, location in located:
            dated = choice.filter(location.column, dated)
        if not (rows := list(dated)):
            return None
        if first_location.column is not None:
            warn_of_strays(matching, first_location.column, time, counts, first.names)
        for column, wanted, tally in tallies:
            warn_of_strays(table, column, time, tally, partial(_equals, wanted))
        self._remember(table, rows, [i for i in labels if i != value], value)
        if table.publisher.layout == "hours across":
            rows = numbering.spread_hours(table, rows, value)
        return Picked(table, readings.settle_time(time, rows), value, rows)

    def parse(self, picked: Picked, stamps: list[str], usual_order: str | None) -> pd.DataFrame:
        """The readings, as `readings.parse_rows` gives them, each at its own time of day."""
        table, rows, value = picked.table, picked.rows, picked.value
        if self.date_order and any(map(is_doubtful, stamps)):
            self._used.add("date_order")
        if self.decimal and any(re.search("[.,]", cells[value]) for _, cells in rows):
            self._used.add("decimal")
        if picked.time.serial:
            self._series["dates from serial numbers"] = None
        found = readings.parse_rows(
            table, rows, stamps, value, self.date_order, self.decimal, usual_order
        )
        if numbering.is_numbered(table):
            found = numbering.interval_starts(table, rows, found)
        timing = [*picked.time.used(), *numbering.columns(table)]
        readings.check_one_series(table, rows, found, [*timing, value])
        return found

    def check(self, source: str) -> None:
        if self.sheet is not None and "sheet" not in self._used:
            raise InputError(f"{source}: is no workbook, so it has no sheet; leave sheet out")
        for name, values in self._where_values.items():
            if _plain(self.where[name]) not in map(_plain, values):
                raise InputError(
                    f"{source}: no row has {str(self.where[name])!r} under {name!r}; "
                    f"{remedy('where')} to one of: {listing(values)}"
                )
        for choice in self.choices:
            choice.check(source)
        if self.where and not self._publishers:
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
        parts = [listing(self._publishers), ", ".join(series), *facts, describe_coverage(record)]
        return f"{source}: read as " + "; ".join(parts)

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

    def _matching(self, table: Table) -> tuple[Table, list[tuple[int, str, Counter[str]]]]:
        """The table without the rows that `where` turns down, and each condition's tally."""
        tests = [
            (readings.named_column(table, name, "where"), _plain(wanted), Counter[str]())
            for name, wanted in self.where.items()
        ]

        def rows() -> Iterator[Row]:
            for line, cells in table.rows():
                passed = True
                for column, wanted, tally in tests:
                    text = cells[column] if column < len(cells) else ""
                    tally[text] += 1
                    passed &= _equals(wanted, text)
                if passed:
                    yield line, cells
            for name, (*_, tally) in zip(self.where, tests, strict=True):
                self._where_values.setdefault(name, set()).update(map(str.strip, tally))

        return replace(table, rows=rows) if tests else table, tests

    def _value(
        self,
        table: Table,
        free: list[int],
        located: list[tuple[Choice, Location]],
        names: readings.ValueNames,
    ) -> int:
        if table.publisher.layout == "hours across":
            if self.column is not None:
                raise InputError(
                    f"{table.name}: its columns are hours; leave column out, and "
                    f"{remedy('where')} to choose among its rows"
                )
            return table.columns(table.publisher.values)[0]
        for choice, location in located:
            if location.headings and self.column is None:
                if len(location.headings) == 1 and choice.names(table.header[location.headings[0]]):
                    return location.headings[0]
                free = list(location.headings)
        value = readings.find_value(table, self.column, free, names)
        for choice, location in located:
            if location.headings and value not in location.headings:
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
        told += [readings.named_column(table, name, "where") for name in self.where]
        facts = [f"{table.header[i]}={first[i].strip()}" for i in told]
        if table.sheet:
            self._sheets[table.source] = table.sheet
            facts += [f"sheet {table.sheet}"] * (self.sheet is not None)
        if table.publisher.layout != "hours across":
            facts.append(f"column {table.header[value]!r}")
        self._series |= dict.fromkeys(facts)


def _equals(wanted: str, text: str) -> bool:
    return _plain(text) == wanted


def _plain(value: object) -> str:
    """Case, spaces at the ends and a spreadsheet's `.0` make no difference."""
    text = str(value).strip().casefold()
    return text[:-2] if text.endswith(".0") and text[:-2].lstrip("-").isdigit() else text
