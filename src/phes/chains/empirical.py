"""The empirical price model's transition matrices and level."""

import datetime

import numpy as np

from phes.calibration.profiles import Array, cyclic_weights
from phes.parameters import EmpiricalMarket


def matrices(market: EmpiricalMarket) -> Array:
    """Transition probabilities as [month, hour, state, next state]."""
    states = len(market.deviations)
    counts = np.zeros((12, 24, states, states))
    counts.flat[list(market.move_counts)] = list(market.move_counts.values())
    pooled = counts.sum(axis=(0, 1))
    # A state that was never left moves as the average hour does.
    pooled[pooled.sum(axis=1) == 0] = pooled.sum(axis=0)
    counts = np.einsum("am,mhij->ahij", cyclic_weights(12, market.month_bandwidth), counts)
    counts = np.einsum("bh,mhij->mbij", cyclic_weights(24, market.hour_bandwidth), counts)
    counts += market.prior_count * pooled / pooled.sum(axis=1, keepdims=True)
    return counts / counts.sum(axis=3, keepdims=True)


def level_usd_mwh(market: EmpiricalMarket, start: datetime.date, hours: int) -> Array:
    """The usual level in each hour. It glides between months, since a step could be traded."""
    times = np.datetime64(start, "h") + np.arange(hours)
    months = (times - times.astype("datetime64[Y]")).astype(float) / (8766 / 12)
    return np.interp(months, np.arange(12) + 0.5, market.level_by_month_usd_mwh, period=12)
