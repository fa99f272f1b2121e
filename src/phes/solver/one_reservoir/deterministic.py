"""Choose by a plan that ignores uncertainty, and value that choice under the true chains."""

from typing import Any

import numba
import numpy as np

from phes.compiled import inlined, kernel
from phes.plants.model import Array
from phes.plants.one_reservoir.physics import PUMP, SHEETS, TURBINE, Sheet, starts_cost
from phes.solver.one_reservoir.hour import MOVES, VALUES, copy
from phes.solver.one_reservoir.moves import COST, POWER, STEADY, WEIGHT

_TRUTH, _PLAN = range(2)
_f8 = numba.f8


@inlined
def _keep_better(best: Array, offered: Array, cost: float, tie: float) -> None:
    """Both are [truth or plan, level]. The plan decides, and the truth follows."""
    truth, plan, offered_truth, offered_plan = best[0], best[1], offered[0], offered[1]
    for i in range(len(plan)):
        better = offered_plan[i] - cost > plan[i] + tie
        truth[i] = offered_truth[i] - cost if better else truth[i]
        plan[i] = offered_plan[i] - cost if better else plan[i]


@inlined
def _value_move(move: Any, by_level: Array, after: Array, price: float, values: Array) -> None:
    """A move's value at every level, which is −∞ outside its run."""
    for i in range(len(values)):
        values[i] = -np.inf
    out, below = values[move.first : move.first + move.count], after[move.first + move.offset :]
    above = below[move.between :]
    if move.varies == STEADY:
        weight, cash = move.weight, price * move.power_mw - move.cost
        for i in range(len(out)):
            out[i] = below[i] + weight * (above[i] - below[i]) + cash
    else:
        columns = by_level[move.varies]
        weights, powers = columns[WEIGHT, move.first :], columns[POWER, move.first :]
        costs = columns[COST, move.first :]
        for i in range(len(out)):
            out[i] = below[i] + weights[i] * (above[i] - below[i]) + (price * powers[i] - costs[i])


@inlined
def _choose_units(sheet: Sheet, best: Array, running: int, tie: float, chosen: Array) -> None:
    """In the order of `choice.best_action`, so that ties fall the same way."""
    copy(best[0, _TRUTH], chosen[_TRUTH])
    copy(best[0, _PLAN], chosen[_PLAN])
    for side in (TURBINE, PUMP):
        sign = 1 if side == TURBINE else -1
        for count in range(1, len(best) // 2 + 1):
            cost = starts_cost(sheet, side, running, count)
            _keep_better(chosen, best[sign * count], cost, tie)


@kernel(numba.types.UniTuple(VALUES, 2)(SHEETS, *MOVES, VALUES, VALUES, _f8[::1], _f8, _f8))
def follow_plan(
    sheets: Array,
    table: Array,
    by_level: Array,
    after: Array,
    planned_after: Array,
    prices: Array,
    mean_spike: float,
    tie: float,
) -> tuple[Array, Array]:
    """The true values and the plan's, each [price state, flow state, running, level]."""
    values, planned = np.empty_like(after), np.empty_like(after)
    rows, levels = after.shape[2:]
    best, pair = np.empty((rows, 2, levels)), np.empty((2, levels))
    for state, flow in np.ndindex(after.shape[:2]):
        truth, plan, price = after[state, flow], planned_after[state, flow], prices[state]
        best.reshape(-1)[:] = -np.inf
        copy(truth[0], best[0, _TRUTH])
        copy(plan[0], best[0, _PLAN])
        for move in table:
            _value_move(move, by_level, truth[move.row], price + mean_spike, pair[_TRUTH])
            _value_move(move, by_level, plan[move.row], price, pair[_PLAN])
            _keep_better(best[move.row], pair, 0.0, tie)
        for running in range(-(rows // 2), rows // 2 + 1):
            _choose_units(sheets[0], best, running, tie, pair)
            copy(pair[_TRUTH], values[state, flow, running])
            copy(pair[_PLAN], planned[state, flow, running])
    return values, planned
