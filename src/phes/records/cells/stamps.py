"""Dates and times in the spellings that people use.

A general parser judges each value alone, so it reads 12/01 and 13/01 as different months. Here a
stamp is first split into its fields, and the order of day and month is settled for the column.
"""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records.downloaded import FIRST_YEAR, LAST_YEAR
from phes.records.options import remedy

DATE_ORDERS = ("day-first", "month-first")
QUARTER_S, HOUR_S, DAY_S = 900, 3600, 86_400

_OFFSET_HOURS = {
    "z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3,
    "wet": 0, "west": 1, "mez": 1, "mesz": 2, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
    "ast": -4, "adt": -3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6,
    "pst": -8, "pdt": -7, "akst": -9, "akdt": -8, "hst": -10,
}  # fmt: skip
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_NOISE = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(of|at)\b")
_CLOCK_START = re.compile(r"[\sT_,]+(?=\d{1,2}(?::\d\d|\s?[ap]\.?m))", re.IGNORECASE)
_CLOCK = re.compile(
    r"(\d{1,2})(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?m\.?)?\s*"
    r"\(?([a-z]{1,4})?\)?\s*(?:([+-])(\d\d?):?(\d\d)?)?"
)
_PLAIN = re.compile(r"([-/.\d]{10})[ T](\d\d:\d\d[-+:Z\d]*)")  # as most files have it
_COMPACT = re.compile(r"(\d{8})[T ]?(\d\d)(\d\d)?(\d\d)?(Z|[+-]\d{4})?")
_BARE_HOUR = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}) (\d\d?)[*xX]?")  # * marks a repeat
_SERIAL = re.compile(r"([1-9]\d{2,4})(?:[.,](\d+))?")
_SERIAL_EPOCH = datetime(1899, 12, 30)
_EPOCH = date(1970, 1, 1).toordinal()


class Day(NamedTuple):
    """A date's fields. Unless `settled`, month and day may be the other way round."""

    year: int
    month: int
    day: int
    settled: bool


class Stamp(NamedTuple):
    day: Day
    clock_s: int
    offset_s: float  # NaN where the stamp states none


@lru_cache(maxsize=4096)
def split_stamp(text: str) -> Stamp | None:
    """The fields of a date with or without a time of day, or None if it is not one."""
    if len(text) > 80:
        return None
    plain = _PLAIN.fullmatch(text)
    day_text, *rest = plain.groups() if plain else _day_and_clock(text)
    day = _split_day(day_text)
    clock = _split_clock(rest[0]) if rest else (0, np.nan)
    return Stamp(day, *clock) if day and clock else None


class Splitter:
    """`split_stamp` for a long column, whose days and times of day each come up many times."""

    def __init__(self) -> None:
        self._days: dict[str, Day] = {}
        self._clocks: dict[str, tuple[int, float]] = {}

    def split(self, text: str) -> tuple[Day, tuple[int, float]] | None:
        """The day, and the time of day with its offset."""
        day, clock = self._days.get(text[:10]), self._clocks.get(text[10:])
        if day and clock:
            return day, clock
        if (stamp := split_stamp(text)) is None:
            return None
        if _PLAIN.fullmatch(text):
            self._days[text[:10]], self._clocks[text[10:]] = stamp.day, stamp[1:]
        return stamp.day, stamp[1:]


def _day_and_clock(text: str) -> list[str]:
    text = text.lstrip("'")
    if text.count(":") > 1:  # an interval is known by its start
        text = text.replace(" – ", " - ").partition(" - ")[0]
    if bare := _BARE_HOUR.fullmatch(text):
        return [bare[1], f"{bare[2]}:00"]
    if compact := _COMPACT.fullmatch(text):
        text = "{} {}:{}:{}".format(*compact.groups("00")) + (compact[5] or "")
    return _CLOCK_START.split(text, maxsplit=1)


