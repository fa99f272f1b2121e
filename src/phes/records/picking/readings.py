"""From a table to readings: one site's or zone's times and values, each with its line."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records.cells.numbers import is_number, parse_numbers
from phes.records.cells.stamps import (
    DAY_S,
    HOUR_S,
    Splitter,
    as_times,
    from_serial,
    not_a_date,
    split_stamp,
)
from phes.records.options import listing, remedy, warn
from phes.records.tables.across import PERIODS_IN_A_DAY
from phes.records.tables.layout import (
    DAY_FRACTION,
    HOUR_RANGE,
    REPEAT_MARKS,
    Row,
    TimeColumns,
    key,
    stated_stamps,
    time_columns,
    words,
)
from phes.records.tables.table import Table

_NOT_A_VALUE = re.compile(r"\b(cd|code|flags?|quality|qualifiers?|status|units?|id|ptid|type)$")
_RANGE = re.compile(r":\d\d(\s*\(\w+\))? [-–] \d|^\d\d?(:\d\d)?\s*[-–]\s*\d\d?(:\d\d)?$")
_OTHER_SERIES = {"residual", "and", "und", "plus", "non"}  # "residual load" is not "load"
_MIDNIGHT = re.compile(r"[ T]00:00(:00)?([+-](?!00:00)\d\d:\d\d)?$")  # a bare date, written out
_GROUPED = re.compile(r"-?[1-9]\d{0,2}([.,]\d{3})+|[^.,]*")
_TIME_OF_DAY = re.compile(r"\s*h?\d{1,3}(:\d\d|\s*[-–apq]|(\.0)?[bx]?\W*$)", re.IGNORECASE)
_FOOTER = re.compile(
    r"\b(total|sum(me|mary)?|mean|average|avg|count|rows|min(imum)?|max(imum)?|source|notes?)\b|©",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class ValueNames:
    """What a column of values is likely to be called, as patterns to search `words` for."""

    likely: str
    unlikely: str
    preferred: Callable[[str], bool] = lambda _: False  # of several likely names
    by_part: bool = False  # whether some words of a long name are enough to ask for it


def named_column(table: Table, name: str, option: str) -> int:
    """The one column that an option names."""
    found = [i for i, heading in enumerate(table.header) if heading == name]
    found = found or [i for i, heading in enumerate(table.header) if key(heading) == key(str(name))]
    if len(found) != 1:
        known = listing(repr(heading) for heading in table.header if heading)
        raise InputError(
            f"{table.name}: has no single column {name!r}; {remedy(option)} with one of: {known}"
        )
    return found[0]


def find_time(table: Table, time_column: str | None) -> TimeColumns:
    """The columns that the option, or else the publisher, or else the cells point to."""
    about = table.publisher
    described = [column for pattern in about.time for column in table.columns(pattern)]
    asked = None if time_column is None else named_column(table, time_column, "time_column")
    if described and table.numbering:
        own = table.columns(about.period or about.hour_ending)
        if asked not in (None, *described, *own):
            raise InputError(
                f"{table.name}: {about.name}'s times are read from "
                f"{table.header[described[0]]!r} and the numbered intervals; leave time_column out"
            )
        asked = None
    column = next(iter(described), None) if asked is None else asked
    for _, cells in table.sample:
        if found := time_columns(table.header, cells, column):
            alone = column in described or about.layout == "hours across"
            return TimeColumns(found.date, zone=found.zone, serial=found.serial) if alone else found
    if column is not None:
        raise InputError(
            f"{table.name}: column {table.header[column]!r} holds no dates or times; write them "
            f"as 2019-01-31 17:00, or {remedy('time_column')} to another"
        )
    raise InputError(f"{table.name}: has no column of dates; add one, written as 2019-01-31")


def settle_time(time: TimeColumns, rows: list[Row]) -> TimeColumns:
    """A first row at midnight passes for a bare date, though later ones have a time of day."""
    if time.clock is None and time.hour is None:
        return time
    stamps = (split_stamp(text) for text in {time.date_text(cells) for _, cells in rows})
    if any(stamp and stamp.clock_s for stamp in stamps):
        return replace(time, clock=None, hour=None, minute=None)
    return time


def find_value(table: Table, column: str | None, free: list[int], names: ValueNames) -> int:
    """The free column that is asked for or described, or alone has a likely name, or numbers."""
    if column is not None:
        found = [i for i in free if table.header[i] == column]
        found = found or [i for i in free if words(table.header[i]) == words(str(column))]
        if not found and names.by_part:
            found = _by_part(table, str(column), free, names)
        problem = f"has no single column {column!r}"
    else:
        spelt = {i: words(table.header[i]) for i in free}
        usable = [i for i in free if not _NOT_A_VALUE.search(spelt[i])]
        usable = [i for i in usable if not re.search(names.unlikely, spelt[i])]
        found = [i for i in table.columns(table.publisher.values) if i in free]
        found = found or [i for i in usable if re.search(names.likely, spelt[i])]
        found = found or [i for i in usable if spelt[i] == "value"]
        found = found or [i for i in usable if has_numbers(table, i) or len(free) == 1]
        if len(found) > 1:
            found = [i for i in found if names.preferred(table.header[i])] or found
        problem = "it is not clear which column holds the values"
    if len(found) == 1:
        return found[0]
    if not free:
        raise InputError(f"{table.name}: has no named column of values; add one to the header")
    would_work = found or [i for i in free if has_numbers(table, i)] or free
    known = listing(repr(table.header[i]) for i in would_work)
    options = remedy("column") + " or zone (--zone)" * (
        table.publisher.places_across and not column
    )
    raise InputError(f"{table.name}: {problem}; {options} to one of: {known}")


def _by_part(table: Table, wanted: str, free: list[int], names: ValueNames) -> list[int]:
    """The columns whose names have these words: those that have no others, or else the best."""
    sought, named = set(words(wanted).split()), [set(words(name).split()) for name in table.header]
    found = [i for i in free if sought <= named[i] and not (named[i] - sought) & _OTHER_SERIES]
    for better in (
        lambda name: key(re.split(r"[\[(]", name)[0]) == key(wanted),
        names.preferred,
        lambda name: re.search("day ?ahead|forecast|prognos", words(name)),
    ):
        found = [i for i in found if better(table.header[i])] or found
    return found


def has_numbers(table: Table, column: int) -> bool:
    """Whether any of the first rows has a number in this column."""
    return any(is_number(cells[column].strip()) for _, cells in table.sample if column < len(cells))


def dated_rows(table: Table, time: TimeColumns, value: int) -> Iterator[Row]:
    """The rows of data, as wide as the header. A footer is dropped; a bad row is refused."""
    width = len(table.header)
    # Files that are joined end to end repeat their header and titles.
    repeated = {"", *map(words, (" ".join(table.header), *table.notes))}
    footer: InputError | None = None
    in_summary, last_good, split = False, None, Splitter().split
    within_day = next((i for i in (time.clock, time.hour, *table.numbering) if i is not None), None)
    for line, cells in table.rows():
        if len(cells) < width:
            cells = cells + [""] * (width - len(cells))
        timeless = within_day is not None and not _TIME_OF_DAY.match(cells[within_day])
        if timeless and (in_summary or any(map(_FOOTER.match, cells))):  # it may bear a date
            in_summary = True
            continue
        in_summary, text = False, time.date_text(cells)
        timed = within_day is not None and not timeless
        if not text and last_good and timed and not any(map(_FOOTER.match, cells)):
            text, cells = last_good, [*cells]  # a merged cell, whose date stands in its first row
            cells[time.date[0]] = text
        if text != last_good and not split(text):
            if words(" ".join(cells)) in repeated:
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
    wall_s: np.ndarray,
    offset_s: np.ndarray,
    value: int,
    decimal: str | None,
) -> pd.DataFrame:
    """Columns `wall_s`, `offset_s` (see `parse_stamps`), `fold`, `value`, `source` and `line`.

    `fold` is 0 or 1 for the first or second pass through autumn's repeated hour, where known.
    """

    def where(position: int) -> str:
        return table.place(rows[position][0])

    texts, about = [cells[value].strip() for _, cells in rows], table.publisher
    marks = set("".join(texts)) & {".", ","} if about.groups_digits and not decimal else set()
    if marks and all(map(_GROUPED.fullmatch, texts)):
        decimal = "," if "." in marks else "."
    values = parse_numbers(texts, where, decimal, table.separator, about.decimal)
    # A spreadsheet of another locale takes 10.030 for a fraction, and saves it as 10.03.
    three_decimals = np.abs(values - values.round(2)) > 1e-6
    if (
        about.decimal
        and marks
        and not decimal
        and not (values >= 1000).any()
        and three_decimals.any()
    ):
        at = int(three_decimals.argmax())
        raise InputError(
            f"{where(at)}: {about.name} writes no number like {texts[at]!r}, so a spreadsheet may "
            f"have taken thousands for decimals; use the original file, or {remedy('decimal')}"
        )
    return pd.DataFrame(
        {
            "wall_s": wall_s,
            "offset_s": offset_s,
            "fold": np.nan,
            "value": values,
            # One shared string, not a copy for each row.
            "source": pd.Series([table.source] * len(rows), dtype=object),
            "line": [line for line, _ in rows],
        }
    )


def stamp_texts(rows: list[Row], time: TimeColumns, first_hour: int = 0) -> list[str]:
    """Each row's date, time of day and zone, joined. Hours are numbered from `first_hour`."""
    texts = []
    for _, cells in rows:
        text = time.date_text(cells)
        clock = None
        if time.clock is not None and (hours := HOUR_RANGE.fullmatch(cells[time.clock].strip())):
            clock = f"{hours[1]}:00"
        elif time.clock is not None and DAY_FRACTION.fullmatch(cells[time.clock].strip()):
            fraction = cells[time.clock].strip()
            clock = from_serial(f"100{fraction}").partition(" ")[2] or fraction
        elif time.clock is not None:
            clock = re.sub(
                r"\s*[-–]\s*\d+:\d\d$(?<!:\d\d:\d\d[-–]\d\d:\d\d)", "", cells[time.clock]
            )
        elif time.hour is not None:
            hour = cells[time.hour].strip().removesuffix(".0").rstrip(REPEAT_MARKS)
            minute = "0" if time.minute is None else cells[time.minute].strip()
            clock = f"{int(hour) - first_hour if hour.isdecimal() else hour}:{minute:0>2}"
        if clock is not None:
            text = f"{_MIDNIGHT.sub('', text)} {clock.strip()}"
        if time.zone is not None and ":" in text:
            zoned = f"{text} {cells[time.zone].strip()}"
            text = zoned if split_stamp(zoned) else text
        texts.append(text)
    return texts


