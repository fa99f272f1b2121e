"""The states that the empirical model and the day-ahead guide share.

A price's *deviation* is its distance from what was usual or expected. The *outlook* is what the
deviations of the hours before foretell for the hours after. A state is a bin of the outlook and,
within it, a bin of the deviation: state = outlook bin × bins of deviation + deviation bin.
"""

import math
from collections import deque
from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

import numpy as np

from phes.chains import Array
from phes.markets.counting import cyclic_weights
from phes.markets.model import between

# Stored fits depend on these. Changing one takes a new format version.
_KNEE = 1.5  # beyond which a deviation is remembered by its logarithm
_RATES = tuple(1 - 0.5 ** (1 / half_life_hours) for half_life_hours in (1, 4, 12, 48))
_DAILY_RATE = 1 - 0.5 ** (1 / 4)
_FADING_IN_A_GAP = 0.9
FEATURES = len(_RATES) + 5

_PENALTY, _HOURLY_PENALTY, _HOUR_BANDWIDTH = 10, 300, 1.5


class Memory:
    """The features from which an outlook is read, kept up an hour at a time.

    They are running means of the deviations; their means, on the last day and on the last few
    days, over the `ahead_hours` after this hour of the day and the three up to it; and 1.
    """

    def __init__(self, ahead_hours: int) -> None:
        self.ahead_hours = ahead_hours
        self.latest = 0.0
        self._means = [0.0] * len(_RATES)
        self._totals = deque([0.0] * 27, maxlen=27)
        self._days = deque([(0.0, 0.0)] * 24, maxlen=24)
        self.features = [0.0] * (FEATURES - 1) + [1.0]

    def add(self, deviation: float) -> None:
        """The current hour's, or NaN in a gap. `features` are then those of the next."""
        gap, totals, ahead = math.isnan(deviation), self._totals, self.ahead_hours
        new = _FADING_IN_A_GAP * self.latest if gap else _KNEE * math.asinh(deviation / _KNEE)
        self.latest = new
        self._means = [m + rate * (new - m) for m, rate in zip(self._means, _RATES, strict=True)]
        totals.append(totals[-1] + new)
        after, before = (totals[ahead - 24] - totals[-24]) / ahead, (totals[-24] - totals[0]) / 3
        usually_after, usually_before = self._days[0]
        usually_after += _DAILY_RATE * (after - usually_after)
        usually_before += _DAILY_RATE * (before - usually_before)
        self._days.append((usually_after, usually_before))
        self.features = [*self._means, after, before, usually_after, usually_before, 1.0]

    def outlook(self, weights: Sequence[float]) -> float:
        return sum(map(mul, self.features, weights))


def fit_outlook(deviation: Array, hour: Array, memory: Memory) -> tuple[Array, Array]:
    """The weights of the features as [hour of the day, feature], and each hour's outlook.

    A ridge regression foretells the mean of the next `ahead_hours` remembered deviations. Each
    hour of the day then corrects it by a second one, on itself and its neighbours. `memory` must
    be new.
    """
    rows, ahead_hours, identity = [], memory.ahead_hours, np.eye(len(memory.features))
    for value in deviation.tolist():
        features_before = memory.features
        memory.add(value)
        rows.append((*features_before, memory.latest))
    table = np.array(rows)
    features, totals = table[:, :-1], np.cumsum(table[:, -1])
    later = np.minimum(np.arange(len(totals)) + ahead_hours, len(totals) - 1)
    outcome = (totals[later] - totals) / ahead_hours

    chosen = [(hour == each) & ~np.isnan(deviation) for each in range(24)]
    squares = np.array([features[own].T @ features[own] for own in chosen])
    products = np.array([features[own].T @ outcome[own] for own in chosen])
    common = np.linalg.solve(squares.sum(axis=0) + _PENALTY * identity, products.sum(axis=0))
    near = cyclic_weights(24, _HOUR_BANDWIDTH)
    left = np.tensordot(near, squares, 1) + _HOURLY_PENALTY * identity
    right = near @ (products - squares @ common)
    weights = common + np.linalg.solve(left, right[..., None])[..., 0]
    return weights, (features * weights[hour]).sum(axis=1)


class States(NamedTuple):
    outlooks: list[float]  # the mean in each bin, rising
    deviations: list[list[float]]  # [outlook bin, deviation bin], rising along each row

    def around(self, outlook: float, deviation: float) -> list[tuple[int, float]]:
        """The nearest states and their shares, linear in both."""
        bins = len(self.deviations[0])
        return [
            (row * bins + column, row_share * column_share)
            for row, row_share in between(self.outlooks, outlook)
            for column, column_share in between(self.deviations[row], deviation)
        ]

    @property
    def ordinary(self) -> int:
        """The state of a usual price after usual days."""
        return max(self.around(0.0, 0.0), key=lambda pair: pair[1])[0]


def _bins(values: Array, weight: Array, quantiles: Sequence[float]) -> tuple[Array, list[float]]:
    """Each value's bin, and each bin's mean. Ties can leave a bin empty: it is put at its edge."""
    edges = np.quantile(values, quantiles, weights=weight, method="inverted_cdf")
    bins = np.searchsorted(edges, values)
    sums, totals = (np.bincount(bins, each, len(edges) + 1) for each in (weight * values, weight))
    means = np.divide(sums, totals, out=np.append(edges[0], edges), where=totals > 0)
    return bins, np.maximum.accumulate(means).tolist()


def classify(
    outlook: Array,
    deviation: Array,
    weight: Array,
    outlook_quantiles: Sequence[float],
    deviation_quantiles: Sequence[float],
) -> tuple[Array, States]:
    """Each hour's state, 0 in a gap, and what the states stand for."""
    seen, state = np.flatnonzero(~np.isnan(deviation)), np.zeros(len(outlook), int)
    rows, outlooks = _bins(outlook[seen], weight[seen], outlook_quantiles)
    deviations: list[list[float]] = []
    for row in range(len(outlooks)):
        if len(hours := seen[rows == row]):
            columns, means = _bins(deviation[hours], weight[hours], deviation_quantiles)
            state[hours] = row * len(means) + columns
        deviations.append(means)  # the first row is never empty
    return state, States(outlooks, deviations)
