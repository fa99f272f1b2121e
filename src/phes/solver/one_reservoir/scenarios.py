"""The best schedule for each of many scenarios of one day's prices.

It is the backward induction of `hour`, for 16 scenarios side by side: a row of values is flat, as
[level, scenario], so each move is one long loop. Only the levels that the plant can reach by then
are solved. Values are in single precision, which may swap two schedules that are within some
millionths of each other. The walk forward uses the exact physics, so each can be delivered.
"""

import math
from functools import lru_cache

import numba
import numpy as np

from phes.compiled import inlined, kernel
from phes.plants.model import Array, State
from phes.plants.one_reservoir.physics import (
    PUMP,
    SHEETS,
    TURBINE,
    Sheet,
    after_inflow,
    level_after,
)
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.solver.one_reservoir.choice import best_action
from phes.solver.one_reservoir.hour import MOVES, place_inflow
from phes.solver.one_reservoir.moves import COST, POWER, STEADY, WEIGHT, moves

_ABREAST = 16
_MOST_BYTES = 200_000_000
_TIE = 3e-7  # of the largest value
_f4, _f8 = numba.f4, numba.f8


@inlined
def _larger(a: float, b: float) -> float:
    return a if a > b else b  # `max` is not vectorised


@inlined
def _raise_to(values: Array, others: Array, gain: float) -> None:
    single = np.float32(gain)
    for i in range(len(values)):
        values[i] = _larger(values[i], others[i] + single)


@inlined
def _try_moves(
    after: Array, paid: Array, table: Array, by_level: Array, low: int, stop: int, best: Array
) -> None:
    """best[n] = the most that n units can earn, now and later, at levels from `low` to `stop`.
    `paid` has each scenario's pay for a MW, once for each level."""
    for row in range(len(best)):
        out, rested = best[row, _ABREAST * low : _ABREAST * stop], after[0, _ABREAST * low :]
        for i in range(len(out)):
            out[i] = np.float32(-np.inf) if row else rested[i]
    for move in table:
        first = _ABREAST * max(move.first, low)
        out = best[move.row, first : _ABREAST * min(move.first + move.count, stop)]
        below = after[move.row, first + _ABREAST * move.offset :]
        above = below[_ABREAST * move.between :]
        power, cost = np.float32(move.power_mw), np.float32(move.cost)
        if move.varies != STEADY:
            columns = by_level[move.varies]
            weights, powers = columns[WEIGHT, first:], columns[POWER, first:]
            costs = columns[COST, first:]
            for i in range(len(out)):
                later = below[i] + weights[i] * (above[i] - below[i])
                out[i] = _larger(out[i], later + (paid[i] * powers[i] - costs[i]))
        elif move.weight == 0:
            for i in range(len(out)):
                out[i] = _larger(out[i], below[i] + (paid[i] * power - cost))
        else:
            weight = np.float32(move.weight)
            for i in range(len(out)):
                later = below[i] + weight * (above[i] - below[i])
                out[i] = _larger(out[i], later + (paid[i] * power - cost))


@inlined
def _pay_starts(sheet: Sheet, best: Array, low: int, stop: int) -> None:
    """Units start one at a time, at a cost, and stop for nothing."""
    first, last, units = _ABREAST * low, _ABREAST * stop, len(best) // 2
    for side, sign in ((TURBINE, 1), (PUMP, -1)):
        for count in range(units, 0, -1):
            fewer, more = best[sign * (count - 1), first:last], best[sign * count, first:]
            _raise_to(fewer, more, -sheet.start_cost[side])
    for sign in (1, -1):
        for count in range(1, units + 1):
            _raise_to(best[sign * count, first:last], best[sign * (count - 1), first:], 0.0)


@inlined
def _before_inflow(values: Array, belows: Array, weights: Array, low: int, stop: int) -> None:
    """In place, upward: an inflow only raises the level, so what is read is not yet changed."""
    for row in values:
        for level in range(low, stop):
            out, below = row[_ABREAST * level :], row[_ABREAST * np.int64(belows[level]) :]
            weight = np.float32(weights[level])
            for i in range(_ABREAST):
                out[i] = below[i] + weight * (below[i + _ABREAST] - below[i])


