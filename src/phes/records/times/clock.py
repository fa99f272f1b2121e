"""Placing local stamps in time, across the changes of the clock."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records.cells.stamps import HOUR_S, as_times, distinct
from phes.records.options import remedy
from phes.records.picking.readings import place
from phes.records.tables.layout import spaced_words

# Many zones share each set of rules. Any of them gives the same clock; these have familiar names.
_FAMILIAR = (
    "America/New_York",
    "America/Chicago",
    "America/Denver",
    "America/Los_Angeles",
    "Europe/London",
    "Europe/Berlin",
    "Europe/Athens",
    "Australia/Sydney",
    "Pacific/Auckland",
)
# A zone, its standard offset in hours, and its names: standard, summer, and whichever prevails.
_ABBREVIATIONS = (
    ("Europe/London", 0, "gmt", "bst", None),
    ("Europe/Lisbon", 0, "wet", "west", None),
    ("Europe/Berlin", 1, "cet", "cest", None),
    ("Europe/Berlin", 1, "mez", "mesz", None),
    ("Europe/Athens", 2, "eet", "eest", None),
    ("America/New_York", -5, "est", "edt", "ept"),
    ("America/Chicago", -6, "cst", "cdt", "cpt"),
    ("America/Denver", -7, "mst", "mdt", "mpt"),
    ("America/Los_Angeles", -8, "pst", "pdt", "ppt"),
    ("Australia/Sydney", 10, "aest", "aedt", None),
)


@dataclass(frozen=True)
class Clock:
    """The clock that a header or a publisher names.

    People write `CET` or `EST` both for a fixed offset and for a zone with summer time, so a
    clock may have both readings. The stamps decide if they span a change; otherwise `literal`.
    """

    name: str
    changing: str | None = None
    fixed_s: int | None = None
    literal: bool = False

    def changing_zone(self) -> tzinfo | None:
        """The reading with summer time, if the name has one."""
        return ZoneInfo(self.changing) if self.changing else None

    def is_followed(self, found: pd.DataFrame, stamps_end: bool) -> bool | None:
        """Whether the stamps skip or repeat an hour as the zone does. None if they do not show."""
        if (zone := self.changing_zone()) is None:
            return False
        wall_s = found["wall_s"].to_numpy()
        early, late = passes_s(wall_s, zone)
        priced = found["value"].notna().to_numpy()
        if pd.Series(wall_s[(early != late) & priced]).duplicated().any():
            return True
        if _priced_but_skipped(found, zone, stamps_end).any():
            return False
        present_s = distinct(wall_s[priced])
        forward = np.diff(present_s) - np.diff(passes_s(present_s, zone)[0]) > 0
        return True if (forward & (np.diff(present_s) <= 2 * HOUR_S)).any() else None

    def zone(self, followed: bool | None, asked: tzinfo | None) -> tzinfo:
        """The reading to use, given what `is_followed` found and the market's zone."""
        if asked and {asked.tzname(datetime(2020, month, 1)) for month in (1, 7)} == {self.name}:
            return asked  # China's CST is not Chicago's
        if self.fixed_s is None or followed or (followed is None and not self.literal):
            return ZoneInfo(str(self.changing))
        return timezone(timedelta(seconds=self.fixed_s))

    def describe(self, zone: tzinfo) -> str:
        """The name, and how it was read."""
        return self.name if self.name == str(zone) else f"{self.name} ({zone})"


UTC = Clock("UTC", fixed_s=0)


