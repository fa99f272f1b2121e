"""Times that are given as a day and a number: hours ending, or periods since midnight."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records.cells.stamps import DAY_S, HOUR_S, QUARTER_S, as_times, split_stamp
from phes.records.options import remedy, warn
from phes.records.picking.selection import Picked, Selection
from phes.records.tables.layout import Row, find, key, stated_stamps
from phes.records.tables.table import Table
from phes.records.times import clock

_NUMBER = re.compile(r"(\d{1,3})(?:[.,]0+|:00(?::00)?)?\s*([x*]?)", re.IGNORECASE)
_HOUR_AND_QUARTER = re.compile(r"H(\d\d?)Q([1-4])", re.IGNORECASE)
_FLAGS = {"y": 1, "yes": 1, "true": 1, "1": 1, "n": 0, "no": 0, "false": 0, "0": 0, "": 0}
_PERIOD = (  # perhaps in two languages, as "Periodo/Period"
    r"(((trading|settlement|delivery|time) ?)?(period[aeo]?|interval|block|slot|mtu|[st]p|isp|ptu"
    r"|(half|quarter) ?hour|quarter|q?h|(?<=time )code) ?(id|no|number|code)? ?){1,2}"
)
_SECOND_PASS = tuple("*xXbB")  # after the number of autumn's repeated hour
_STEPS_S = (HOUR_S, 2 * QUARTER_S, QUARTER_S, 300)
MOST_PERIODS = 25 * HOUR_S // _STEPS_S[-1]


def with_quarters(picked: Picked) -> Picked:
    """Find the column that numbers the quarters or the five minutes of each hour, if one does."""
    table, time, rows = picked.table, picked.time, picked.rows

    def divides_hours(column: int) -> bool:
        numbers = {cells[column].strip().removesuffix(".0") for _, cells in rows}
        if numbers not in ({str(n + 1) for n in range(parts)} for parts in (4, 12)):
            return False
        parts = {(time.date_text(c), c[time.hour or 0], c[column]) for _, c in rows}
        return 2 * len(parts) > len(numbers) * len({part[:2] for part in parts})  # no tariff's

    found = table.columns(table.publisher.quarter)
    if time.hour is not None and time.minute is None:
        found = list(filter(divides_hours, _period_columns(picked)))
    return replace(picked, time=replace(time, quarter=found[0])) if found else picked


def with_periods(picked: Picked, selection: Selection, zone: tzinfo | None) -> Picked:
    """Describe a column as periods since midnight, if its name or its numbers show that it is."""
    table, time = picked.table, picked.time
    if table.numbering or time.clock is not None or time.minute is not None:
        return picked
    named = [] if selection.time_column and time.hour is not None else _period_columns(picked)
    if named:
        picked = _hours_as_periods(picked, named[0])
    for column in (*named, *([] if time.hour is None else [time.hour])):
        days = _numbers_by_day(picked, column)
        if not days or any((stamp := split_stamp(day)) and stamp.clock_s for day in days):
            continue
        first, most = min(map(min, days.values())), max(map(len, days.values()))
        if (
            most > 25
            or time.hour is None
            or (column == time.hour and _count_passed_hours(picked, selection, days, zone))
        ):
            about = replace(
                table.publisher,
                period=re.escape(key(table.header[column])),
                first_period=min(first, 1),
            )
            dates = replace(time, hour=None)
            return replace(picked, table=replace(table, publisher=about), time=dates)
    return picked


def interval_starts(picked: Picked, found: pd.DataFrame, zone: tzinfo | None) -> pd.DataFrame:
    """Move `wall_s` to each numbered interval's start, and set `fold` where the rows tell it."""
    table, time, rows = picked.table, picked.time, picked.rows
    about = table.publisher
    hour = next(iter(table.columns(about.hour_ending)), time.hour)
    if flags := table.columns(about.repeated):
        found["fold"] = [_FLAGS.get(cells[flags[0]].strip().lower(), np.nan) for _, cells in rows]
    else:
        column = time.date[0] if hour is None else hour
        if any(marked := [cells[column].rstrip().endswith(_SECOND_PASS) for _, cells in rows]):
            found["fold"] = np.array(marked, float)

    if table.numbering:
        found = found.assign(wall_s=found["wall_s"] // DAY_S * DAY_S, offset_s=np.nan)
    if about.period:
        found = _from_periods(table, rows, found, zone)
    elif about.hour_ending and hour is not None:
        start_s = found["wall_s"].to_numpy() + (_numbers(table, rows, hour, 24) - 1) * HOUR_S
        found["wall_s"] = clock.mend_spring(start_s, zone)
    if time.quarter is not None:
        passed = _numbers(table, rows, time.quarter, 4 if about.quarter else 12) - 1
        step_s = QUARTER_S if passed.max() < 4 else _STEPS_S[-1]
        found = found.assign(wall_s=found["wall_s"] + passed[found.index] * step_s)
    return found


def _period_columns(picked: Picked) -> list[int]:
    return [column for column in find(picked.table.header, _PERIOD) if column != picked.value]


def _hours_as_periods(picked: Picked, column: int) -> Picked:
    """In a year that changes to quarter-hours, the earlier days may number only their hours."""
    hour, day_of = picked.time.hour, picked.time.date_text
    if hour is None:
        return picked
    numbered = {day_of(cells) for _, cells in picked.rows if cells[column].strip("0. ")}
    rows = [
        (
            line,
            cells
            if day_of(cells) in numbered
            else [*cells[:column], cells[hour], *cells[column + 1 :]],
        )
        for line, cells in picked.rows
    ]
    return replace(picked, rows=rows)


def _numbers_by_day(picked: Picked, column: int) -> dict[str, set[int]]:
    """The numbers that have a value under each date, or nothing if the column holds others."""
    days = defaultdict[str, set[int]](set)
    for _, cells in picked.rows:
        if not (number := re.fullmatch(r"(\d{1,3})(\.0)?", cells[column].strip())):
            return {}
        if re.search(r"\d", cells[picked.value]):
            days[picked.time.date_text(cells)].add(int(number[1]))
    return days


def _count_passed_hours(
    picked: Picked, selection: Selection, days: dict[str, set[int]], zone: tzinfo | None
) -> bool:
    """Whether the hours count the time that has passed, and do not name what the clock shows.

    Only a day on which the clocks change can tell: 1 to 23 in spring, and 1 to 25 in autumn.
    """
    first = int(not any(0 in numbers for numbers in days.values()))
    short = np.array([numbers == set(range(first, first + 23)) for numbers in days.values()])
    last = np.array([max(numbers) - first for numbers in days.values()])
    if not short.any() and last.max() < 24:
        return False
    day_s = selection.days_s(picked, list(days))
    lengths_h = np.array([_day_s(day_s, z) // HOUR_S for z in ([zone] if zone else clock.usual())])
    spring, autumn = (lengths_h == 23).any(axis=0), (lengths_h == 25).any(axis=0)
    if (short & spring).any():
        return True
    # Some American markets call the repeated hour 25, and skip a number in spring.
    heading = picked.table.header[picked.time.hour or 0]
    named_by_clock = (spring & (last == 23)).any() or stated_stamps(heading) == "end"
    doubtful = named_by_clock or str(zone).startswith(("America/", "US/", "Canada/"))
    padded = len(days) > 1 and (last == 24).all()  # with zeros, where a day has no 25th hour
    return bool((padded or (autumn & (last == 24)).any()) and not doubtful)


def _from_periods(
    table: Table, rows: list[Row], found: pd.DataFrame, zone: tzinfo | None
) -> pd.DataFrame:
    """Periods count the time that has passed, so a day on which the clocks change has ±1 hour."""
    about, day_s = table.publisher, found["wall_s"].to_numpy()
    column, priced = table.columns(about.period)[0], found["value"].notna().to_numpy()
    numbers = _numbers(table, rows, column, MOST_PERIODS, about.first_period)
    passed = numbers - about.first_period
    counts = pd.Series((passed + 1) * priced).groupby(day_s).transform("max").to_numpy()
    step_s = _period_lengths_s(table, day_s, counts)
    if zone is None:
        _check_days_are_plain(table, rows, day_s, counts * step_s)
        zone = UTC

    length_s = _day_s(day_s, zone)
    inside = passed * step_s < length_s
    if (beyond := ~inside & priced & (found["value"] != 0).to_numpy()).any():
        at = int(beyond.argmax())
        raise InputError(
            f"{table.place(rows[at][0])}: period {numbers[at]} is past the "
            f"{length_s[at] // step_s[at]} periods that {as_times(day_s)[at]:%Y-%m-%d} has in "
            f"{zone}; check the date, or remove the row"
        )
    if (short := (length_s > DAY_S) & (counts * step_s == DAY_S)).any():
        at = int(short.argmax())
        warn(
            f"{table.place(rows[at][0])}: {as_times(day_s)[at]:%Y-%m-%d} has 25 hours in {zone}, "
            "but periods for 24, so its last hour is a gap. If the repeated hour is the one that "
            "is missing, that day's later values are an hour early: write its times in full"
        )
    instant_s = clock.passes_s(day_s, zone)[0] + passed * step_s
    wall_s = instant_s + clock.offsets_s(instant_s, zone)
    fold = instant_s != clock.passes_s(wall_s, zone)[0]
    return found.assign(wall_s=wall_s, fold=fold.astype(float))[inside]


def _period_lengths_s(table: Table, day_s: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """A whole day's count shows the length of its periods. A part of a day follows the others."""
    about = table.publisher
    if about.period_minutes:
        return np.full(len(day_s), 60 * about.period_minutes)
    whole = [np.abs(counts * step_s - DAY_S) <= HOUR_S for step_s in _STEPS_S]
    shown_s = pd.Series(np.select(whole, _STEPS_S, np.nan)).groupby(day_s).first()
    if about.quarters_since:
        since = as_times(shown_s.index.to_numpy()) >= about.quarters_since
        shown_s = shown_s.mask(shown_s.isna() & since, QUARTER_S).fillna(HOUR_S)
    if shown_s.isna().all():
        raise InputError(
            f"{table.name}: no whole day shows how long its periods are; write the times in full"
        )
    # Periods only ever get shorter: 24 of them after a day of 48 are half a day.
    return shown_s.cummin().ffill().bfill().reindex(day_s).to_numpy(np.int64)


def _check_days_are_plain(
    table: Table, rows: list[Row], day_s: np.ndarray, covered_s: np.ndarray
) -> None:
    odd = covered_s > DAY_S
    for zone in clock.usual() if (covered_s == DAY_S - HOUR_S).any() else ():
        odd |= (covered_s < DAY_S) & (covered_s == _day_s(day_s, zone))
    if odd.any():
        at = int(odd.argmax())
        raise InputError(
            f"{table.place(rows[at][0])}: {as_times(day_s)[at]:%Y-%m-%d} runs to hour "
            f"{covered_s[at] / HOUR_S:g}, as a day does when the clocks change; "
            f"{remedy('timezone')} to the market's, such as Europe/Rome"
        )


def _day_s(day_s: np.ndarray, zone: tzinfo) -> np.ndarray:
    """The length of each day that starts at these midnights."""
    days_s, day = np.unique(day_s, return_inverse=True)
    return (clock.passes_s(days_s + DAY_S, zone)[0] - clock.passes_s(days_s, zone)[0])[day]


def _numbers(table: Table, rows: list[Row], column: int, most: int, least: int = 1) -> np.ndarray:
    numbers: dict[str, int] = {}
    for line, cells in rows:
        if (text := cells[column]) not in numbers:
            number = int(match[1]) if (match := _NUMBER.fullmatch(text.strip())) else -1
            if match := _HOUR_AND_QUARTER.fullmatch(text.strip()):
                number = 4 * (int(match[1]) - 1) + int(match[2])
            if not least <= number <= most:
                raise InputError(
                    f"{table.place(line)}: {text[:60]!r} under {table.header[column]!r} is not a "
                    f"number from {least} to {most}; correct it"
                )
            numbers[text] = number
    return np.array([numbers[cells[column]] for _, cells in rows])