def stamps_mark(table: Table, rows: list[Row], time: TimeColumns, asked: str | None) -> str | None:
    """Whether times are intervals' "start" or "end", as the file or else the option says."""
    about, first = table.publisher, rows[0][1]
    column = next(i for i in (time.clock, time.hour, time.date[0]) if i is not None)
    stated = stated_stamps(table.header[column])
    if about.hour_ending:
        stated = "end"
    elif about.period:
        stated = None
        if asked:
            warn(f"stamps is not used for {table.name}: {about.name} numbers its periods")
    elif _RANGE.search(first[column].strip()):
        stated = "start"  # both ends are written, and the first is read
    elif not about.time or any(column in table.columns(pattern) for pattern in about.time):
        stated = stated or about.stamps
    if stated and asked not in (None, stated):
        raise InputError(
            f"{table.name}: its times mark each interval's {stated}, not its {asked}; "
            f"{remedy('stamps')} to match, or leave it out"
        )
    return stated or asked


def first_hour(table: Table, rows: list[Row], time: TimeColumns, mark: str | None) -> int:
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
    if mark == "start" and 24 in hours and 0 not in hours and not stated_stamps(name):
        raise InputError(
            f"{table.place(hours[24])}: no hour of a day starts at 24; {remedy('stamps')} to end"
        )
    if mark == "end" and time.minute is None and 0 not in hours:
        return 1
    if 0 in hours or mark:
        return 0
    if 24 in hours:
        return 1
    raise InputError(
        f"{table.name}: column {table.header[time.hour]!r} has neither hour 0 nor hour 24; "
        f"{remedy('stamps')} to start or end, or name it 'hour beginning' or 'hour ending'"
    )


