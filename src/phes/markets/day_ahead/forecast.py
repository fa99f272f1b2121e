"""Forecast the next days' hourly prices from the prices to the end of today.

For each day ahead, a ridge regression on the named features gives a shape and a change of level:

    price[hour] = today's level + recent spread × (unsquash(shape[hour]) + change of level)

Where tomorrow has a forecast of load or of wind and solar, a second regression corrects that.
"""

import datetime
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from phes.chains import Array
from phes.errors import InputError
from phes.markets.day_ahead.correction import corrected, fit_correction, load_features
from phes.markets.day_ahead.features import (
    DAYS_AHEAD,
    WINDOW_DAYS,
    Features,
    centred,
    fill_gaps,
    price_features,
    squash,
    unsquash,
)
from phes.markets.day_ahead.regression import GAIN, Penalties, Weights, regress
from phes.markets.day_ahead.supply_curve import CURVE_DAYS, supply_curve
from phes.markets.day_ahead.weekdays import country_of
from phes.markets.record import check_record, in_whole_days, on_plain_clock, usual_size

_PENALTIES = Penalties(blend=0.02 * 8760, by_hour=0.15 * 365, shift=0.1 * 365)
_CRISIS = 5  # times the level of the window's median day
_LEAST_SPREAD_SHARE = 0.002
_WARM_UP_DAYS = 7
_LEAST_DAYS = 21


class Forecast(NamedTuple):
    """What is expected one morning."""

    prices: Array  # (24 × DAYS_AHEAD,)
    spread: float  # of the last few days, which is the scale of its errors


def _last_days(hours: Array, days: int) -> Array:
    """As (days, 24), with NaN for any that come before the first."""
    return np.append(np.full(24 * days, np.nan), hours[-24 * days :])[-24 * days :].reshape(-1, 24)


def _residual_loads(
    load_mw: Array | None, renewable_mw: Array | None, days: int
) -> dict[str, Array]:
    """The last days of each residual load that these forecasts give, by name, the best first."""
    found = {}
    if renewable_mw is not None:
        found["renewable"] = -_last_days(renewable_mw, days)
    if load_mw is not None:
        found["load"] = _last_days(load_mw, days)
    return {"both": found["load"] + found["renewable"]} | found if len(found) == 2 else found


def _from_prices(features: Features, weights: Weights) -> Array:
    """As (todays, DAYS_AHEAD, 24)."""
    shape, change = weights.apply(features.shapes.values, features.daily.values)
    level, spread = features.level[:, None, None], features.spread[:, None, None]
    return level + spread * (GAIN * unsquash(centred(shape)) + change)


