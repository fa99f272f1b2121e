"""Correct a forecast made from prices by what tomorrow's residual load says.

A first guess goes a quarter of the way from that forecast to the supply curve's price, with
its recent premium. A regression for each day ahead then corrects the guess. Later days so follow
tomorrow as far as they did in the fitted years, and their own forecasts are never read. Where the
fitted years have no forecasts, the guess stands. All is measured in recent spreads.
"""

from typing import NamedTuple

import numpy as np

from phes.chains import Array
from phes.markets.day_ahead.features import (
    DAYS_AHEAD,
    Features,
    Table,
    centred,
    squash,
    table,
    unsquash,
)
from phes.markets.day_ahead.regression import GAIN, Penalties, Weights, regress
from phes.markets.day_ahead.supply_curve import SupplyCurve

_PENALTIES = Penalties(blend=60, by_hour=400, shift=20)
_FIRST_GUESS = 0.25
_MOST_SPREADS = 6  # by which a level is taken to be off, so that one wild day cannot rule


class LoadFeatures(NamedTuple):
    """Each has the leading axes (todays, DAYS_AHEAD)."""

    guessed_shape: Array
    guessed_level: Array
    shapes: Table
    daily: Table


def _shape(hours: Array) -> Array:
    return centred(squash(centred(hours)))


def load_features(forecast: Array, of_prices: Features, curve: SupplyCurve) -> LoadFeatures:
    """`forecast` is the one from prices alone, as (todays, DAYS_AHEAD, 24)."""
    spread, size = of_prices.spread[:, None], (len(forecast), DAYS_AHEAD)
    forecast, on_curve = forecast / spread[..., None], curve.price / spread
    today, last_days = curve.premium_today / spread, curve.premium_last_days / spread
    same_weekday = curve.premium_same_weekday / spread
    forecast_shapes, with_premium = _shape(forecast), _shape(on_curve + last_days)
    surprise, new_shape = on_curve - forecast[:, 0], with_premium - forecast_shapes[:, 0]

    of_tomorrow = {
        "curve": _shape(on_curve),
        "curve_with_last_days_premium": with_premium,
        "curve_with_todays_premium": _shape(on_curve + today),
        "premium_of_same_weekday": _shape(same_weekday),
        "premium_of_last_weeks": _shape(curve.premium_last_weeks / spread),
        "residual_load_tomorrow": 1.5 * centred(curve.load_tomorrow),
        "residual_load_today": 1.5 * centred(curve.load_today),
        "forecast_of_tomorrow": forecast_shapes[:, 0],
    }
    shapes = {name: hours[:, None] for name, hours in of_tomorrow.items()}
    shapes["forecast_of_the_day"] = forecast_shapes

    daily = {
        "curve_over_forecast": surprise.mean(axis=1),
        "curve_over_forecast_in_first_hour": centred(surprise)[:, 0],
        "curve_over_forecast_in_last_hour": centred(surprise)[:, -1],
        "premium_today": today.mean(axis=1),
        "premium_in_last_hour": today[:, -1],
        "premium_of_last_days": last_days.mean(axis=1),
        "premium_of_same_weekday": same_weekday.mean(axis=1),
        **{f"shape_over_forecast_at_{hour}": 0.5 * new_shape[:, hour] for hour in range(24)},
    }
    own = table({name: feature[:, None] for name, feature in daily.items()}, size)
    values = [own.values.clip(-_MOST_SPREADS, _MOST_SPREADS), of_prices.daily.values]

    shape = forecast_shapes.copy()
    shape[:, 0] += _FIRST_GUESS * new_shape
    rise = (surprise + last_days).mean(axis=1).clip(-_MOST_SPREADS, _MOST_SPREADS)
    return LoadFeatures(
        shape,
        forecast.mean(axis=2) + _FIRST_GUESS * rise[:, None],
        table(shapes, (*size, 24)),
        Table(own.names + of_prices.daily.names, np.concatenate(values, axis=2)),
    )


def fit_correction(features: LoadFeatures, ahead: int, todays: Array, real: Array) -> Weights:
    """For one day ahead of these rows of the features. `real` has its prices, in spreads."""
    shape, level = features.guessed_shape[todays, ahead], features.guessed_level[todays, ahead]
    inputs = features.shapes.values[todays, ahead], features.daily.values[todays, ahead]
    off = (real.mean(axis=1) - level).clip(-_MOST_SPREADS, _MOST_SPREADS)
    return regress(*inputs, _shape(real) - shape, off, _PENALTIES)


def corrected(features: LoadFeatures, weights: Weights) -> Array:
    """The prices in spreads, as (todays, DAYS_AHEAD, 24)."""
    shape, level = weights.apply(features.shapes.values, features.daily.values)
    hours = GAIN * centred(unsquash(centred(features.guessed_shape + shape)))
    return features.guessed_level[..., None] + level + hours
