"""Fit the empirical price model: count how prices move against their own recent level.

The settings were chosen on New York City's 2012 to 2015, leaving out one year at a time.
"""

from typing import Any

import numpy as np
import pandas as pd

from phes.chains import Array
from phes.errors import InputError
from phes.markets.empirical.profiles import LEVEL_HOURS, cyclic_weights, spread_of
from phes.markets.record import check_record, on_plain_clock

_BIN_QUANTILES = (0.02, 0.08, 0.2, 0.38, 0.58, 0.75, 0.86, 0.93, 0.97, 0.993)
_DEAR_RUN_QUANTILE = 0.7
_RUN_HALF_LIFE_HOURS = 3.0
_LOWEST_LEVEL_SHARE = 0.25
_DAY_TYPES = np.array([0, 1, 1, 1, 1, 2, 3])  # Tuesday to Friday follow a working day


def recent_level(price: pd.Series, lowest_usd_mwh: float) -> pd.Series:
    """The size of the previous 24 hours' median, kept off zero. It uses earlier hours only."""
    median = price.shift(1).rolling(LEVEL_HOURS, min_periods=1).median()
    return median.abs().clip(lower=lowest_usd_mwh).ffill()


def recent_run(deviation: pd.Series, half_life_hours: float) -> Array:
    """How dear the last few hours were, this one left out. Clipped, so one spike is no run."""
    return deviation.clip(-1, 2).shift(1).ewm(halflife=half_life_hours).mean().fillna(0).to_numpy()


def _profile(values: pd.Series, rows: Array, count: int) -> Array:
    medians = values.groupby([rows, values.index.hour]).median().unstack()
    medians = medians.reindex(index=range(count), columns=range(24))
    return medians.fillna(values.median()).to_numpy()


def _smooth(weights: Array, values: Array) -> Array:
    return weights @ values / weights.sum(axis=1, keepdims=True)


def estimate(price: pd.Series, *, name: str) -> dict[str, Any]:
    check_record(price.dropna(), f"Market '{name}'")
    price = on_plain_clock(price)
    lowest = _LOWEST_LEVEL_SHARE * float(price.abs().median() or price.abs().mean())
    if lowest == 0:
        raise InputError(f"Market '{name}': every price is zero. Check `column` and `zone`.")
    level = recent_level(price, lowest)
    ratio = price / level
    month, hour = price.index.month.to_numpy() - 1, price.index.hour.to_numpy()
    day_type = _DAY_TYPES[price.index.day_of_week]

    by_month = _smooth(cyclic_weights(12, 1), _profile(ratio, month, 12))
    by_day = _smooth(
        cyclic_weights(24, 1), _profile(ratio - by_month[month, hour], day_type, 4).T
    ).T
    typical = by_month[month, hour] + by_day[day_type, hour]
    deviation = (ratio - typical) / spread_of(typical)
    seen = deviation.notna().to_numpy()
    values = deviation.to_numpy()[seen]

    edges = np.unique(np.quantile(values, _BIN_QUANTILES))
    run = recent_run(deviation, _RUN_HALF_LIFE_HOURS)
    run_edge = float(np.quantile(run[seen], _DEAR_RUN_QUANTILE))
    state = 2 * np.searchsorted(edges, deviation.fillna(0)) + (run > run_edge)
    count = 2 * (len(edges) + 1)
    visits = np.bincount(state[seen], minlength=count)
    unvisited = np.repeat(np.append(edges, edges[-1]), 2)
    means = np.bincount(state[seen], values, count) / np.maximum(visits, 1)

    index = np.ravel_multi_index(
        (month[:-1], hour[:-1], state[:-1], state[1:]), (12, 24, count, count)
    )
    moves, times = np.unique(index[seen[:-1] & seen[1:]], return_counts=True)
    return {
        "level_by_month_usd_mwh": level[seen].groupby(month[seen]).mean().tolist(),
        "lowest_level_usd_mwh": lowest,
        "profile_by_month_and_hour": by_month.tolist(),
        "profile_by_weekday_and_hour": by_day[_DAY_TYPES].tolist(),
        "deviation_edges": edges.tolist(),
        "deviations": np.where(visits > 0, means, unvisited).tolist(),
        "dear_run_edge": run_edge,
        "run_half_life_hours": _RUN_HALF_LIFE_HOURS,
        "move_counts": dict(zip(moves.tolist(), times.tolist(), strict=True)),
        "month_bandwidth": 2,
        "hour_bandwidth": 1.5,
        "prior_count": 3,
    }