@lru_cache(maxsize=4096)
def _split_day(text: str) -> Day | None:
    text = _NOISE.sub(" ", text.lower()).strip(" ,.")
    if re.fullmatch(r"(18|19|20)\d\d[01]\d[0-3]\d", text):
        return Day(int(text[:4]), int(text[4:6]), int(text[6:]), True)
    if not re.fullmatch(r"[a-z0-9\s,./\-‐‑–年月日]+", text):
        return None
    fields = re.findall(r"[0-9]+|[a-z]+", text)
    numbers = [field for field in fields if field.isdigit()]
    months = [_MONTHS[field] for field in fields if field in _MONTHS]
    if len(fields) != 3 or len(numbers) + len(months) != 3 or len(months) > 1:
        return None
    year_first = len(numbers[0]) == 4
    year = numbers.pop(0 if year_first else -1)
    if len(year) not in (2, 4) or any(len(number) > 2 for number in numbers):
        return None
    month, day = *months, *map(int, numbers)
    return Day(int(year), month, day, year_first or bool(months))


@lru_cache(maxsize=4096)
def _split_clock(text: str) -> tuple[int, float] | None:
    match = _CLOCK.fullmatch(text.lower().strip())
    if not match:
        return None
    hours, minutes, seconds, half, zone, sign, offset_hours, offset_minutes = match.groups("")
    hour, minute, second = int(hours), int(minutes or 0), float(seconds.replace(",", ".") or 0)
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    clock_s = HOUR_S * hour + 60 * minute + round(second)
    if minute > 59 or second > 60 or clock_s > DAY_S or (zone and zone not in _OFFSET_HOURS):
        return None
    if sign:
        offset_s = HOUR_S * int(offset_hours) + 60 * int(offset_minutes or 0)
        return (clock_s, int(f"{sign}{offset_s}")) if offset_s <= 14 * HOUR_S else None
    return clock_s, HOUR_S * _OFFSET_HOURS[zone] if zone else np.nan


def is_serial(text: str, digits: int = 5) -> bool:
    """Whether a spreadsheet could mean a date by it. Five digits span 1927 to 2100."""
    match = _SERIAL.fullmatch(text.strip())
    return bool(match and len(match[1]) >= digits and int(match[1]) <= 73_415)


def from_serial(text: str) -> str:
    """Days since 1899-12-30 as a stamp. Other text, or a time rounded past repair, is unchanged."""
    if not (match := _SERIAL.fullmatch(text)):
        return text
    decimals = match[2] or "0"
    clock_s = float(f"0.{decimals}") * DAY_S
    minute_s = 60 * round(clock_s / 60)
    if len(decimals) <= 4 and abs(clock_s - minute_s) > 5:  # four decimals are good to 4.3 s
        return text
    seconds = minute_s if len(decimals) <= 4 else round(clock_s)
    return str(_SERIAL_EPOCH + timedelta(int(match[1]), seconds))


def is_doubtful(text: str) -> bool:
    """Whether a stamp's spelling leaves the order of day and month open."""
    stamp = split_stamp(text)
    return stamp is not None and not stamp.day.settled


