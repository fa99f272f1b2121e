"""A river through the year: each week's flows from the driest to the wettest."""

import datetime
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from phes.plants.model import Array
from phes.timeline import DAY_HOURS
from phes.trading.water_values.chain import CHANCES, STATES
from phes.trading.water_values.year import (
    WEEK_DAYS,
    WEEKS,
    YEAR_DAYS,
    day_of_year,
    days_apart,
    days_before,
)

WETNESS_PERSISTENCE = 0.5 ** (1 / 14)  # from day to day
_RECENT_DAYS, _RECENT_HALF_LIFE_DAYS = 21, 3
_MOST_DAYS = 30 * YEAR_DAYS
_NEAR_DAYS, _FEWEST_FLOWS = 10, 42
_BANDS = 32  # of equal chance. Each state of wetness has a whole number of them
_FIRST_BANDS = np.round(_BANDS * (np.cumsum(CHANCES) - CHANCES)).astype(int)


def by_wetness(bands: Array) -> Array:
    """From (week, band) to the means in (day of the year, state of wetness)."""
    weekly = np.add.reduceat(bands, _FIRST_BANDS, axis=1) / (_BANDS * CHANCES)
    return np.repeat(weekly, WEEK_DAYS, axis=0)


@dataclass(frozen=True, eq=False)
class FlowSeasons:
    bands_m3s: Array  # (week, band): the mean flow of each, rising
    states_m3s: Array  # (day of the year, state of wetness)

    @classmethod
    def fit(cls, flow_m3s: pd.Series) -> Self:
        """From daily flows with NaN for a gap. A week with few borrows from further away."""
        known = flow_m3s.dropna().iloc[-_MOST_DAYS:]
        days, flows = day_of_year(known.index.to_numpy()), np.maximum(known.to_numpy(float), 0)
        bands = np.zeros((WEEKS, _BANDS))
        for week in range(WEEKS if len(flows) else 0):
            distance = days_apart(days, WEEK_DAYS * week + WEEK_DAYS // 2)
            reach = max(_NEAR_DAYS, np.sort(distance)[:_FEWEST_FLOWS][-1])
            near = np.sort(flows[distance <= reach])
            bands[week] = np.repeat(near, _BANDS).reshape(_BANDS, -1).mean(axis=1)
        return cls(bands, by_wetness(bands))

    def wetness(self, hourly_m3s: Array, until: datetime.date) -> float:
        """Where the last days' flows stand among the states, as an index with a fraction. The
        last of the hours lies in the eve of `until`."""
        flows = hourly_m3s[::-DAY_HOURS][:_RECENT_DAYS][::-1]
        weights = 0.5 ** (np.arange(len(flows))[::-1] / _RECENT_HALF_LIFE_DAYS) * ~np.isnan(flows)
        states = weights @ self.states_m3s[days_before(until, len(flows))]
        recent, order = weights @ np.nan_to_num(flows), np.arange(len(STATES))
        # Where several states have this very flow, as in a dry season, it is the middle one.
        highest, lowest = (np.interp(s * recent, s * states[::s], order[::s]) for s in (1, -1))
        return float(highest + lowest) / 2
