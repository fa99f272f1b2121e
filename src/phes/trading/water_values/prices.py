"""Prices over months, as a long store needs them.

    price = long-run level × relative price × season[day] × shape[hour]

`price_level` describes the first two. Shapes are real days of the same weekday and time of year.
"""

import datetime
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from phes.markets.record import in_whole_days, usual_size
from phes.plants.model import Array
from phes.timeline import DAY_HOURS
from phes.trading.water_values.chain import STATES
from phes.trading.water_values.price_level import PriceLevel
from phes.trading.water_values.year import (
    WEEK_DAYS,
    YEAR_DAYS,
    day_of_year,
    days_apart,
    days_before,
)

_RELATIVE_SPREAD = 0.5  # the standard deviation of its logarithm
RELATIVE_PRICES = np.exp(_RELATIVE_SPREAD * STATES - _RELATIVE_SPREAD**2 / 2)
_SEASON_WIDTH_DAYS = 14
# In logarithms, before any record is seen: a season's size, and how far one year strays from it.
_USUAL_SEASON, _USUAL_SCATTER = 0.07, 0.2
_SHAPE_DAYS, _SHAPES_A_DAY = 3 * YEAR_DAYS, 9
_SHAPE_LEVEL_WIDTH_DAYS = 20
_FORESEEN_SHARE = 0.8  # of a day's spread, which a trader cannot all catch
_CRISIS, _CRISIS_WINDOW_DAYS = 5, 91  # a day counts as at most so many times the median day
_LOWEST_LEVEL_SHARE = 0.01


def _known_days(hourly: Array, lowest: float) -> tuple[Array, Array]:
    """Which days have prices in half of their hours or more, and the mean size of those."""
    days = np.abs(hourly.reshape(-1, DAY_HOURS))
    hours = DAY_HOURS - np.isnan(days).sum(axis=1)
    known = 2 * hours >= DAY_HOURS
    return known, np.maximum(np.nansum(days[known], axis=1) / hours[known], lowest)


def _smoothed(values: Array, width_days: float) -> Array:
    """A Gaussian mean. That of pandas would take a second to import."""
    reach = int(4 * width_days)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width_days) ** 2)
    total, count = (np.convolve(each, weights) for each in (values, np.ones(len(values))))
    return (total / count)[reach : reach + len(values)]


def _season(levels: Array, days: Array) -> Array:
    """The year's trend is taken out first, so that a rising market does not pass for seasons. A
    season is believed as far as the years agree on it: two hard winters do not promise a third."""
    logs = pd.Series(np.log(_smoothed(levels, 3)))
    trend = logs.rolling(min(YEAR_DAYS, len(logs)), center=True).mean().bfill().ffill()
    above, year = (logs - trend).to_numpy(), np.arange(YEAR_DAYS)
    near = np.exp(-0.5 * (days_apart(year[:, None], year) / _SEASON_WIDTH_DAYS) ** 2)
    near /= near[0].sum()

    def summed(values: Array) -> Array:
        """Over the years, around each day of the year."""
        return near @ np.bincount(days, values, YEAR_DAYS)

    years = summed(np.ones(len(days)))
    mean = summed(above) / years
    scatter = summed((_smoothed(above, _SEASON_WIDTH_DAYS) - mean[days]) ** 2) + _USUAL_SCATTER**2
    return np.exp(mean * _USUAL_SEASON**2 / (_USUAL_SEASON**2 + scatter / years**2))


def _like_days(days: Array) -> Array:
    """For each day of the year, the nearest of these, of its own weekday if there are any."""
    year = np.arange(YEAR_DAYS)[:, None]
    distance = days_apart(days, year) + YEAR_DAYS * ((days - year) % WEEK_DAYS != 0)
    return np.ascontiguousarray(np.argsort(distance, kind="stable")[:, :_SHAPES_A_DAY])


@dataclass(frozen=True, eq=False)
class PriceSeasons:
    season: Array  # (day of the year,)
    level: PriceLevel
    shapes: Array  # (fitted day, hour)
    shape_days: Array  # (fitted day,): its day of the year
    like_days: Array  # (day of the year, sample): which shapes it may have
    last_level: float  # the long-run level at the end of the fitted years
    lowest_level: float
    _seen: dict[tuple, tuple[float, float]] = field(default_factory=dict, repr=False)

    @classmethod
    def fit(cls, price: pd.Series, *, name: str) -> Self:
        """From hourly prices with NaN for a gap. One year is enough."""
        price = in_whole_days(price)
        hourly, lowest = price.to_numpy(float), _LOWEST_LEVEL_SHARE * usual_size(price, name)
        known, levels = _known_days(hourly, lowest)
        days = day_of_year(price.index[::DAY_HOURS].to_numpy()[known])
        usual = pd.Series(levels).rolling(_CRISIS_WINDOW_DAYS, 1, True).median().to_numpy()
        levels = np.minimum(levels, _CRISIS * usual)
        season = _season(levels, days)

        shapes = hourly.reshape(-1, DAY_HOURS)[known]
        shapes = (shapes / _smoothed(levels, _SHAPE_LEVEL_WIDTH_DAYS)[:, None])[-_SHAPE_DAYS:]
        means = np.nanmean(shapes, axis=1, keepdims=True)
        shapes = means + _FORESEEN_SHARE * np.nan_to_num(shapes - means)
        plain, shape_days = levels / season[days], days[-_SHAPE_DAYS:]
        level = PriceLevel.fit(plain)
        last_level, _ = level.after(plain)
        return cls(season, level, shapes, shape_days, _like_days(shape_days), last_level, lowest)

    def levels(self, past: Array, until: datetime.date, expected: Array) -> tuple[float, float]:
        """The long-run level and the recent one, both without the season. `past` has the hours
        of whole days up to the midnight that starts `until`, and `expected` those of the next."""
        past = past[-YEAR_DAYS * DAY_HOURS :]
        # Every design asks the same. By the prices too, so that none is handed another's answer.
        if (key := (until, hash(past.tobytes()), hash(expected.tobytes()))) not in self._seen:
            self._seen[key] = self._levels(past, until, expected)
        return self._seen[key]

    def _levels(self, past: Array, until: datetime.date, expected: Array) -> tuple[float, float]:
        known, levels = _known_days(past, self.lowest_level)
        levels = levels / self.season[days_before(until, len(known))[known]]
        coming = self.last_level
        if len(expected):
            coming = (
                max(np.abs(expected).mean(), self.lowest_level) / self.season[day_of_year(until)]
            )
        if not len(levels):
            return coming, coming
        most = _CRISIS * np.median(levels[-_CRISIS_WINDOW_DAYS:])
        capped = np.minimum(levels, most), min(coming, most)
        return self.level.after(*capped, len(expected) / DAY_HOURS)
