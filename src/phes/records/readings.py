"""From a table to readings: one site's or zone's times and values, each with its line."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records.layout import Row, TimeColumns, find, time_columns, words
from phes.records.numbers import is_number, parse_numbers
from phes.records.options import listing, remedy
from phes.records.stamps import as_times, not_a_date, parse_stamps, split_stamp
from phes.records.table import Table

_NOT_A_VALUE = re.compile(r"\b(cd|code|flags?|quality|qualifiers?|status|units?|id|ptid|type)$")
_FOOTER = re.compile(
    r"\b(total|sum|summe|mean|average|count|rows|min(imum)?|max(imum)?|source|notes?)\b|©",
    re.IGNORECASE,
)


@dataclass
class Choice:
    """Which site, series or zone to keep, and all those that were met on the way."""

    option: str
    wanted: str | None
    column_names: str
    simplify: Callable[[str], str] = lambda name: words(name).replace(" ", "")
    seen: dict[str, str] = field(default_factory=dict)
    _verdicts: dict[str, bool] = field(default_factory=dict)

    def column(self, table: Table) -> int | None:
        """The patterns in `column_names` are alternatives, the best first."""
        patterns = self.column_names.split("|")
        return next((i for pattern in patterns for i in find(table.header, pattern)), None)

    def filter(self, table: Table, rows: Iterator[Row]) -> Iterator[Row]:
        column = self.column(table)
        for row in rows:
            if column is not None:
                name = row[1][column]
                if name not in self._verdicts:
                    self._verdicts[name] = self._keeps(name)
                if not self._verdicts[name]:
                    continue
            yield row

    def thin(self, table: Table) -> Table:
        """Skip the names that `filter` has turned down, before any work is spent on their rows."""
        column, verdict = self.column(table), self._verdicts.get
        if column is None:
            return table

        def rows() -> Iterator[Row]:
            return (
                row
                for row in table.rows()
                if column >= len(row[1]) or verdict(row[1][column], True)
            )

        return replace(table, rows=rows)

    def _keeps(self, name: str) -> bool:
        key = self.simplify(name)
        self.seen.setdefault(key, name.strip() or "(blank)")
        return key == (self.simplify(str(self.wanted)) if self.wanted else next(iter(self.seen)))

    def check(self, source: str) -> None:
        known = f"{remedy(self.option)} to one of: {listing(self.seen.values())}"
        if not self.wanted and len(self.seen) > 1:
            raise InputError(f"{source}: holds more than one {self.option}; {known}")
        if self.wanted and self.seen and self.simplify(str(self.wanted)) not in self.seen:
            raise InputError(f"{source}: has no {self.option} {self.wanted!r}; {known}")


def find_time(table: Table) -> TimeColumns:
    for _, cells in table.sample:
        if found := time_columns(table.header, cells):
            return found
    raise InputError(f"{table.name}: has no column of dates; add one, written as 2019-01-31")


def find_value(
    table: Table, column: str | None, taken: Sequence[int | None], likely: str, unlikely: str
) -> int:
    """The column that is asked for, or the only one with a likely name, or with numbers."""
    free = [i for i, name in enumerate(table.header) if i not in taken and words(name)]
    if column is not None:
        found = [i for i in free if table.header[i] == column]
        found = found or [i for i in free if words(table.header[i]) == words(str(column))]
        problem = f"has no single column {column!r}"
    else:
        names = {i: words(table.header[i]) for i in free}
        usable = [i for i in free if not _NOT_A_VALUE.search(names[i])]
        usable = [i for i in usable if not re.search(unlikely, names[i])]
        found = [i for i in usable if re.search(likely, names[i])]
        found = found or [i for i in usable if names[i] == "value"]
        found = found or [i for i in usable if _has_numbers(table, i) or len(free) == 1]
        problem = "it is not clear which column holds the values"
    if len(found) == 1:
        return found[0]
    if not free:
        raise InputError(f"{table.name}: has no named column of values; add one to the header")
    known = listing(repr(table.header[i]) for i in free)
    raise InputError(f"{table.name}: {problem}; {remedy('column')} to one of: {known}")


def _has_numbers(table: Table, column: int) -> bool:
    return any(is_number(cells[column].strip()) for _, cells in table.sample if column < len(cells))


def dated_rows(table: Table, time: TimeColumns, value: int) -> Iterator[Row]:
    """The rows of data, as wide as the header. A footer is dropped; a bad row is refused."""
    width = len(table.header)
    names = [words(name) for name in table.header]
    footer: InputError | None = None
    last_good = None
    for line, cells in table.rows():
        if len(cells) < width:
            cells = cells + [""] * (width - len(cells))
        text = time.date_text(cells)
        if text != last_good and not split_stamp(text):
            if [words(cell) for cell in cells[:width]] == names:  # files joined end to end
                continue
            footer = footer or not_a_date(table.place(line), text)
            if not _may_be_footer(cells, text, cells[value].strip()):
                raise footer
            continue
        if footer:
            raise footer
        if len(cells) > width and "".join(cells[width:]).strip():
            raise InputError(
                f"{table.place(line)}: has {len(cells)} cells under a header of {width}; "
                f"quote any number or text that contains {table.separator or ','!r}, or name "
                "every column"
            )
        last_good = text
        yield line, cells


def _may_be_footer(cells: list[str], date_text: str, value_text: str) -> bool:
    if not is_number(value_text):
        return not re.match(r"\d+[-/.]\d", date_text)
    return any(_FOOTER.search(cell) for cell in cells)


def parse_rows(
    table: Table,
    rows: list[Row],
    stamps: list[str],
    value: int,
    *,
    date_order: str | None,
    decimal: str | None,
    usual_order: str | None = None,
) -> pd.DataFrame:
    """Columns `wall_s`, `offset_s` (see `parse_stamps`), `value`, `source` and `line`."""

    def where(position: int) -> str:
        return table.place(rows[position][0])

    wall_s, offset_s = parse_stamps(stamps, where, date_order, usual_order)
    texts = [cells[value].strip() for _, cells in rows]
    return pd.DataFrame(
        {
            "wall_s": wall_s,
            "offset_s": offset_s,
            "value": parse_numbers(texts, where, decimal, table.separator),
            # One shared string, not a copy for each row.
            "source": pd.Series([f"{table.name}, {table.row_word}"] * len(rows), dtype=object),
            "line": [line for line, _ in rows],
        }
    )


def stamp_texts(rows: list[Row], time: TimeColumns, first_hour: int = 0) -> list[str]:
    """Each row's date, time of day and zone, joined. Hours are numbered from `first_hour`."""
    texts = []
    for _, cells in rows:
        text = time.date_text(cells)
        clock = None
        if time.clock is not None:
            clock = re.sub(
                r"\s*[-–]\s*\d+:\d\d$(?<!:\d\d:\d\d[-–]\d\d:\d\d)", "", cells[time.clock]
            )
        elif time.hour is not None:
            hour = cells[time.hour].strip().removesuffix(".0")
            minute = "0" if time.minute is None else cells[time.minute].strip()
            clock = f"{int(hour) - first_hour if hour.isdecimal() else hour}:{minute:0>2}"
        if clock is not None:
            text = f"{re.sub(r'[ T]00:00(:00)?$', '', text)} {clock.strip()}"
        if time.zone is not None and ":" in text:
            zoned = f"{text} {cells[time.zone].strip()}"
            text = zoned if split_stamp(zoned) else text
        texts.append(text)
    return texts


