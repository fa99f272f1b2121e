"""A Markov chain for each month and hour, counted from a record that has been put into states."""

import datetime
from functools import cache
from typing import NamedTuple

import numpy as np

from phes.chains import Array, Chain, clock

_NEXT_TO_NOTHING = 1e-9  # keeps every move possible, so that no row is ever empty


def cyclic_weights(count: int, bandwidth: float) -> Array:
    """Gaussian weights between `count` points on a circle, 1 on the diagonal."""
    apart = np.abs(np.arange(count)[:, None] - np.arange(count))
    return np.exp(-0.5 * (np.minimum(apart, count - apart) / bandwidth) ** 2)


def borrow(table: Array, row_bandwidth: float, hour_bandwidth: float) -> Array:
    """Add to each entry of a table, [month, hour, ...], those of its neighbours."""
    rows = len(table)
    across = cyclic_weights(rows, row_bandwidth) @ table.reshape(rows, -1)
    return (cyclic_weights(24, hour_bandwidth) @ across.reshape(rows, 24, -1)).reshape(table.shape)


def as_shares(weights: Array) -> Array:
    return weights / weights.sum(axis=-1, keepdims=True)


class Counts(NamedTuple):
    """Each hour counts by its weight."""

    moves: Array  # [month, hour, state, next state]
    deviation_sums: Array  # [month, hour, state]

    @property
    def visits(self) -> Array:
        return self.moves.sum(axis=3)


def count(
    month: Array, hour: Array, state: Array, states: int, deviation: Array, weight: Array
) -> Counts:
    """From consecutive hours. Months count from 0, and `deviation` is NaN in a gap."""
    pairs = np.flatnonzero(~np.isnan(deviation[:-1] + deviation[1:]))
    shape = 12, 24, states
    cell = np.ravel_multi_index((month[pairs], hour[pairs], state[pairs]), shape)
    moves = np.bincount(cell * states + state[pairs + 1], weight[pairs], 288 * states**2)
    sums = np.bincount(cell, (weight * deviation)[pairs], 288 * states)
    return Counts(moves.reshape(*shape, states), sums.reshape(shape))


def smooth(
    counts: Counts,
    deviations: Array,
    bandwidths: tuple[float, float],
    prior_moves: float,
    prior_visits: float,
) -> tuple[Array, Array]:
    """Transition matrices, and each state's mean deviation, by month and hour.

    Each borrows from the neighbouring months and hours. It also takes `prior_moves` moves from
    the whole record, and `prior_visits` visits at the state's overall mean, `deviations`.
    """
    pooled = counts.moves.sum(axis=(0, 1))
    # A state that was never left moves as the average hour does.
    pooled += _NEXT_TO_NOTHING * (as_shares(pooled.sum(axis=0)) + _NEXT_TO_NOTHING)
    moves = borrow(counts.moves, *bandwidths)
    sums = borrow(counts.deviation_sums, *bandwidths) + prior_visits * deviations
    matrices = as_shares(moves + prior_moves * as_shares(pooled))
    return matrices, sums / (moves.sum(axis=3) + prior_visits)


def hourly_steps(matrices: Array, states: Array, start: datetime.date, hours: int) -> list[Chain]:
    """`matrices`, [month, hour, ...], along the calendar. Equal steps are one object."""
    month, _, hour = clock(start, hours - 1)
    step = cache(lambda month, hour: Chain(matrices[month - 1, hour], states))
    return list(map(step, month.tolist(), hour.tolist()))
