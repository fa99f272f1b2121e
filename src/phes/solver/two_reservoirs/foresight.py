"""The best schedule for known prices and flows: the grid's recursion without its expectation.

    after_t(s) = value_{t+1}(s + inflow_t), linear between whole steps of inflow
    value_t(s) = max over actions of price_t × energy + after_t(s'), or after_t(s) in a gap

The actions are then chosen forward from the true levels, which need not be on the grid.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from phes.compiled import Doubles, Doubles2, Integers, Offsets2, typed_kernel
from phes.plants.conditions import EndValue, end_worth
from phes.plants.model import IDLE, Array, State
from phes.plants.two_reservoirs import grid
from phes.plants.two_reservoirs.plant import TwoReservoirs
from phes.solver.two_reservoirs.off_grid import searcher

_MOST_KEPT_VALUES = 4_000_000  # of a longer horizon, stretches are solved a second time


class _Tables(NamedTuple):
    targets: Offsets2  # [move, state]. A move that is not allowed leads one past the last state
    energy_mwh: Doubles
    drain_steps: int
    drain_mwh: float
    lower_levels: int


class _Hours(NamedTuple):
    prices: Doubles
    less: Integers  # the row of `arrivals` for the whole steps of inflow. The next has one more
    part: Doubles  # the share of that further step
    arrivals: Offsets2  # [inflow, state]: the state afterwards


@typed_kernel
def _solve_back(
    values: Doubles, after: Doubles2, first: int, last: int, hours: _Hours, tables: _Tables
) -> None:
    """Take `values` from hour `last` back to `first`, and fill a row of `after` for each hour."""
    for hour in range(last - 1, first - 1, -1):
        worth, price, part = after[hour - first], hours.prices[hour], hours.part[hour]
        less, more = hours.arrivals[hours.less[hour]], hours.arrivals[hours.less[hour] + 1]
        for state in range(len(values)):
            worth[state] = (1 - part) * values[less[state]] + part * values[more[state]]
        worth[len(values)] = -np.inf
        for state in range(len(values)):
            values[state] = worth[state]
        if math.isnan(price):
            continue
        for move in range(len(tables.energy_mwh)):
            cash, targets = price * tables.energy_mwh[move], tables.targets[move]
            for state in range(len(values)):
                value = cash + worth[targets[state]]
                values[state] = value if value > values[state] else values[state]
        # From the top down, so that each level drains to one that has not yet drained.
        for row in range(0, len(values) if tables.drain_steps else 0, tables.lower_levels):
            for lower in range(tables.lower_levels - 1, 0, -1):
                best = values[np.uint32(row + lower)]
                for drain in range(1, min(tables.drain_steps, lower) + 1):
                    cash = price * tables.drain_mwh * drain
                    value = cash + values[np.uint32(row + lower - drain)]
                    best = value if value > best else best
                values[np.uint32(row + lower)] = best


@lru_cache(maxsize=4)
def _tables(plant: TwoReservoirs) -> tuple[_Tables, Array, float]:
    """And the MWh stored in each state, and the most traded in an hour."""
    moves = grid.moves(plant)
    targets = np.where(moves.target < 0, len(moves.target), moves.target).T.astype(np.uint32, "C")
    tables = _Tables(targets, moves.energy_mwh, moves.drain_steps, moves.drain_mwh, plant.shape[1])
    return tables, plant.stored_mwh(*plant.grid_states()), plant.most_mwh


@lru_cache(maxsize=32)
def _arrivals(plant: TwoReservoirs, steps: int) -> Array:
    return grid.after_inflow(plant, steps).astype(np.uint32)


def _hours(plant: TwoReservoirs, prices: Array, next_flows_m3s: Array) -> _Hours:
    whole, part = plant.split_inflow(next_flows_m3s)
    amounts = np.union1d(whole, whole + 1)
    arrivals = np.array([_arrivals(plant, steps) for steps in amounts.tolist()])
    return _Hours(np.array(prices, float), np.searchsorted(amounts, whole), part, arrivals)


def schedule(
    plant: TwoReservoirs,
    state: State,
    prices: Array,
    next_flows_m3s: Array,
    end_value: EndValue,
    hours_wanted: int,
) -> Array:
    """(down, out) for each of the first `hours_wanted` hours. A NaN price forbids its hour."""
    (tables, stored_mwh, most_mwh), search = _tables(plant), searcher(plant)
    hours, values = _hours(plant, prices, next_flows_m3s), end_worth(end_value, stored_mwh)
    dearest = np.fmax.reduce(np.abs(hours.prices), initial=0.0)
    tie_usd = 1e-13 * float((dearest + 1) * most_mwh * (len(prices) + 1) + np.abs(values).max())

    span = min(max(_MOST_KEPT_VALUES // len(values), math.isqrt(len(prices))), len(prices))
    stretches = [(first, min(first + span, len(prices))) for first in range(0, len(prices), span)]
    after, checkpoints = np.empty((span, len(values) + 1)), {}
    for first, last in reversed(stretches):
        checkpoints[last] = values.copy()
        _solve_back(values, after, first, last, hours, tables)

    worths = after[:, :-1].reshape(span, *plant.shape)
    inflows = plant.inflow_each(next_flows_m3s[:hours_wanted]).tolist()
    (upper, lower), actions = state, []
    for hour, price in enumerate(hours.prices[:hours_wanted].tolist()):
        if hour and hour % span == 0:
            first, last = stretches[hour // span]
            _solve_back(checkpoints[last], after, first, last, hours, tables)
        action = IDLE
        if not math.isnan(price):
            action = search(worths[hour % span], float(upper), float(lower), price, tie_usd)
        upper, lower, _ = plant.act(upper, lower, *action)
        upper, lower, _ = plant.receive(upper, lower, inflows[hour])
        actions.append(action)
    return np.array(actions)