def first_hour(table: Table, rows: list[Row], time: TimeColumns) -> int:
    """Whether a column of hour numbers counts from 0, or from 1 as hours ending do."""
    if time.hour is None:
        return 0
    name = words(table.header[time.hour])
    texts = {cells[time.hour].strip().removesuffix(".0"): line for line, cells in rows}
    hours = {int(text): line for text, line in texts.items() if re.fullmatch(r"\d\d?", text)}
    if 25 in hours:
        raise InputError(
            f"{table.place(hours[25])}: markets differ on which hour is hour 25; "
            "write times with their offset, as 2019-11-03T01:00-05:00"
        )
    if re.search(r"end|\bhe\b", name):
        return 1
    if 0 in hours or re.search(r"begin|start|\bhb\b", name):
        return 0
    if 24 in hours:
        return 1
    raise InputError(
        f"{table.name}: column {table.header[time.hour]!r} has neither hour 0 nor hour 24; "
        "name it 'hour beginning' or 'hour ending'"
    )


def place(reading: pd.Series) -> str:
    return f"{reading['source']} {reading['line']}"


def drop_repeats(readings: pd.DataFrame, advice: str) -> pd.DataFrame:
    """One reading for each `instant_s`, in order. A blank yields to a value; two values clash."""
    instant_s, values = readings["instant_s"].to_numpy(), readings["value"].to_numpy()
    order = np.lexsort((np.isnan(values), instant_s))
    repeat = np.diff(instant_s[order]) == 0
    clash = repeat & (np.abs(np.diff(values[order])) > 1e-9 * np.abs(values[order][1:]))
    if clash.any():
        at = int(clash.argmax())
        one, other = readings.iloc[order[at]], readings.iloc[order[at + 1]]
        when = str(as_times(np.array([one["wall_s"]]))[0]).removesuffix(" 00:00:00")
        raise InputError(
            f"{place(one)} and {place(other)}: conflicting values for {when} "
            f"({one['value']:g} and {other['value']:g}); {advice}"
        )
    return readings.iloc[order[np.r_[True, ~repeat]]]
