"""Forecasts that repeat one day: reserve prices, and how prices move within each hour.

Each takes a record on the plain clock that ends at a midnight, with NaN for a gap.
"""

import numpy as np

from phes.chains import Array
from phes.timeline import DAY_HOURS, HOUR_MINUTES

_RESERVE_DAYS, _LAST_DAY_SHARE = 14, 0.5
_SPIKE_MEDIANS = 3
_SHAPE_DAYS, _SHAPE_HALF_LIFE_DAYS = 28, 7


def _weighted_day(days: Array, weights: Array) -> Array:
    """The mean of (days, steps) over the days, or NaN for a step that none of them has."""
    known = ~np.isnan(days)
    total = weights @ known
    return weights @ np.where(known, days, 0.0) / np.where(total > 0, total, np.nan)


def reserve_prices(past: Array) -> Array:
    """Each hour's price, as a blend of the last day's and of the last two weeks' mean. A spike
    seldom comes back, so no day counts for more than a few times that hour's median."""
    days = past[-_RESERVE_DAYS * DAY_HOURS :].reshape(-1, DAY_HOURS)
    middle = (~np.isnan(days)).sum(axis=0) // 2  # gaps sort last
    ceiling = _SPIKE_MEDIANS * np.abs(np.sort(days, axis=0)[middle, np.arange(DAY_HOURS)])
    weights = np.full(_RESERVE_DAYS, (1 - _LAST_DAY_SHARE) / _RESERVE_DAYS)
    weights[-1] += _LAST_DAY_SHARE
    return _weighted_day(np.minimum(days, ceiling), weights)


def within_hours(past: Array, step_minutes: int) -> Array:
    """How far each step of a day has lately stood from the mean of its hour."""
    steps = HOUR_MINUTES // step_minutes
    hours = past[-_SHAPE_DAYS * DAY_HOURS * steps :].reshape(_SHAPE_DAYS, DAY_HOURS, steps)
    days = (hours - hours.mean(axis=2, keepdims=True)).reshape(_SHAPE_DAYS, -1)
    weights = 0.5 ** (np.arange(_SHAPE_DAYS)[::-1] / _SHAPE_HALF_LIFE_DAYS)
    # Days from before the market changed its step say nothing of those after.
    weights *= (np.abs(days) > 1e-9).any(axis=1)
    return np.nan_to_num(_weighted_day(days, weights))