def named_in(heading: str) -> Clock | None:
    """The clock in a column's name, as in `HourUTC`, `Time (UTC+1)` or `MTU (CET/CEST)`."""
    if offset := re.search(r"(?:utc|gmt) ?([+−-]) ?(\d\d?)(?::?(\d\d))?", heading.lower()):
        seconds = HOUR_S * int(offset[2]) + 60 * int(offset[3] or 0)
        if 0 < seconds <= 14 * HOUR_S:
            return Clock(offset[0].upper(), fixed_s=seconds if offset[1] == "+" else -seconds)
    if (name := re.search(r"[A-Z][a-z]+/[A-Z]\w+", heading)) and name[0] in _zone_names():
        return Clock(name[0], name[0])
    spelt = spaced_words(heading)
    found = set(spelt.split())
    for zone, hours, standard, summer, prevailing in _ABBREVIATIONS:
        if prevailing in found or {standard, summer} <= found:
            return Clock(f"{standard}/{summer}".upper(), zone)
        if standard in found - {"gmt"}:
            return Clock(standard.upper(), zone, HOUR_S * hours, "Europe" not in zone)
        if summer in found - {"west"}:
            return Clock(summer.upper(), zone, HOUR_S * (hours + 1))
    return UTC if re.search(r"\b(utc|gmt)|(utc|gmt)\b", spelt) else None


def usual() -> list[tzinfo]:
    """Zones whose clocks change on the days that most markets' do."""
    return [ZoneInfo(name) for name in _FAMILIAR]


@cache
def _zone_names() -> set[str]:
    return available_timezones()


def asked_for(name: str) -> Clock:
    """The clock that the option names: a time zone, or an offset such as `UTC+1`."""
    if re.fullmatch(r"(etc/)?(utc|gmt)|z", str(name).strip().lower()):
        return UTC
    if re.fullmatch(r"(?i)(utc|gmt) ?[+−-] ?[\d:]+", str(name)):
        return named_in(name) or (UTC if not re.search("[1-9]", name) else _zone_clock(name))
    return _zone_clock(name)


def _zone_clock(name: str) -> Clock:
    return Clock(str(name), str(named_zone(name, "clock")))


def named_zone(name: str, option: str = "timezone") -> ZoneInfo:
    """The time zone of that IANA name."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError):
        raise InputError(
            f"{name!r} is not a time zone; {remedy(option)} to a name such as America/New_York"
        ) from None


def offsets_s(instant_s: np.ndarray, zone: tzinfo) -> np.ndarray:
    """How far the zone's clock is ahead of UTC at each instant."""
    local = as_times(instant_s).tz_localize("UTC").tz_convert(zone).tz_localize(None)
    return _seconds(local) - instant_s


def zone_of_offsets(found: pd.DataFrame) -> tzinfo:
    """A time zone whose clock shows every one of these stamps as it is written."""
    found = found.sort_values("instant_s")
    instant_s, offset_s = found["instant_s"].to_numpy(), found["offset_s"].to_numpy()
    changes = np.flatnonzero(np.diff(offset_s))
    if not changes.size:
        return timezone(timedelta(seconds=offset_s[0]))
    telling = np.r_[changes[:20], changes[:20] + 1]  # enough to dismiss most zones cheaply
    for name in (*_FAMILIAR, *sorted(_zone_names())):
        zone = ZoneInfo(name)
        if all((offsets_s(instant_s[at], zone) == offset_s[at]).all() for at in (telling, ...)):
            return zone
    raise InputError(
        f"{place(found.iloc[changes[0] + 1])}: the offset from UTC changes as in no known time "
        f"zone; {remedy('timezone')} to the market's"
    )


def passes_s(wall_s: np.ndarray, zone: tzinfo) -> np.ndarray:
    """The first and the last instant at which the clock shows each time, of shape (2, times)."""
    times = as_times(wall_s)
    both = (
        times.tz_localize(zone, ambiguous=np.full(len(times), summer), nonexistent="shift_forward")
        for summer in (True, False)
    )
    return np.sort(np.stack([_seconds(one) for one in both]), axis=0)


def is_skipped(wall_s: np.ndarray, zone: tzinfo) -> np.ndarray:
    """Which times the clock never shows, as it goes forward."""
    summer = np.ones(len(wall_s), bool)
    return as_times(wall_s).tz_localize(zone, ambiguous=summer, nonexistent="NaT").isna()


