"""The usual shape of the day in the empirical price model, and smoothing around a cycle."""

import numpy as np

from phes.chains import Array
from phes.markets.empirical.parameters import EmpiricalParameters

# Where the usual price is near or below zero, deviations are no longer measured against it.
_LEAST_SPREAD = 0.5


def cyclic_weights(count: int, bandwidth: float) -> Array:
    """Gaussian weights between `count` points on a circle, 1 on the diagonal."""
    apart = np.abs(np.arange(count)[:, None] - np.arange(count))
    return np.exp(-0.5 * (np.minimum(apart, count - apart) / bandwidth) ** 2)


def spread_of(typical: Array) -> Array:
    return np.maximum(typical, _LEAST_SPREAD)


def typical_ratio(
    market: EmpiricalParameters, month: Array, weekday: Array, hour: Array
) -> tuple[Array, Array]:
    """The usual price over its recent level, and the unit in which deviations are measured."""
    typical = np.array(market.profile_by_month_and_hour)[month - 1, hour]
    typical = typical + np.array(market.profile_by_weekday_and_hour)[weekday, hour]
    return typical, spread_of(typical)


LEVEL_HOURS = 24
