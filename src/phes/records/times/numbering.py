"""Times that a publisher gives as a day and a number: hours ending, or periods since midnight."""

import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records.cells.stamps import DAY_S, HOUR_S, QUARTER_S, as_times
from phes.records.tables.layout import Row, key
from phes.records.tables.table import Table
from phes.records.times import clock

_NUMBER = re.compile(r"(\d{1,3})(?:[.,]0+|:00(?::00)?)?\s*(x?)", re.IGNORECASE)
_FLAGS = {"y": 1, "yes": 1, "true": 1, "1": 1, "n": 0, "no": 0, "false": 0, "0": 0, "": 0}


def columns(table: Table) -> list[int]:
    """The columns that place a row within its day."""
    about = table.publisher
    patterns = (about.hour_ending, about.quarter, about.repeated, about.period)
    return [column for pattern in patterns for column in table.columns(pattern)]


def is_numbered(table: Table) -> bool:
    return bool(columns(table)) or table.publisher.layout == "hours across"


def spread_hours(table: Table, rows: list[Row], value: int) -> list[Row]:
    """A row for each hour's column, with its price at `value` and the hour's number appended."""
    across = table.columns(table.publisher.values)
    labels = range(len(table.header))
    return [
        (
            line,
            [cells[column] if i == value else "" if i in across else cells[i] for i in labels]
            + [key(table.header[column]).removeprefix("he")],
        )
        for line, cells in rows
        for column in across
    ]


def interval_starts(table: Table, rows: list[Row], found: pd.DataFrame) -> pd.DataFrame:
    """Move `wall_s` from each reading's day to its interval's start, and set `fold` if known."""
    found = found.assign(wall_s=found["wall_s"] // DAY_S * DAY_S, offset_s=np.nan)
    zone = ZoneInfo(str(table.publisher.clock))
    if table.publisher.hour_ending:
        return _from_hours_ending(table, rows, found, zone)
    return _from_periods(table, rows, found, zone)


def _from_hours_ending(
    table: Table, rows: list[Row], found: pd.DataFrame, zone: ZoneInfo
) -> pd.DataFrame:
    about = table.publisher
    hour = table.columns(about.hour_ending)[0]
    wall_s = found["wall_s"].to_numpy() + (_numbers(table, rows, hour, 24) - 1) * HOUR_S
    for quarter in table.columns(about.quarter):
        wall_s += (_numbers(table, rows, quarter, 4) - 1) * QUARTER_S
    # Spring's second hour runs from 01:00 to 03:00, so some call it hour ending 3.
    wall_s -= HOUR_S * (clock.is_skipped(wall_s, zone) & ~np.isin(wall_s - HOUR_S, wall_s))

    fold = np.array([cells[hour].strip()[-1] in "xX" for _, cells in rows], float)
    flags = table.columns(about.repeated)
    if flags:
        fold = np.array([_FLAGS.get(cells[flags[0]].strip().lower(), np.nan) for _, cells in rows])
    return found.assign(wall_s=wall_s, fold=fold if flags or fold.any() else np.nan)


def _from_periods(
    table: Table, rows: list[Row], found: pd.DataFrame, zone: ZoneInfo
) -> pd.DataFrame:
    """Periods count the time that has passed, so a day on which the clocks change has ±1 hour."""
    about = table.publisher
    day_s = found["wall_s"].to_numpy()
    periods = _numbers(table, rows, next(iter(table.columns(about.period)), -1), 100)
    step_s = np.full(len(found), 60 * about.period_minutes)
    if about.quarters_since:  # a whole day speaks for itself; a part goes by its date
        last = pd.Series(periods).groupby(day_s).transform("max").to_numpy()
        step_s[(last > 25) | ((last < 23) & (as_times(day_s) >= about.quarters_since))] = QUARTER_S

    midnight_s, next_midnight_s = (clock.passes_s(day_s + s, zone)[0] for s in (0, DAY_S))
    instant_s = midnight_s + (periods - 1) * step_s
    inside = instant_s < next_midnight_s
    if (beyond := ~inside & found["value"].notna().to_numpy()).any():
        at = int(beyond.argmax())
        count = (next_midnight_s[at] - midnight_s[at]) // step_s[at]
        raise InputError(
            f"{table.place(rows[at][0])}: period {periods[at]} is past the {count} periods that "
            f"{as_times(day_s)[at]:%Y-%m-%d} has in {zone}; check the date, or remove the row"
        )
    wall_s = instant_s + clock.offsets_s(instant_s, zone)
    fold = instant_s != clock.passes_s(wall_s, zone)[0]
    return found.assign(wall_s=wall_s, fold=fold.astype(float))[inside]


def _numbers(table: Table, rows: list[Row], column: int, most: int) -> np.ndarray:
    numbers: dict[str, int] = {}
    for line, cells in rows:
        if (text := cells[column]) not in numbers:
            match = _NUMBER.fullmatch(text.strip())
            if not match or not 1 <= int(match[1]) <= most:
                raise InputError(
                    f"{table.place(line)}: {text[:60]!r} under {table.header[column]!r} is not a "
                    f"number from 1 to {most}; correct it"
                )
            numbers[text] = int(match[1])
    return np.array([numbers[cells[column]] for _, cells in rows])
