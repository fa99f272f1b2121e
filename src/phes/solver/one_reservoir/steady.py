"""Backward induction on known prices, for a plant whose moves are the same at every level.

It gives exactly what `hour.maximise` gives. A grid is only a few vectors long, so that one spends
most of its time starting and ending loops. Here each row has a margin of impossible levels on both
sides, so that every move applies everywhere, and the best so far stays in registers.
"""

import math
from typing import Any

import numba
import numpy as np

from phes.compiled import inlined, kernel
from phes.plants.model import Array
from phes.plants.one_reservoir.physics import PUMP, SHEETS, TURBINE, Sheet
from phes.solver.one_reservoir.hour import MOVES, before_inflow, copy, place_inflow
from phes.solver.one_reservoir.moves import STEADY
from phes.solver.simd import GROUP, WIDTH, load_group, maximum, splat_group, store

_IMPOSSIBLE = -1e300  # finite, so that a value between it and a true one is not NaN
_LEVELS_AT_ONCE = GROUP * WIDTH
_f8 = numba.f8


@inlined
def is_steady(table: Array, levels: int) -> bool:
    """Whether each move is one run over all the levels from which it stays in the reservoir."""
    for move in table:
        stop = min(levels, levels - move.offset - move.between)
        whole = move.first == max(0, -move.offset) and move.first + move.count == stop
        if move.varies != STEADY or not whole:
            return False
    return True


@inlined
def _carry(values: Array, first: int, stride: int, count: int, best: Any, cost: float) -> Any:
    """Raise each of `count` rows in turn to the one before it, less `cost`. Gives the last."""
    for number in range(count):
        best = maximum(load_group(values, first + number * stride), best - cost)
        store(values, first + number * stride, best)
    return best


@inlined
def _maximise(
    sheet: Sheet, after: Array, price: float, table: Array, level: int, values: Array
) -> None:
    """For the group of levels that starts at this column of both [running, level] arrays."""
    rows, stride = after.shape
    for row in range(1, rows):
        store(values, row * stride + level, splat_group(_IMPOSSIBLE))
    row, best = 0, load_group(after, level)
    for move in table:
        if move.row != row:
            store(values, row * stride + level, best)
            row, best = move.row, splat_group(_IMPOSSIBLE)
        reached = row * stride + level + move.offset
        later = load_group(after, reached)
        if move.between:
            later = later + move.weight * (load_group(after, reached + 1) - later)
        best = maximum(best, later + (price * move.power_mw - move.cost))
    store(values, row * stride + level, best)
    # As in `hour.pay_starts`.
    units, last, none = rows // 2, (rows - 1) * stride + level, splat_group(_IMPOSSIBLE)
    turbine, pump = sheet.start_cost[TURBINE], sheet.start_cost[PUMP]
    most = units * stride + level
    generating = _carry(values, most, -stride, units, none, turbine) - turbine
    pumping = _carry(values, most + stride, stride, units, none, pump) - pump
    at_rest = maximum(load_group(values, level), maximum(generating, pumping))
    store(values, level, at_rest)
    _carry(values, stride + level, stride, units, at_rest, 0.0)
    _carry(values, last, -stride, units, at_rest, 0.0)


@kernel(numba.void(SHEETS, MOVES[0], _f8[::1], _f8[::1], _f8[:, ::1], _f8[:, :, ::1]))
def solve_steady(
    sheets: Array, table: Array, prices: Array, inflows_hm3: Array, values: Array, afters: Array
) -> None:
    """Take `values` from the last hour to the first. The first hours' worths go to `afters`."""
    sheet, placed_hm3, (rows, levels), margin = sheets[0], 0.0, values.shape, 0
    for move in table:
        margin = max(margin, abs(move.offset) + 1)
    # Rows start on the processor's cache lines, since a store across two is slow.
    margin += -margin % WIDTH
    end, stride = margin + levels, 2 * margin + levels + -levels % WIDTH + _LEVELS_AT_ONCE
    room = np.full(2 * rows * stride + WIDTH, _IMPOSSIBLE)
    skipped = -np.int64(room.ctypes.data // 8) % WIDTH
    both = room[skipped : skipped + 2 * rows * stride].reshape((2, rows, stride))
    now, after = both[0], both[1]
    belows, weights = np.empty(levels, np.uint64), np.empty(levels)
    for row in range(rows):
        copy(values[row], now[row, margin:end])
    for hour in range(len(prices) - 1, -1, -1):
        if inflows_hm3[hour] == 0:
            now, after = after, now
        else:
            if inflows_hm3[hour] != placed_hm3:
                placed_hm3 = inflows_hm3[hour]
                place_inflow(sheet, placed_hm3, belows, weights)
            before_inflow(now[:, margin:end], belows, weights, after[:, margin:end])
        for row in range(rows if hour < len(afters) else 0):
            copy(after[row, margin:end], afters[hour, row])
        if math.isnan(prices[hour]):
            for row in range(rows):
                copy(after[0], now[row])
            continue
        for level in range(margin, end, _LEVELS_AT_ONCE):
            _maximise(sheet, after, prices[hour] * sheet.step_hours, table, level, now)
        for row in range(rows):  # the last group ran into the margin
            store(now, row * now.shape[1] + end, splat_group(_IMPOSSIBLE))
    for row in range(rows):
        copy(now[row, margin:end], values[row])