def parse_stamps(
    texts: Sequence[str],
    where: Callable[[int], str],
    date_order: str | None,
    usual_order: str | None = None,
    recent: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Seconds since 1970 on the stamps' own clock, and their offsets from UTC in seconds.

    `usual_order` is what the file's format prescribes. It counts only if the dates leave a doubt.
    If `recent`, as a market's records are, a two-digit year lies between 1990 and 2089.
    """
    first_seen: dict[Day, int] = {}
    clocks: list[float] = []  # each stamp's time of day and offset, in turn
    firsts, split = [], Splitter().split
    for position, text in enumerate(texts):
        if (stamp := split(text)) is None:
            raise not_a_date(where(position), text)
        firsts.append(first_seen.setdefault(stamp[0], position))
        clocks += stamp[1]

    def cite(day: Day) -> str:
        return f"{where(first_seen[day])}: {texts[first_seen[day]]!r}"

    days = list(first_seen)
    _check_year_is_last(days, cite)
    _check_not_half_converted(days, cite)
    order = date_order or _settle_order(days, cite, usual_order)
    numbers = np.zeros(len(texts), np.int64)  # of each day, where it first stands
    for day in days:
        in_full = day._replace(year=2000 + day.year) if recent and day.year < 90 else day
        if (number := _day_number(in_full, order)) is None:
            advice = "" if day.settled else f", or {remedy('date_order')}: it was read {order}"
            raise InputError(
                f"{cite(day)} is no date between {FIRST_YEAR} and {LAST_YEAR}; correct it{advice}"
            )
        numbers[first_seen[day]] = number
    clock_s, offset_s = np.array(clocks, float).reshape(-1, 2).T
    return numbers[firsts] * DAY_S + clock_s.astype(np.int64), offset_s


def not_a_date(place: str, text: str) -> InputError:
    """The error for a cell that should hold a date."""
    if is_serial(text) and from_serial(text) == text:
        return InputError(
            f"{place}: the serial number {text} is too coarse for a time of day; "
            "format the column as dates and save the file again"
        )
    return InputError(
        f"{place}: {text[:60]!r} is not a date; write it as 2019-01-31 or 2019-01-31 17:00, "
        "or remove the row"
    )


def distinct(seconds: np.ndarray | pd.Series) -> np.ndarray:
    """The different times, in order. `np.unique` hashes them, which is slow for years of them."""
    ordered = np.sort(np.asarray(seconds), kind="stable")
    return ordered[np.diff(ordered, prepend=ordered[:1] - 1) > 0]


def as_times(seconds: np.ndarray) -> pd.DatetimeIndex:
    """Seconds since 1970, as times without a zone."""
    return pd.DatetimeIndex(seconds.astype("datetime64[s]")).as_unit("us")


def _day_number(fields: Day, order: str) -> int | None:
    year, month, day, settled = fields
    if not settled and order == "day-first":
        month, day = day, month
    if year < 100:  # a record lies in the past
        year += 2000 if 2000 + year <= date.today().year + 1 else 1900
    try:
        number = date(year, month, day).toordinal() - _EPOCH
    except ValueError:
        return None
    return number if FIRST_YEAR <= year <= LAST_YEAR else None


def _span(days: list[Day], order: str) -> float:
    numbers = [_day_number(day, order) for day in days]
    valid = [number for number in numbers if number is not None]
    return max(valid) - min(valid) + 1 if len(valid) == len(days) else np.inf


def _check_year_is_last(days: list[Day], cite: Callable[[Day], str]) -> None:
    """19-01-13, 19-01-14 could pass for one day in each of two years."""
    short = [day for day in days if day.year < 100 and not day.settled]
    if not short:
        return
    year_first = [Day(day.month, day.day, day.year, True) for day in short]
    if _span(year_first, "month-first") < min(_span(short, order) for order in DATE_ORDERS):
        raise InputError(f"{cite(short[0])} may start with its year; write years with four digits")


def _check_not_half_converted(days: list[Day], cite: Callable[[Day], str]) -> None:
    """A spreadsheet of the other date order turns 02/01 round, and leaves 13/01 as text."""
    converted = [day for day in days if day.settled]
    left = [day for day in days if not day.settled]
    turned = [day for day in converted if day.day != day.month]
    if (
        len(turned) > 1
        and left
        and all(day.day <= 12 for day in converted)
        and all(max(day.day, day.month) > 12 for day in left)
        and len({day.month for day in turned}) > 1
    ):
        raise InputError(
            f"{cite(turned[0])} and {cite(left[0])}: a spreadsheet has converted only the dates "
            "up to the 12th, and so has swapped their day and month; use the original file"
        )


def _settle_order(days: list[Day], cite: Callable[[Day], str], usual_order: str | None) -> str:
    doubtful = [day for day in days if not day.settled and day.day != day.month]
    day_first = next((day for day in doubtful if day.day <= 12 < day.month), None)
    month_first = next((day for day in doubtful if day.month <= 12 < day.day), None)
    if day_first and month_first:
        raise InputError(
            f"{cite(day_first)} is day-first, but {cite(month_first)} is month-first; "
            "write all dates one way"
        )
    if day_first:
        return "day-first"
    if month_first or not doubtful:
        return "month-first"
    # A spreadsheet may have turned the dates round: then only the other order runs day by day.
    unbroken = [order for order in DATE_ORDERS if _span(days, order) == len(days)]
    if usual_order and (usual_order in unbroken or not unbroken):
        return usual_order
    raise InputError(
        f"{cite(doubtful[0])} is ambiguous, and no date shows whether the day or the month comes "
        f"first; {remedy('date_order')} to day-first or month-first"
    )
