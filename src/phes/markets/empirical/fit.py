"""Fit the empirical price model: count how prices move against their own recent level.

One set of settings serves every market. docs/trading.md says how it was chosen.
"""

import math
from typing import Any

import numpy as np
import pandas as pd

from phes.chains import Array
from phes.markets.counting import borrow, count
from phes.markets.empirical.level import Level
from phes.markets.outlook import Memory, classify, fit_outlook
from phes.markets.record import check_record, in_whole_days, usual_size

_OUTLOOK_QUANTILES = (0.1, 0.35, 0.65, 0.9)
_DEVIATION_QUANTILES = (0.06, 0.25, 0.55, 0.8, 0.93, 0.985)
_OUTLOOK_HOURS = 10
_LOWEST_LEVEL_SHARE = 0.1
_LEAST_SPREAD = 0.01
_ORDINARY_SURGE = 3.0  # allowed even where the record has none so great
_SPIKE_RATIO = 3  # to the level. What is above it is no part of the usual day
_DAY_TYPES = np.array([0, 1, 1, 1, 1, 2, 3])  # Tuesday to Friday follow a working day
_APART = 0.01  # a bandwidth that borrows nothing


def _means(values: Array, rows: Array, count: int, bandwidths: tuple[float, float]) -> Array:
    """By row and hour of the day, for hours that start at a midnight. Gaps are left out."""
    seen = ~np.isnan(values)
    cells = (24 * rows + np.arange(len(rows)) % 24)[seen]
    sums, counts = (
        borrow(np.bincount(cells, each, 24 * count).reshape(count, 24), *bandwidths)
        for each in (values[seen], np.ones(len(cells)))
    )
    return (sums + 1e-9 * values[seen].mean()) / (counts + 1e-9)


def _profiles(
    price: pd.Series, month: Array, day_type: Array, lowest: float
) -> tuple[Array, Array]:
    """Against the level of the surrounding week, in which a weekend's dip has no part."""
    around = np.sqrt(price.abs()).rolling(169, center=True, min_periods=1).mean() ** 2
    ratio = (price / around.clip(lower=lowest)).clip(-_SPIKE_RATIO, _SPIKE_RATIO).to_numpy()
    by_month = _means(ratio, month, 12, (1.2, _APART))
    rest = ratio - by_month[month, price.index.hour]
    return by_month, _means(rest, day_type, 4, (_APART, 0.7))


def levels(prices: Array, usual: Array, lowest: float) -> tuple[Array, float]:
    """The level before each hour, NaN before the first price, and the greatest surge."""
    level, before, surge = Level(lowest), [], 1.0
    for price, ratio in zip(prices.tolist(), usual.tolist(), strict=True):
        before.append(level.value or math.nan)
        level.add(price, ratio)
        surge = max(surge, level.surge)
    return np.array(before), surge


def _sparse(table: Array) -> dict[int, float]:
    index = np.flatnonzero(table)
    return {
        i: float(f"{value:.6g}") for i, value in zip(index.tolist(), table.flat[index], strict=True)
    }


def estimate(price: pd.Series, *, name: str) -> dict[str, Any]:
    check_record(price.dropna(), f"Market '{name}'")
    price = in_whole_days(price)
    lowest = _LOWEST_LEVEL_SHARE * usual_size(price, name)
    month, hour = price.index.month.to_numpy() - 1, price.index.hour.to_numpy()
    day_type = _DAY_TYPES[price.index.day_of_week]

    by_month, by_day = _profiles(price, month, day_type, lowest)
    usual = by_month[month, hour] + by_day[day_type, hour]
    level, surge = levels(price.to_numpy(), usual, lowest)
    excess = price.to_numpy() / level - usual
    spread = np.maximum(_means(np.minimum(np.abs(excess), 1), month, 12, (1.5, 1)), _LEAST_SPREAD)
    deviation = excess / spread[month, hour]
    seen = ~np.isnan(deviation)

    # An hour weighs as much as the money in it, or a dear year would count like a cheap one.
    outlook_weights, outlook = fit_outlook(deviation, hour, Memory(_OUTLOOK_HOURS))
    state, states = classify(outlook, deviation, level, _OUTLOOK_QUANTILES, _DEVIATION_QUANTILES)
    size = np.size(states.deviations)
    by_month_level = np.bincount(month[seen], level[seen]) / np.bincount(month[seen])
    weight = level / by_month_level[month]
    counts = count(month, hour, state, size, deviation, weight)

    moved = np.flatnonzero(seen[:-1])
    after, before = (
        np.bincount(state[moved], level[moved + later] / by_month_level[month[moved]], size) + 1e-6
        for later in (1, 0)
    )
    return {
        "level_by_month": by_month_level.tolist(),
        "lowest_level": lowest,
        "most_surge": max(surge, _ORDINARY_SURGE),
        "profile_by_month_and_hour": by_month.tolist(),
        "profile_by_weekday_and_hour": by_day[_DAY_TYPES].tolist(),
        "spread_by_month_and_hour": spread.tolist(),
        "outlook_hours": _OUTLOOK_HOURS,
        "outlook_weights": outlook_weights.tolist(),
        "outlooks": states.outlooks,
        "deviations": states.deviations,
        "level_growth": (after / before).tolist(),
        "moves": _sparse(counts.moves),
        "deviation_sums": _sparse(counts.deviation_sums),
    }