def _fit_on_prices(features: Features, ahead: int, todays: Array, real: Array) -> Weights:
    change = (real - features.level[todays, None]) / features.spread[todays, None]
    inputs = features.shapes.values[todays, ahead], features.daily.values[todays, ahead]
    outputs = centred(squash(centred(change))), squash(change.mean(axis=1))
    return regress(*inputs, *outputs, _PENALTIES)


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Fitted once, and then asked each morning. Hours are on the plain clock."""

    weights: Weights
    corrections: dict[str, Weights]  # for each residual load that the market's forecasts give
    usual_day: Array  # stands in for a window without any price
    least_spread: float
    country: str | None  # whose public holidays count as Sundays

    @classmethod
    def fit(
        cls,
        price: pd.Series,
        *,
        name: str,
        timezone: str | None = None,
        load_mw: pd.Series | None = None,
        renewable_mw: pd.Series | None = None,
    ) -> Self:
        """From hourly records with NaN for a gap. One year of prices is enough."""
        check_record(price.dropna(), f"Market '{name}'")
        price, country = in_whole_days(price), country_of(timezone)
        least_spread = _LEAST_SPREAD_SHARE * usual_size(price, name)
        usual_day = price.groupby(price.index.hour).median().fillna(price.median()).to_numpy()
        lead = WINDOW_DAYS - 1
        count = lead + len(price) // 24
        days, known = fill_gaps(_last_days(price.to_numpy(), count), usual_day)
        dates = np.datetime64(price.index[0], "D") - lead + np.arange(count + DAYS_AHEAD)
        # Years without prices, as between a scenario's snapshots, would only take time and memory.
        needed = np.convolve(known, np.ones(WINDOW_DAYS + DAYS_AHEAD))[lead:] > 0
        needed[: WINDOW_DAYS + DAYS_AHEAD] = True  # one window, even if no day is known
        needed[count:] = True  # the days ahead of the last, even if that is not known
        days, known = days[needed[:count]], known[needed[:count]]
        features = price_features(days, known, dates[needed], least_spread, country)

        # For each day ahead: the days from which it is forecast, and its real prices.
        lessons = []
        for ahead in range(DAYS_AHEAD):
            later = lead + ahead + 1
            todays = np.flatnonzero(known[lead : -ahead - 1] & known[later:])[_WARM_UP_DAYS:]
            if len(todays) < _LEAST_DAYS:
                raise InputError(
                    f"Market '{name}': a forecast needs runs of days with prices in half of their "
                    f"hours or more, {_LEAST_DAYS} days in all. Give one price for each hour."
                )
            lessons.append((ahead, todays, days[todays + later]))
        weights = Weights.stack(_fit_on_prices(features, *lesson) for lesson in lessons)

        hours = pd.date_range(price.index[0], periods=len(price) + 24, freq="h")
        load, renewable = (
            None if record is None else on_plain_clock(record).reindex(hours).to_numpy(float)
            for record in (load_mw, renewable_mw)
        )
        corrections, recent = {}, slice(WINDOW_DAYS - CURVE_DAYS, None)
        for kind, residual_mw in _residual_loads(load, renewable, count + 1).items():
            kept_mw = residual_mw[needed[: count + 1]]
            curve = supply_curve(days[recent], known[recent], kept_mw[recent])
            of_load = load_features(_from_prices(features, weights), features, curve)
            fits = []
            for ahead, todays, real in lessons:
                usable, in_spreads = curve.usable[todays], real / features.spread[todays, None]
                fits.append(fit_correction(of_load, ahead, todays[usable], in_spreads[usable]))
            corrections[kind] = Weights.stack(fits)
        return cls(weights, corrections, usual_day, least_spread, country)

    def forecast(
        self,
        past: Array,
        day: datetime.date,
        load_mw: Array | None = None,
        renewable_mw: Array | None = None,
    ) -> Forecast:
        """The hourly prices of `DAYS_AHEAD` days from `day` on.

        `past` ends with the last hour of the day before, and the forecasts with that of `day`.
        Each has NaN for a gap, and may be of any length. A day that lacks one of the two
        forecasts uses the other, and a day that lacks both uses prices alone.
        """
        days, known = fill_gaps(_last_days(past, WINDOW_DAYS), self.usual_day)
        dates = np.datetime64(day, "D") + np.arange(-WINDOW_DAYS, DAYS_AHEAD)
        features = price_features(days, known, dates, self.least_spread, self.country)
        prices, spread = _from_prices(features, self.weights), features.spread.item()
        for kind, residual_mw in _residual_loads(load_mw, renewable_mw, CURVE_DAYS + 1).items():
            curve = supply_curve(days[-CURVE_DAYS:], known[-CURVE_DAYS:], residual_mw)
            if curve.usable.item():
                of_load = load_features(prices, features, curve)
                prices = spread * corrected(of_load, self.corrections[kind])
                break
        # No regression has seen the end of a crisis. Plan on its being over after tomorrow, so
        # that the plant is not caught full of water that it bought at the top.
        ceiling = _CRISIS * max(np.median(np.abs(days).mean(axis=1)), self.least_spread)
        later = prices[0, 1:]
        later *= ceiling / np.maximum(later.mean(axis=1, keepdims=True), ceiling)
        return Forecast(prices.ravel(), spread)
