"""The empirical price model's transition matrices and level."""

import datetime

import numpy as np

from phes.chains import Array
from phes.markets.empirical.parameters import EmpiricalParameters
from phes.markets.empirical.profiles import cyclic_weights


def matrices(market: EmpiricalParameters) -> Array:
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


def level_usd_mwh(market: EmpiricalParameters, start: datetime.date, hours: int) -> Array:
    """The usual level in each hour. It glides between months, since a step could be traded."""
    times = np.datetime64(start, "h") + np.arange(hours)
    months = (times - times.astype("datetime64[Y]")).astype(float) / (8766 / 12)
    return np.interp(months, np.arange(12) + 0.5, market.level_by_month_usd_mwh, period=12)


def simulate_deviations(
    market: EmpiricalParameters, month: np.ndarray, hour: np.ndarray, seed: int
) -> np.ndarray:
    """A path of the empirical model's chain through the given months and hours of the day."""
    cumulative, states = np.cumsum(matrices(market), axis=3)[..., :-1], [0]
    for m, h, uniform in zip(
        month, hour, np.random.default_rng(seed).random(len(hour)), strict=True
    ):
        states.append(int(np.searchsorted(cumulative[m - 1, h, states[-1]], uniform)))
    return np.array(market.deviations)[states[:-1]]