@inlined
def _put_reach(sheet: Sheet, table: Array, level: float, belows: Array, reach: Array) -> None:
    """reach[t] = the first level and the stop of those that step t may start at, and the stop of
    those that its action may leave. A level to spare allows for starting off the grid."""
    fall = rise = 0
    for move in table:
        fall, rise = max(fall, -move.offset), max(rise, move.offset + move.between)
    at, levels = level / sheet.storage_mwh * sheet.steps, sheet.steps + 1
    low, stop = max(math.floor(at) - 1, 0), min(math.ceil(at) + 2, levels)
    for step in range(len(reach)):
        reach[step, 0], reach[step, 1], reach[step, 2] = low, stop, min(stop + rise + 1, levels)
        low, stop = max(low - fall - 1, 0), np.int64(belows[reach[step, 2] - 1]) + 2


@kernel(
    _f8[:, :, ::1](SHEETS, MOVES[0], _f4[:, :, ::1], _f8, _f8, _f8[:, ::1], _f8, _f8[:, ::1], _f8)
)
def _schedules(
    sheets: Array,
    table: Array,
    by_level: Array,
    first_level: float,
    first_running: float,
    prices: Array,
    inflow_hm3: float,
    final: Array,
    tie: float,
) -> Array:
    """[level | running | power, scenario, step]. The power is that of the step before."""
    sheet, (scenarios, steps), (rows, levels) = sheets[0], prices.shape, final.shape
    belows, weights = np.empty(levels, np.uint64), np.empty(levels)
    place_inflow(sheet, inflow_hm3, belows, weights)
    reach = np.empty((steps + 1, 3), np.int64)
    _put_reach(sheet, table, first_level, belows, reach)
    # Entry t + 1 is what the state that step t leaves is worth.
    future_values = np.empty((steps + 1, rows, levels * _ABREAST), np.float32)
    by_scenario = future_values.reshape((steps + 1, rows, levels, _ABREAST))
    paid, walks = np.empty(levels * _ABREAST, np.float32), np.zeros((3, scenarios, steps + 1))
    for first in range(0, scenarios, _ABREAST):
        for row in range(rows):
            for i in range(reach[steps, 0], reach[steps, 1]):
                for lane in range(_ABREAST):
                    by_scenario[steps, row, i, lane] = final[row, i]
        for step in range(steps - 1, -1, -1):
            low, stop, after = reach[step, 0], reach[step, 1], future_values[step + 1]
            if inflow_hm3:
                _before_inflow(after, belows, weights, reach[step + 1, 0], reach[step, 2])
            for lane in range(_ABREAST):
                pay = prices[min(first + lane, scenarios - 1), step] * sheet.step_hours
                for i in range(stop - low):
                    paid[_ABREAST * i + lane] = pay
            _try_moves(after, paid, table, by_level, low, stop, future_values[step])
            _pay_starts(sheet, future_values[step], low, stop)
        for scenario in range(first, min(first + _ABREAST, scenarios)):
            level, units = first_level, first_running
            walks[0, scenario, 0], walks[1, scenario, 0] = level, units
            for step in range(steps):
                future_value, price = (
                    by_scenario[step + 1, :, :, scenario - first],
                    prices[scenario, step],
                )
                units, power_mw = best_action(sheet, future_value, level, units, price, tie)
                level = level_after(sheet, level, units, power_mw)
                level, _ = after_inflow(sheet, level, inflow_hm3)
                walks[0, scenario, step + 1], walks[1, scenario, step + 1] = level, units
                walks[2, scenario, step + 1] = power_mw
    return walks


@lru_cache(maxsize=2)
def _moves_abreast(plant: OneReservoirPlant) -> tuple[Array, Array]:
    table, by_level = moves(plant)
    return table, np.repeat(by_level.astype(np.float32), _ABREAST, axis=2)


def fits_in_memory(plant: OneReservoirPlant, steps: int) -> bool:
    """Whether `best_for_each` can keep every step's values of so long a day."""
    return 4 * _ABREAST * (steps + 1) * math.prod(plant.shape) <= _MOST_BYTES


def best_for_each(
    plant: OneReservoirPlant, state: State, prices: Array, flow_m3s: float, final: Array
) -> tuple[Array, Array]:
    """The states (2, scenarios, steps + 1) and the actions (2, scenarios, steps).

    `prices` is (scenarios, steps), without NaN. The flow is steady. `final` is what each state of
    the grid is worth after the last step, as [running, level].
    """
    # Only differences count, and those near the plant's own level must keep their digits.
    final = final - np.interp(state[0], plant.grid_mwh, final[0])
    tie = _TIE * plant.most_mwh * float(np.abs(prices).sum() / max(len(prices), 1) + 1)
    given = np.ascontiguousarray(prices, float), float(plant.inflow_each(flow_m3s)), final, tie
    walks = _schedules(plant.sheet, *_moves_abreast(plant), *state, *given)
    return walks[:2], walks[1:, :, 1:]
