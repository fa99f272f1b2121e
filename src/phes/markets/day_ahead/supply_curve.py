"""The price that the last four weeks' supply curve gives for tomorrow's residual load.

Residual load is load less wind and solar. The curve is a cubic of price on it, fitted again each
day with recent days counting most. A *premium* is how far a price lay above the curve.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from phes.chains import Array
from phes.markets.day_ahead.features import bridge_gaps

CURVE_DAYS = 28
_LEAST_DAYS = 7  # of those, with both prices and a forecast
_LEAST_HOURS = 20  # a day with fewer has no forecast: a gap over noon would hide the sun
_PENALTY = 0.002
_AGES = np.arange(CURVE_DAYS, 0, -1)  # in days before tomorrow
_RECENT, _LAST_DAYS, _SAME_WEEKDAY = 0.5 ** (_AGES / 14), 0.5 ** (_AGES / 3), _AGES % 7 == 0


class SupplyCurve(NamedTuple):
    """Each is (todays, 24), but for `usable`. Loads are in standard deviations of the weeks'."""

    usable: Array  # whether tomorrow has a forecast, and enough of the days before it
    price: Array  # on the curve, tomorrow
    premium_today: Array
    premium_last_days: Array
    premium_same_weekday: Array
    premium_last_weeks: Array
    load_tomorrow: Array
    load_today: Array


def _windows(days: Array, length: int) -> Array:
    """[today, day of its window, ...]."""
    return np.moveaxis(sliding_window_view(days, length, axis=0), -1, 1)


def _mean_day(days: Array, weights: Array) -> Array:
    """Of [today, day, hour], by weights [today, day]. It is zero where they all are."""
    return (weights[:, None] @ days)[:, 0] / np.maximum(weights.sum(axis=1, keepdims=True), 1e-12)


def supply_curve(prices: Array, priced: Array, residual_mw: Array) -> SupplyCurve:
    """For each "today" with a whole window up to it in `prices`, which is (days, 24) without NaN.

    `priced` marks the days that had prices. `residual_mw` has NaN for a gap, and one day more.
    """
    residual_mw, forecast = bridge_gaps(residual_mw, _LEAST_HOURS)
    loads = _windows(np.where(forecast[:, None], residual_mw, 0.0), CURVE_DAYS + 1)
    prices, counted = _windows(prices, CURVE_DAYS), _windows(priced & forecast[:-1], CURVE_DAYS)
    weights = counted * _RECENT

    def mean(hours: Array) -> Array:
        return _mean_day(hours[:, :CURVE_DAYS], weights).mean(axis=1)[:, None, None]

    loads = loads - mean(loads)
    deviation = np.sqrt(mean(loads**2))
    varies = deviation[:, 0, 0] > 1e-6
    loads /= np.maximum(deviation, 1e-6)
    seen = np.where(counted[..., None], loads[:, :-1], 0.0)
    lowest, highest = seen.min(axis=(1, 2), keepdims=True), seen.max(axis=(1, 2), keepdims=True)
    # A cubic runs wild beyond what it has seen, so the curve goes on as a line, and not far.
    loads, inside = loads.clip(lowest - 2, highest + 2), loads.clip(lowest, highest)
    powers = [loads, inside * inside / 3, inside * inside * inside / 6]
    terms = np.stack([power - mean(power) for power in powers], axis=1).reshape(len(loads), 3, -1)

    past, level = terms[..., : 24 * CURVE_DAYS], mean(prices)
    shares = weights / (24 * np.maximum(weights.sum(axis=1, keepdims=True), 1e-12))
    weighted = past * np.repeat(shares, 24, axis=1)[:, None]
    moments = weighted @ (prices - level).reshape(len(loads), -1, 1)
    coefficients = np.linalg.solve(weighted @ past.mT + _PENALTY * np.eye(3), moments)
    curve = level + (coefficients.mT @ terms).reshape(loads.shape)
    premium = (prices - curve[:, :-1]) * counted[..., None]
    return SupplyCurve(
        usable=forecast[CURVE_DAYS:] & (counted.sum(axis=1) >= _LEAST_DAYS) & varies,
        price=curve[:, -1],
        premium_today=premium[:, -1],
        premium_last_days=_mean_day(premium, counted * _LAST_DAYS),
        premium_same_weekday=_mean_day(premium, 1.0 * counted * _SAME_WEEKDAY),
        premium_last_weeks=_mean_day(premium, weights),
        load_tomorrow=loads[:, -1],
        load_today=np.where(counted[:, -1:], loads[:, -2], loads[:, -1]),
    )
