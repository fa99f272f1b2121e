"""One hour of backward induction, for one price. Values are [running, level].

Every loop here runs along the levels through contiguous slices, which is what lets the compiler
vectorise it for any processor.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from phes.compiled import inlined
from phes.plants.model import Array
from phes.plants.one_reservoir.physics import PUMP, TURBINE, Sheet, after_inflow
from phes.solver.one_reservoir.moves import COST, MOVE, POWER, STEADY, WEIGHT

MOVES = numba.from_dtype(MOVE)[::1], numba.f8[:, :, ::1]
VALUES = numba.f8[:, :, :, ::1]  # [price state, flow state, running, level]


def _maximum(typing: Any, a: Any, b: Any) -> tuple:
    """The larger of two numbers, as one vector instruction. With `max` or `if`, the compiler
    stores only the entries that rise, which is slow on AVX2 and cannot be vectorised on NEON."""

    def generate(context: Any, builder: Any, signature: Any, numbers: tuple) -> Any:
        double = numbers[0].type
        kind = ir.FunctionType(double, [double, double])
        maximum = builder.module.declare_intrinsic("llvm.maxnum", [double], kind)
        return builder.call(maximum, numbers, fastmath=("nnan", "nsz"))

    return numba.f8(numba.f8, numba.f8), generate


larger: Any = intrinsic(_maximum)


@inlined
def copy(source: Array, into: Array) -> None:
    """A plain loop, which is far quicker than assigning a slice."""
    for i in range(len(into)):
        into[i] = source[i]


@inlined
def raise_to(values: Array, others: Array, gain: float) -> None:
    """values = max(values, others + gain)"""
    for i in range(len(values)):
        values[i] = larger(values[i], others[i] + gain)


@inlined
def _try_moves(after: Array, price: float, table: Array, by_level: Array, best: Array) -> None:
    """best[n, level] = the most that n units can earn, now and later, starts aside.
    `price` is for a MW held through the step."""
    copy(after[0], best[0])
    for row in range(1, len(best)):
        for i in range(best.shape[1]):
            best[row, i] = -np.inf
    for move in table:
        first, count = move.first, move.count
        out = best[move.row, first : first + count]
        below = after[move.row, first + move.offset :]
        cash = price * move.power_mw - move.cost
        if move.varies != STEADY:
            weights = by_level[move.varies, WEIGHT, first:]
            powers, costs = (
                by_level[move.varies, POWER, first:],
                by_level[move.varies, COST, first:],
            )
            above = below[move.between :]
            for i in range(len(out)):
                later = below[i] + weights[i] * (above[i] - below[i])
                out[i] = larger(out[i], later + (price * powers[i] - costs[i]))
        elif move.weight == 0:
            raise_to(out, below, cash)
        else:
            above, weight = below[1:], move.weight
            for i in range(len(out)):
                out[i] = larger(out[i], below[i] + weight * (above[i] - below[i]) + cash)


@inlined
def pay_starts(sheet: Sheet, best: Array) -> None:
    """From the best with n units to the best when n are running: units start one at a time, at
    a cost, and stop for nothing. That takes two passes over n, where all pairs would take n."""
    rows = len(best)
    for side in (TURBINE, PUMP):
        for count in range(rows // 2, 0, -1):
            more, fewer = (count, count - 1) if side == TURBINE else (rows - count, 1 - count)
            raise_to(best[fewer], best[more], -sheet.start_cost[side])
    for count in range(1, rows // 2 + 1):
        raise_to(best[count], best[count - 1], 0.0)
        raise_to(best[rows - count], best[1 - count], 0.0)


@inlined
def maximise(
    sheet: Sheet, after: Array, price: float, table: Array, by_level: Array, values: Array
) -> None:
    """values[r, i] = max over actions of cash − starts from r + after[units, level left]."""
    _try_moves(after, price * sheet.step_hours, table, by_level, values)
    pay_starts(sheet, values)


@inlined
def place(sheet: Sheet, level: float) -> tuple[int, float]:
    """The grid's level below this one, and the share of a step above it."""
    position = level / sheet.storage_mwh * sheet.steps
    below = min(int(position), sheet.steps - 1)
    return below, position - below


@inlined
def value_at(sheet: Sheet, future_value: Array, level: float) -> float:
    """Read a row of values at any level."""
    below, share = place(sheet, level)
    return future_value[below] + share * (future_value[below + 1] - future_value[below])


@inlined
def place_inflow(sheet: Sheet, inflow_hm3: float, belows: Array, weights: Array) -> None:
    """Where an inflow takes each level of the grid."""
    for i in range(len(belows)):
        level, _ = after_inflow(sheet, i * sheet.storage_mwh / sheet.steps, inflow_hm3)
        belows[i], weights[i] = place(sheet, level)


@inlined
def before_inflow(values: Array, belows: Array, weights: Array, earlier: Array) -> None:
    """earlier[r, i] = values[r, where the inflow takes level i]."""
    for row in range(len(values)):
        below, above, out = values[row], values[row, 1:], earlier[row]
        for i in range(len(out)):
            j = belows[i]
            out[i] = below[j] + weights[i] * (above[j] - below[j])
