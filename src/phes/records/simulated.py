"""Made-up records with the statistics of real ones, for runs that need no network.

Each rests on standard normal scores with memory, which fitted quantiles turn into values, so
that the tails are as heavy as the real ones. `benchmarks/simulated_records.py` makes the fits,
and compares what is drawn with the real records.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Fit = Mapping[str, Any]
SCORES = np.linspace(-4, 4, 17)  # at which each fit gives its quantiles
HOURS_PER_BLOCK = 6  # the parts of a day, each with real-time surprises of its own size
_MEAN_RESERVE_PRICE = 8
_WARM_UP = 400  # steps drawn and dropped, so that a series does not start at its mean


def season_of(times: pd.DatetimeIndex) -> NDArray[np.int64]:
    """0 for December to February, up to 3 for September to November."""
    return np.asarray(times.month) % 12 // 3


def _shocks(seed: int, *shape: int) -> Floats:
    # NumPy promises this generator's stream for ever, which it does not for `default_rng`.
    return np.random.RandomState(seed).standard_normal((_WARM_UP + shape[0], *shape[1:]))


def _with_memory(shocks: Floats, weights: Mapping[str, float]) -> Floats:
    """x[t] = Σ weights[lag] × x[t − lag] + shocks[t], scaled to a variance of 1."""
    lags = [(int(lag), weight) for lag, weight in weights.items()]
    series = [0.0] * max(lag for lag, _ in lags)
    for shock in shocks.tolist():
        series.append(shock + sum([weight * series[-lag] for lag, weight in lags]))
    scores = np.array(series[_WARM_UP - len(shocks) :])
    return (scores - scores.mean()) / scores.std()


def _values(scores: Floats, quantiles: list[list[float]], group: NDArray[np.int64]) -> Floats:
    """Each score's value, by the quantiles of its group."""
    by_group = np.array([np.interp(scores, SCORES, each) for each in quantiles])
    return by_group[group, np.arange(len(scores))]


def day_ahead_prices(fit: Fit, years: tuple[int, int]) -> pd.Series:
    """A day's log prices are its month's usual shape, plus patterns such as the level and the
    afternoon peak. Each pattern's weight moves from day to day, in step with the others."""
    days = pd.date_range(f"{years[0]}-01-01", f"{years[1]}-12-31")
    season, month = season_of(days), np.asarray(days.month) - 1
    shocks = _shocks(fit["seed"], len(days), len(fit["patterns"]))
    mixing = np.array(fit["mixing"])[np.pad(season, (_WARM_UP, 0), mode="edge")]
    shocks = (mixing * shocks[:, None, :]).sum(axis=2)
    logs = (
        np.array(fit["shape_by_month"])[month] + np.array(fit["shape_by_weekday"])[days.day_of_week]
    )
    for pattern, own in zip(fit["patterns"], shocks.T, strict=True):
        weight = _values(_with_memory(own, pattern["memory"]), pattern["quantiles"], season)
        logs += np.outer(weight, pattern["shape"])
    logs += fit["noise"] * _shocks(fit["seed"] + 1, len(days), 24)[_WARM_UP:]
    times = pd.date_range(
        days[0], f"{years[1]}-12-31 23:00", freq="h", tz=fit["timezone"], name="time", unit="us"
    )
    day = np.asarray((times.tz_localize(None) - days[0]).days)
    return _prices(np.exp(logs[day, times.hour]), times)


def real_time_prices(fit: Fit, years: tuple[int, int]) -> pd.Series:
    """The day-ahead price, times a surprise that lasts for hours and now and then is a spike."""
    ahead, surprise = day_ahead_prices(fit, years), fit["real_time"]
    times = pd.DatetimeIndex(ahead.index)
    scores = _with_memory(_shocks(fit["seed"] + 2, len(times)), surprise["memory"])
    group = season_of(times) * (24 // HOURS_PER_BLOCK) + np.asarray(times.hour) // HOURS_PER_BLOCK
    return _prices(ahead.to_numpy() * _values(scores, surprise["quantiles"], group), times)


def reserve_prices(fit: Fit, years: tuple[int, int]) -> pd.Series:
    """For each MW and hour, in blocks of four hours. Its figures are assumed, not fitted: it
    rises with the day's spread of day-ahead prices, times a lasting and skewed factor."""
    ahead = day_ahead_prices(fit, years)
    times = pd.DatetimeIndex(ahead.index)
    day = np.asarray((times.tz_localize(None) - times[0].tz_localize(None)).days)
    spread = ahead.groupby(day).transform("max") - ahead.groupby(day).transform("min")
    block = 6 * day + np.asarray(times.hour) // 4
    scores = _with_memory(_shocks(fit["seed"] + 3, block[-1] + 1), {"1": 0.45, "6": 0.45})
    values = spread.to_numpy() ** 0.6 * np.exp(0.5 * scores[block])
    return _prices(_MEAN_RESERVE_PRICE * values / values.mean(), times).rename("price_per_mw_h")


def _prices(values: Floats, times: pd.DatetimeIndex) -> pd.Series:
    # Rounding to cents also hides the last digit, in which processors differ.
    prices = pd.Series(values.round(2), index=times, name="price_usd_mwh")
    prices.attrs["currency"] = "USD"
    return prices


def flows(fit: Fit, years: tuple[int, int]) -> pd.Series:
    """Daily flows in m³/s, by quantiles that pass smoothly from one month's to the next's."""
    days = pd.date_range(f"{years[0]}-01-01", f"{years[1]}-12-31", name="date", unit="us")
    scores = _with_memory(_shocks(fit["seed"], len(days)), fit["memory"])
    months = np.asarray(days.month - 1.5 + (days.day - 0.5) / days.days_in_month)
    before, share = np.floor(months).astype(np.int64), months % 1
    early, late = (_values(scores, fit["quantiles"], (before + step) % 12) for step in (0, 1))
    return pd.Series(((1 - share) * early + share * late).round(1), index=days, name="flow_m3s")