def place(reading: pd.Series) -> str:
    """A reading's file and line, for a message."""
    return f"{reading['source']} {reading['line']}"


def at_night(wall_s: np.ndarray) -> np.ndarray:
    """Whether the clocks of some zone could go back at these times of day."""
    return (wall_s + HOUR_S) % DAY_S <= 5 * HOUR_S


def tells_apart(column: str, values: Iterable[str]) -> str:
    """The remedy for several values at one time, which differ in this column."""
    values = set(values)
    if _numbers_a_day(values):
        return f"column {column!r} numbers the parts of a day; {remedy('time_column')} to it"
    return (
        f"there are several series, which column {column!r} tells apart; "
        f"{remedy('where')} to '{column}=' and one of: {listing(values)}"
    )


def _numbers_a_day(values: set[str]) -> bool:
    counts = ({str(first + n) for n in range(len(values))} for first in (0, 1))
    return len(values) in PERIODS_IN_A_DAY and values in counts


def check_one_series(table: Table, rows: list[Row], found: pd.DataFrame, used: list[int]) -> None:
    """Refuse a table with several values for a time, if some column tells them apart."""
    repeated_s = found["wall_s"][found["wall_s"].duplicated()]
    if len(repeated_s) <= found["value"].count() / 4 and at_night(repeated_s).all():
        return
    found = found.dropna(subset="value")
    moment = found.groupby(["wall_s", "offset_s", "fold"], dropna=False).ngroup()
    clashing = found["value"].groupby(moment).transform("nunique") > 1
    if not clashing.any() or (clashing.mean() < 0.75 and at_night(found["wall_s"][clashing]).all()):
        return  # the clocks may explain it

    def excess(*more: pd.Series) -> int:
        return int((found["value"].groupby([moment, *more]).nunique() - 1).sum())

    described = table.columns(table.publisher.series_column)
    ranked = []
    for column in set(range(len(table.header))) - set(used):
        labels = pd.Series([rows[i][1][column].strip() for i in found.index], found.index)
        values = set(labels)
        repeats = len(values) <= max(len(found) / 2, 2) or _numbers_a_day(values)
        if len(values) > 1 and repeats and (left := excess(labels)) < excess():
            numeric = all(is_number(value) for value in values if value)
            measured = numeric and len(values) > 2 * moment.value_counts().max()
            if not measured or _numbers_a_day(values):
                ranked.append((column not in described, numeric, left, column, values))
    if ranked:
        *_, column, values = min(ranked)
        pair = found[moment == moment[clashing].iloc[0]].drop_duplicates("value")
        raise _conflict(pair.iloc[0], pair.iloc[1], tells_apart(table.header[column], values))


def drop_repeats(
    readings: pd.DataFrame, advice: Callable[[pd.Series, pd.Series], str]
) -> pd.DataFrame:
    """One reading for each `instant_s`, in order. A blank yields to a value; two values clash."""
    instant_s, values = readings["instant_s"].to_numpy(), readings["value"].to_numpy()
    order = np.lexsort((np.isnan(values), instant_s))
    repeat = np.diff(instant_s[order]) == 0
    clash = repeat & (np.abs(np.diff(values[order])) > 1e-9 * np.abs(values[order][1:]))
    if clash.any():
        at = int(clash.argmax())
        one, other = readings.iloc[order[at]], readings.iloc[order[at + 1]]
        raise _conflict(one, other, advice(one, other))
    return readings.iloc[order[np.r_[True, ~repeat]]]


def _conflict(one: pd.Series, other: pd.Series, advice: str) -> InputError:
    when = str(as_times(np.array([one["wall_s"]]))[0]).removesuffix(" 00:00:00")
    return InputError(
        f"{place(one)} and {place(other)}: conflicting values for {when} "
        f"({one['value']:g} and {other['value']:g}); {advice}"
    )