def are_true_ends(found: pd.DataFrame, zone: tzinfo) -> bool:
    """Whether hours end twice at autumn's repeated time: 01:00 in New York, and not 02:00."""
    wall_s = found["wall_s"].to_numpy()[found["value"].notna()]
    early, late = passes_s(wall_s, zone)
    times, counts = np.unique(wall_s, return_counts=True)
    repeated = times[counts > np.median(counts)] if len(times) else times
    return bool(np.isin(repeated, wall_s[early != late]).any())


def mend_spring(start_s: np.ndarray, zone: tzinfo | None) -> np.ndarray:
    """Starts that were taken as an hour before each end, with spring's put right.

    New York's second hour then runs from 01:00 to 03:00, so some call it hour ending 3.
    """
    if zone is None:
        return start_s
    return start_s - HOUR_S * (is_skipped(start_s, zone) & ~np.isin(start_s - HOUR_S, start_s))


def _priced_but_skipped(found: pd.DataFrame, zone: tzinfo, stamps_end: bool) -> np.ndarray:
    wall_s = found["wall_s"].to_numpy()
    skipped = is_skipped(wall_s, zone) & found["value"].notna().to_numpy()
    # An interval may end at 02:00, the very moment that the clocks skip.
    return skipped & (wall_s % HOUR_S != 0) if stamps_end else skipped


def localize(found: pd.DataFrame, zone: tzinfo, stamps_end: bool, stated: bool) -> np.ndarray:
    """Seconds since 1970 in UTC for one file's readings, which are in the file's order.

    `stated` is whether the file names the zone, so that the row is more likely to be wrong.
    """
    wall_s = found["wall_s"].to_numpy()
    if (skipped := _priced_but_skipped(found, zone, stamps_end)).any():
        at = int(skipped.argmax())
        first = "correct or remove the row" if stated else "leave timezone out if no day skips one"
        raise InputError(
            f"{place(found.iloc[at])}: {as_times(wall_s)[at]} does not exist in {zone}, where the "
            f"clocks skip an hour; {first}, or {remedy('clock')} if the times are written in "
            "another zone, such as UTC or UTC-5"
        )
    early, late = passes_s(wall_s, zone)
    fold = found["fold"].to_numpy()
    if not np.isnan(fold[early != late]).any():
        return early + (fold == 1) * (late - early)
    twice = np.flatnonzero(early != late)
    instant_s = early.copy()
    for run in np.split(twice, np.flatnonzero(np.diff(twice) > 1) + 1) if twice.size else []:
        before, after = max(run[0] - 1, 0), min(run[-1] + 1, len(wall_s) - 1)
        in_order = run[::-1] if wall_s[before] > wall_s[after] else run  # newest first
        second = in_order[_second_pass(found.iloc[in_order])]
        instant_s[second] = late[second]
    return instant_s


def _second_pass(run: pd.DataFrame) -> np.ndarray:
    """Which of some adjacent readings in the repeated hour come after the clocks went back."""
    steps_back = np.diff(run["wall_s"].to_numpy()) < 0
    if steps_back.any():
        return np.r_[0, np.cumsum(steps_back)] % 2 == 1
    # Hourly or sorted rows: a stamp's first value is the first pass, and its last the second.
    by_stamp = run.groupby("wall_s")["value"]
    repeated = by_stamp.transform("size").to_numpy() > 1
    if repeated.any() and not repeated.all():
        raise InputError(
            f"{place(run[~repeated].iloc[0])}: the clocks go back here, and sorting has hidden "
            "which of the two hours this row is in; restore the original order of the rows"
        )
    is_last = ~run["wall_s"].duplicated(keep="last").to_numpy()
    return repeated & (is_last | (run["value"] != by_stamp.transform("first")).to_numpy())


def _seconds(times: pd.DatetimeIndex) -> np.ndarray:
    return times.as_unit("s").asi8
