"""Where each hour of a record stands among a chain's states, and what water is then worth."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numba
import numpy as np

from phes.compiled import kernel
from phes.markets.model import Belief, Observer, Shares, between
from phes.plants.model import Array
from phes.solver.policy import Policy
from phes.studies.build import build_price_chain
from phes.studies.solved import Solved

_f8, _i8 = numba.f8, numba.i8


@kernel(numba.void(_f8[:, ::1], _f8[:, :, :, :], _i8, _i8, _f8))
def _add(values: Array, after: Array, price_state: int, flow_state: int, share: float) -> None:
    for a in range(values.shape[0]):
        for b in range(values.shape[1]):
            values[a, b] += share * after[a, b, price_state, flow_state]


def blend(after: Array, prices: Shares, flows: Shares, scale: float = 1.0) -> Array:
    """`after`, [first part, second part, price state, flow state], between the nearest states."""
    values = np.zeros(after.shape[:2])
    for price_state, price_share in prices:
        for flow_state, flow_share in flows:
            _add(values, after, price_state, flow_state, scale * price_share * flow_share)
    return values


def state_values_usd(policy: Policy, hour: int, belief: Belief, flow_m3s: float) -> Array:
    """What each state that this hour's action may leave is worth, in real money."""
    flows = between(policy.problem.process.flows_m3s(hour).tolist(), flow_m3s)
    return blend(policy.after_usd(hour), belief.weights, flows, belief.scale)


def observer_of(solved: Solved, hour: int, past_usd_mwh: Array) -> Observer:
    chain = build_price_chain(solved.cell, solved.market)
    return solved.market.observe(chain, solved.cell.start, hour, past_usd_mwh)


def tell(observer: Any, price: float) -> Any:
    """An observer's belief in an hour of this price, or None in a gap. It then moves on."""
    belief = None if math.isnan(price) else observer.belief(price)
    observer.advance(price)
    return belief


@dataclass
class Trail:
    """The prices that an observer was told, each with its belief, or None for a gap."""

    observer: Observer
    prices: list[float] = field(default_factory=list)
    beliefs: list[Belief | None] = field(default_factory=list)

    def extend(self, price: float) -> None:
        self.prices.append(price)
        self.beliefs.append(tell(self.observer, price))


class Beliefs:
    """One controller's beliefs, hour by hour from `hour`.

    They do not depend on the plant, so controllers in one market may share `trails`. Each follows
    another's trail only for as long as it is told the same prices, and reads no further ahead.
    """

    def __init__(self, solved: Solved, hour: int, past: Array, trails: dict[tuple, Trail]) -> None:
        cell, self._told = solved.cell, 0
        self._new: Callable[[], Trail] = lambda: Trail(observer_of(solved, hour, past))
        keys = (getattr(cell, key) for key in solved.market.cell_keys)
        start = cell.start, cell.hours, hour, past.tobytes(), *keys
        if start not in trails:
            trails[start] = self._new()
        self._trail = trails[start]

    def tell(self, price: float) -> Belief | None:
        now, prices = self._told, self._trail.prices
        if now == len(prices):
            self._trail.extend(price)
        elif price != prices[now] and not (math.isnan(price) and math.isnan(prices[now])):
            self._trail = self._new()
            for each in (*prices[:now], price):
                self._trail.extend(each)
        self._told += 1
        return self._trail.beliefs[now]
