"""Placing local stamps in time, across the changes of the clock."""

from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records.options import remedy
from phes.records.readings import place
from phes.records.stamps import as_times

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
)


def named_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError):
        raise InputError(
            f"{name!r} is not a time zone; {remedy('timezone')} to a name such as America/New_York"
        ) from None


def offsets_s(instant_s: np.ndarray, zone: tzinfo) -> np.ndarray:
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
    for name in (*_FAMILIAR, *sorted(available_timezones())):
        zone = ZoneInfo(name)
        if all((offsets_s(instant_s[at], zone) == offset_s[at]).all() for at in (telling, ...)):
            return zone
    raise InputError(
        f"{place(found.iloc[changes[0] + 1])}: the offset from UTC changes as in no known time "
        f"zone; {remedy('timezone')} to the market's"
    )


def localize(found: pd.DataFrame, zone: tzinfo, stamps_end: bool) -> np.ndarray:
    """Seconds since 1970 in UTC for one file's readings, which are in the file's order."""
    wall_s = found["wall_s"].to_numpy()
    times = as_times(wall_s)
    one, other = (
        times.tz_localize(zone, ambiguous=np.full(len(times), summer), nonexistent="shift_forward")
        for summer in (True, False)
    )
    skipped = _seconds(one.tz_localize(None)) != wall_s
    if stamps_end:  # an interval may end at 02:00, the very moment that the clocks skip
        skipped &= wall_s % 3600 != 0
    skipped &= found["value"].notna().to_numpy()
    if skipped.any():
        at = int(skipped.argmax())
        raise InputError(
            f"{place(found.iloc[at])}: {times[at]} does not exist in {zone}, where the clocks go "
            f"forward; {remedy('timezone')} to the file's clock (Etc/GMT+5 is EST all year)"
        )
    early, late = np.sort([_seconds(one), _seconds(other)], axis=0)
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
