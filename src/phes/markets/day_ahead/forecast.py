"""Forecast the next days' hourly prices from the prices to the end of today.

For each day ahead, in units of the recent spread,

    price[hour] − today's level = unsquash(shapes[hour] · blend + daily · by_hour[hour])
                                  + daily · shift

`shapes` and `daily` are the features. The three sets of weights are ridge regressions.
"""

import datetime
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from phes.chains import Array
from phes.errors import InputError
from phes.markets.day_ahead.features import (
    DAYS_AHEAD,
    WINDOW_DAYS,
    centred,
    fill_gaps,
    price_features,
    squash,
    unsquash,
)
from phes.markets.day_ahead.weekdays import country_of
from phes.markets.record import check_record, in_whole_days, usual_size

WINDOW_HOURS = 24 * WINDOW_DAYS
# Each penalty is this share of one year's observations, so more years are shrunk less.
_BLEND_PENALTY, _BY_HOUR_PENALTY, _SHIFT_PENALTY = 0.02 * 8760, 0.15 * 365, 0.1 * 365
_ORDINARY_ERROR = 1.5  # in median errors. A day that is missed by more counts for less
_GAIN = 1.05  # squashing and shrinking both flatten the day
_CRISIS = 5  # times the level of the window's median day
_LEAST_SPREAD_SHARE = 0.002
_WARM_UP_DAYS = 7
_LEAST_DAYS = 21


class _Weights(NamedTuple):
    blend: Array  # (candidates,)
    by_hour: Array  # (daily, 24)
    shift: Array  # (daily,)


def _ridge(inputs: Array, outputs: Array, weights: Array, penalty: float) -> Array:
    weighted = inputs.T * weights
    return np.linalg.solve(weighted @ inputs + penalty * np.eye(len(weighted)), weighted @ outputs)


def _regress(shapes: Array, daily: Array, outcomes: Array) -> _Weights:
    """One day ahead. Taking what `daily` explain out of both sides gives the joint fit."""
    days, _, count = shapes.shape
    both = np.concatenate([shapes, centred(squash(centred(outcomes)))[..., None]], axis=2)
    weights = np.ones(days)
    for _ in range(2):
        explained = _ridge(daily, both.reshape(days, -1), weights, _BY_HOUR_PENALTY)
        rest = (both.reshape(days, -1) - daily @ explained).reshape(-1, count + 1)
        moments = (shapes * weights[:, None, None]).reshape(-1, count).T @ rest
        blend = np.linalg.solve(moments[:, :-1] + _BLEND_PENALTY * np.eye(count), moments[:, -1])
        residual = np.append(-blend, 1)
        errors = np.linalg.norm((rest @ residual).reshape(days, 24), axis=1)
        ordinary = max(_ORDINARY_ERROR * np.median(errors), 1.0)
        weights = ordinary / np.maximum(errors, ordinary)
    shift = _ridge(daily, squash(outcomes.mean(axis=1)), weights, _SHIFT_PENALTY)
    return _Weights(blend, explained.reshape(-1, 24, count + 1) @ residual, shift)


@dataclass(frozen=True, eq=False)
class Forecaster:
    weights: _Weights  # each with a leading axis of `DAYS_AHEAD`
    usual_day: Array  # stands in for a window without any price
    least_spread: float
    country: str | None  # whose public holidays count as Sundays

    @classmethod
    def fit(cls, price: pd.Series, *, name: str, timezone: str | None = None) -> Self:
        """From hourly prices with NaN for a gap. One year is enough."""
        check_record(price.dropna(), f"Market '{name}'")
        price = in_whole_days(price)
        least_spread = _LEAST_SPREAD_SHARE * usual_size(price, name)
        usual_day = price.groupby(price.index.hour).median().fillna(price.median()).to_numpy()
        lead = np.full((WINDOW_DAYS - 1, 24), np.nan)
        days, known = fill_gaps(np.vstack([lead, price.to_numpy().reshape(-1, 24)]), usual_day)
        first_day, country = np.datetime64(price.index[0], "D") - len(lead), country_of(timezone)
        features = price_features(days, known, first_day, least_spread, country)
        days, known = days[len(lead) :], known[len(lead) :]
        fits = []
        for ahead in range(DAYS_AHEAD):
            todays = np.flatnonzero(known[: -ahead - 1] & known[ahead + 1 :])[_WARM_UP_DAYS:]
            if len(todays) < _LEAST_DAYS:
                raise InputError(
                    f"Market '{name}': a forecast needs runs of days with prices in half of their "
                    f"hours or more, {_LEAST_DAYS} days in all. Give one price for each hour."
                )
            change = days[todays + ahead + 1] - features.level[todays, None]
            inputs = features.shapes.values[todays, ahead], features.daily.values[todays, ahead]
            fits.append(_regress(*inputs, change / features.spread[todays, None]))
        return cls(
            _Weights(*map(np.array, zip(*fits, strict=True))), usual_day, least_spread, country
        )

    def forecast(self, past: Array, day: datetime.date) -> Array:
        """The hourly prices of `DAYS_AHEAD` days from `day` on. `past` ends with the last hour of
        the day before, has NaN for a gap, and may be of any length."""
        window = np.append(np.full(WINDOW_HOURS, np.nan), past[-WINDOW_HOURS:])[-WINDOW_HOURS:]
        days, known = fill_gaps(window.reshape(-1, 24), self.usual_day)
        first_day = np.datetime64(day, "D") - WINDOW_DAYS
        features = price_features(days, known, first_day, self.least_spread, self.country)
        level, spread = features.level[0], features.spread[0]
        shapes, daily = features.shapes.values[0], features.daily.values[0]
        blend, by_hour, shift = self.weights
        shape = (shapes @ blend[..., None])[..., 0] + (daily[:, None] @ by_hour)[:, 0]
        change = _GAIN * unsquash(centred(shape)) + (daily * shift).sum(axis=1, keepdims=True)
        prices = level + spread * change
        # No regression has seen the end of a crisis. Plan on its being over after tomorrow, so
        # that the plant is not caught full of water that it bought at the top.
        ceiling = _CRISIS * max(np.median(np.abs(days).mean(axis=1)), self.least_spread)
        prices[1:] *= ceiling / np.maximum(prices[1:].mean(axis=1, keepdims=True), ceiling)
        return prices.ravel()
