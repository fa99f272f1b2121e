"""The best schedule for known prices and flows when only energy is sold, wholly compiled.

Values go backward on the grid, and the plant then goes forward from its true level. Only one
block of hours is kept: each later block is solved again from a checkpoint when its turn comes.
"""

import math

import numba
import numpy as np

from phes.compiled import inlined, kernel
from phes.plants.model import Array, State
from phes.plants.one_reservoir.physics import SHEETS, Sheet, after_inflow, level_after
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.solver.one_reservoir.choice import best_action
from phes.solver.one_reservoir.hour import MOVES, before_inflow, copy, maximise, place_inflow
from phes.solver.one_reservoir.moves import moves
from phes.solver.one_reservoir.steady import is_steady, solve_steady

_BLOCK_BYTES = 1_000_000  # stays in the processor's cache
_f8, _i8 = numba.f8, numba.i8


@kernel(numba.void(SHEETS, *MOVES, _f8[::1], _f8[::1], _f8[:, ::1], _f8[:, :, ::1]))
def _solve_block(
    sheets: Array,
    table: Array,
    by_level: Array,
    prices: Array,
    inflows_hm3: Array,
    values: Array,
    afters: Array,
) -> None:
    """Take `values` from the block's end to its start. Hour t's worths go to `afters[t]`."""
    if is_steady(table, values.shape[1]):
        solve_steady(sheets, table, prices, inflows_hm3, values, afters)
        return
    sheet, placed_hm3 = sheets[0], 0.0
    belows, weights = np.empty(values.shape[1], np.uint64), np.empty(values.shape[1])
    for hour in range(len(prices) - 1, -1, -1):
        after = afters[min(hour, len(afters) - 1)]
        if inflows_hm3[hour] == 0:
            copy(values.reshape(-1), after.reshape(-1))
        else:
            if inflows_hm3[hour] != placed_hm3:
                placed_hm3 = inflows_hm3[hour]
                place_inflow(sheet, placed_hm3, belows, weights)
            before_inflow(values, belows, weights, after)
        if math.isnan(prices[hour]):
            for row in range(len(values)):
                copy(after[0], values[row])
        else:
            maximise(sheet, after, prices[hour], table, by_level, values)


@inlined
def _tie(sheet: Sheet, prices: Array, final: Array) -> float:
    """Choices closer than this are equal, so that rounding noise never picks an action."""
    total = 1.0
    for price in prices:
        total += 0.0 if math.isnan(price) else abs(price)
    most_mw = sheet.units * max(sheet.rating_mw[0], sheet.rating_mw[1])
    return 1e-14 * (total * most_mw + max(abs(final[0]), abs(final[-1])))


@kernel(_f8[:, ::1](SHEETS, *MOVES, _i8, _f8, _f8, _f8[::1], _f8[::1], _f8[::1], _i8))
def _schedule(
    sheets: Array,
    table: Array,
    by_level: Array,
    rows: int,
    level: float,
    running: float,
    prices: Array,
    inflows_hm3: Array,
    final: Array,
    wanted: int,
) -> Array:
    sheet, tie = sheets[0], _tie(sheets[0], prices, final)
    shape = rows, sheet.steps + 1
    block = min(max(_BLOCK_BYTES // (8 * rows * shape[1]), int(math.sqrt(wanted)), 1), wanted)
    blocks = -(-wanted // block)
    checkpoints, afters = np.empty((blocks, *shape)), np.empty((block, *shape))
    values = np.empty(shape)
    for row in range(rows):
        copy(final, values[row])

    stop = len(prices)
    for number in range(blocks - 1, -1, -1):
        first = min((number + 1) * block, wanted)
        hours = prices[first:stop], inflows_hm3[first:stop]
        _solve_block(sheets, table, by_level, *hours, values, afters[:1])
        copy(values.reshape(-1), checkpoints[number].reshape(-1))
        stop = first

    actions = np.zeros((wanted, 2))
    for number in range(blocks):
        first, stop = number * block, min((number + 1) * block, wanted)
        hours = prices[first:stop], inflows_hm3[first:stop]
        _solve_block(sheets, table, by_level, *hours, checkpoints[number], afters)
        for hour in range(first, stop):
            units = power_mw = 0.0
            if not math.isnan(prices[hour]):
                future_value = afters[hour - first]
                units, power_mw = best_action(
                    sheet, future_value, level, running, prices[hour], tie
                )
            actions[hour, 0], actions[hour, 1] = units, power_mw
            level, running = level_after(sheet, level, units, power_mw), units
            level, _ = after_inflow(sheet, level, inflows_hm3[hour])
    return actions


def actions(
    plant: OneReservoirPlant,
    state: State,
    prices: Array,
    inflows_hm3: Array,
    final: Array,
    steps: int,
) -> Array:
    """The first `steps` actions, as (steps, 2). `final` is the worth of each level at the end."""
    tables = plant.sheet, *moves(plant)
    return _schedule(*tables, plant.shape[1], *state, prices, inflows_hm3, final, steps)


def first_values(
    plant: OneReservoirPlant, prices: Array, inflows_hm3: Array, final: Array
) -> Array:
    """The best cash plus end value from each state of the grid, as [running, level]."""
    values = np.tile(final, (plant.shape[1], 1))
    _solve_block(
        plant.sheet, *moves(plant), prices, inflows_hm3, values, np.empty_like(values)[None]
    )
    return values
