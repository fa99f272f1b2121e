"""The ridge regression that the forecaster and its correction share. For one day ahead,

    shape[hour] = shapes[hour] · blend + daily · by_hour[hour]
    level       = daily · shift

`shapes` are hourly features and `daily` are features of the whole day.
"""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from phes.chains import Array

GAIN = 1.05  # on a fitted shape, which squashing and shrinking both flatten
_ORDINARY_ERROR = 1.5  # in median errors. A day that is missed by more counts for less


class Penalties(NamedTuple):
    """Of the ridge, on each set of weights. They are fixed, so more years are shrunk less."""

    blend: float
    by_hour: float
    shift: float


class Weights(NamedTuple):
    """For one day ahead, or for each along a leading axis."""

    blend: Array  # (hourly features,)
    by_hour: Array  # (daily features, 24)
    shift: Array  # (daily features,)

    @classmethod
    def stack(cls, by_day_ahead: Iterable["Weights"]) -> Self:
        """One set for each day ahead, as one."""
        return cls(*map(np.array, zip(*by_day_ahead, strict=True)))

    def apply(self, shapes: Array, daily: Array) -> tuple[Array, Array]:
        """The shapes as (..., days ahead, 24), and the levels as (..., days ahead, 1)."""
        blended = (shapes @ self.blend[..., None])[..., 0]
        shape = blended + (daily[..., None, :] @ self.by_hour)[..., 0, :]
        return shape, (daily * self.shift).sum(axis=-1, keepdims=True)


def _ridge(inputs: Array, outputs: Array, weights: Array, penalty: float) -> Array:
    weighted = inputs.T * weights
    return np.linalg.solve(weighted @ inputs + penalty * np.eye(len(weighted)), weighted @ outputs)


def regress(
    shapes: Array, daily: Array, real_shapes: Array, real_levels: Array, penalties: Penalties
) -> Weights:
    """Each array has a row for each fitted day. With no days, every weight is zero.

    Taking what `daily` explains out of both sides gives the joint fit of `blend` and `by_hour`.
    """
    (days, hours, count), width = shapes.shape, daily.shape[1]
    if not days:
        return Weights(np.zeros(count), np.zeros((width, hours)), np.zeros(width))
    both = np.concatenate([shapes, real_shapes[..., None]], axis=2).reshape(days, -1)
    weights = np.ones(days)
    for _ in range(2):
        explained = _ridge(daily, both, weights, penalties.by_hour)
        rest = (both - daily @ explained).reshape(-1, count + 1)
        moments = (shapes * weights[:, None, None]).reshape(-1, count).T @ rest
        blend = np.linalg.solve(moments[:, :-1] + penalties.blend * np.eye(count), moments[:, -1])
        residual = np.append(-blend, 1)
        errors = np.linalg.norm((rest @ residual).reshape(days, hours), axis=1)
        ordinary = max(_ORDINARY_ERROR * np.median(errors), 1.0)
        weights = ordinary / np.maximum(errors, ordinary)
    shift = _ridge(daily, real_levels, weights, penalties.shift)
    return Weights(blend, explained.reshape(-1, hours, count + 1) @ residual, shift)
