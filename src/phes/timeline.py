"""Time as a market keeps it: a start, a step and a clock, which knows each day's steps.

Fits and forecasts work on the *plain clock*, whose days all have 24 hours. A plant trades on the
true one, which has a day of 23 hours and a day of 25 wherever the clocks change.
"""

import datetime
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

DAY_HOURS = 24  # on the plain clock
HOUR_MINUTES = 60
_MARGIN = pd.Timedelta(hours=36)  # ends at noon, when no clock changes


@dataclass(frozen=True)
class Timeline:
    """The steps from the midnight that begins `start`, until the wall clock has gone `hours` on."""

    start: datetime.date
    hours: int
    step_minutes: int = HOUR_MINUTES
    clock: datetime.tzinfo | None = None  # None is a clock that never changes

    def __len__(self) -> int:
        return len(self.times)

    @property
    def step_hours(self) -> float:
        return self.step_minutes / HOUR_MINUTES

    @property
    def days(self) -> int:
        return -(-self.hours // DAY_HOURS)

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        """The start of each step, with its time zone if there is one."""
        first = pd.Timestamp(self.start)
        end = first + pd.Timedelta(hours=self.hours)
        ends = first - _MARGIN, end.normalize() + _MARGIN
        times = pd.date_range(*ends, freq=f"{self.step_minutes}min", tz=self.clock, name="time")
        wall = times.tz_localize(None)
        return times[(wall >= first) & (wall < end)]

    @cached_property
    def wall_times(self) -> pd.DatetimeIndex:
        """As a clock on the wall shows them, so autumn's repeated hour stands twice."""
        return self.times.tz_localize(None)

    @cached_property
    def plain_steps(self) -> np.ndarray:
        """Each step's number on the plain clock."""
        since = self.wall_times - pd.Timestamp(self.start)
        return np.asarray(since // pd.Timedelta(minutes=self.step_minutes))

    @cached_property
    def plain_hours(self) -> np.ndarray:
        """Each step's hour on the plain clock."""
        return self.plain_steps * self.step_minutes // HOUR_MINUTES

    @cached_property
    def _first_steps(self) -> list[int]:
        return np.searchsorted(self.plain_hours, np.arange(self.hours + 1)).tolist()

    def step_at(self, day: int, hour: int = 0) -> int:
        """The first step at or after that time of that day, or past the end the count of steps."""
        return self._first_steps[min(max(DAY_HOURS * day + hour, 0), self.hours)]

    def steps_of(self, day: int, days: int = 1) -> slice:
        return slice(self.step_at(day), self.step_at(day + days))

    def since(self, day: int) -> Self:
        start = self.start + datetime.timedelta(days=day)
        return replace(self, start=start, hours=self.hours - DAY_HOURS * day)

    def blocks(self, block_hours: float) -> np.ndarray:
        """Each step's block, numbered from 0. Blocks follow the wall clock from midnight, so one
        is an hour shorter or longer where that changes. A block of an hour is a true hour."""
        if block_hours == 1:
            return np.arange(len(self)) * self.step_minutes // HOUR_MINUTES
        return np.unique(self.plain_hours // block_hours, return_inverse=True)[1]

    def take(self, record: pd.Series, record_minutes: int = HOUR_MINUTES) -> np.ndarray:
        """A record's value in each step, or NaN. A coarser value holds for each of its steps."""
        into_record_step = self.plain_steps * self.step_minutes % record_minutes
        times = self.times - pd.to_timedelta(into_record_step, unit="min")
        if self.clock is None or record.index.tz is None:
            return by_wall_clock(record).reindex(times.tz_localize(None)).to_numpy(float)
        return record.reindex(times.tz_convert(record.index.tz)).to_numpy(float)

    def columns(self, steps: slice = slice(None)) -> tuple[dict, dict]:
        """How a table names these steps: its first column, and where the clock may change a last
        one that tells autumn's two hours apart."""
        exact = {"time_utc": self.times[steps].tz_convert("UTC")} if self.clock else {}
        return {"time": self.wall_times[steps]}, exact


def by_wall_clock(record: pd.Series) -> pd.Series:
    """Without its time zone, and so without the second of autumn's repeated hours."""
    wall = record.tz_localize(None)
    return wall[~wall.index.duplicated()].sort_index()
