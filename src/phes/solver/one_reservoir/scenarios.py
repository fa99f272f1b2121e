"""The best schedule for each of many scenarios of one day's prices.

It is the backward induction of `hour`, for 16 scenarios side by side: a row of values is flat, as
[level, scenario], so each move is one long loop. Only the levels that the plant can reach by then
are solved. Values are in single precision, which may swap two schedules that are within some
millionths of each other. The walk forward uses the exact physics, so each can be delivered.
"""

import math
from functools import lru_cache
from typing import Annotated, NamedTuple

import numba
import numpy as np

from phes.compiled import Doubles2, Doubles3, Integers2, inlined, typed_kernel
from phes.plants.model import Array, State
from phes.plants.one_reservoir.physics import (
    PUMP,
    TURBINE,
    Sheet,
    Sheets,
    after_inflow,
    level_after,
)
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.solver.one_reservoir.choice import best_action
from phes.solver.one_reservoir.hour import MOVES, place_inflow
from phes.solver.one_reservoir.moves import COST, MOVE, POWER, STEADY, WEIGHT, moves

ABREAST = 16
_MOST_BYTES = 200_000_000
_TIE = 3e-7  # of the largest value
Table = Annotated[np.ndarray, MOVES[0]]
ByLevel = Annotated[np.ndarray, numba.f4[:, :, ::1]]
Values = Annotated[np.ndarray, numba.f4[:, :, :, ::1]]  # [step, running, level, scenario]


class Day(NamedTuple):
    """What the plant may do in each step, in every scenario."""

    moves: Table
    spans: Integers2  # (steps, 2): where each step's moves start and stop
    by_level: ByLevel
    fines: Doubles2  # (steps, levels), on the level that an action leaves. Or else empty
    inflow_hm3: float  # in each step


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
        out = best[row, ABREAST * low : ABREAST * stop]
        for i in range(len(out)):
            out[i] = np.float32(-np.inf)
    for move in table:
        first = ABREAST * max(move.first, low)
        out = best[move.row, first : ABREAST * min(move.first + move.count, stop)]
        below = after[move.row, first + ABREAST * move.offset :]
        above = below[ABREAST * move.between :]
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
    first, last, units = ABREAST * low, ABREAST * stop, len(best) // 2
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
            out, below = row[ABREAST * level :], row[ABREAST * np.int64(belows[level]) :]
            weight = np.float32(weights[level])
            for i in range(ABREAST):
                out[i] = below[i] + weight * (below[i + ABREAST] - below[i])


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


@inlined
def _charge(values: Array, fines: Array, low: int, stop: int) -> None:
    for level in range(low, stop):
        fine = np.float32(fines[level])
        if fine > 0:
            for row in range(len(values)):
                out = values[row, ABREAST * level :]
                for i in range(ABREAST):
                    out[i] -= fine


@typed_kernel
def room_for_values(steps: int, final: Doubles2) -> Values:
    """An array for `solve_abreast` to fill."""
    return np.empty((steps + 1, *final.shape, ABREAST), np.float32)


@typed_kernel
def solve_abreast(
    sheets: Sheets, day: Day, level: float, prices: Doubles2, final: Doubles2, values: Values
) -> None:
    """For the first 16 rows of `prices`, fill values[t + 1] with the worth of what step t's action
    leaves, as far as the plant can get from `level`."""
    sheet, steps, (rows, levels) = sheets[0], prices.shape[1], final.shape
    belows, weights = np.empty(levels, np.uint64), np.empty(levels)
    place_inflow(sheet, day.inflow_hm3, belows, weights)
    reach = np.empty((steps + 1, 3), np.int64)
    _put_reach(sheet, day.moves, level, belows, reach)
    flat = values.reshape((steps + 1, rows, levels * ABREAST))
    paid = np.empty(levels * ABREAST, np.float32)
    for row in range(rows):
        for i in range(reach[steps, 0], reach[steps, 1]):
            for lane in range(ABREAST):
                values[steps, row, i, lane] = final[row, i]
    for step in range(steps - 1, -1, -1):
        low, stop, after = reach[step, 0], reach[step, 1], flat[step + 1]
        if day.inflow_hm3:
            _before_inflow(after, belows, weights, reach[step + 1, 0], reach[step, 2])
        if len(day.fines):
            _charge(after, day.fines[step], reach[step + 1, 0], reach[step, 2])
        for lane in range(ABREAST):
            pay = prices[min(lane, len(prices) - 1), step] * sheet.step_hours
            for i in range(stop - low):
                paid[ABREAST * i + lane] = pay
        table = day.moves[day.spans[step, 0] : day.spans[step, 1]]
        _try_moves(after, paid, table, day.by_level, low, stop, flat[step])
        _pay_starts(sheet, flat[step], low, stop)


@inlined
def walk_on(
    sheet: Sheet, inflow_hm3: float, walk: Array, step: int, units: float, power_mw: float
) -> float:
    """Add a step's action to `walk`, as [level | running | power, step]. Returns the new level."""
    level = level_after(sheet, walk[0, step], units, power_mw)
    level, _ = after_inflow(sheet, level, inflow_hm3)
    walk[0, step + 1], walk[1, step + 1], walk[2, step + 1] = level, units, power_mw
    return level


@typed_kernel
def _schedules(
    sheets: Sheets, day: Day, first_level: float, first_running: float, prices: Doubles2,
    final: Doubles2, tie: float,
) -> Doubles3:  # fmt: skip
    """[level | running | power, scenario, step]. The power is that of the step before."""
    sheet, (scenarios, steps) = sheets[0], prices.shape
    values, walks = room_for_values(steps, final), np.zeros((3, scenarios, steps + 1))
    for scenario in range(scenarios):
        lane = scenario % ABREAST
        if lane == 0:
            solve_abreast(sheets, day, first_level, prices[scenario:], final, values)
        level, units = first_level, first_running
        walks[0, scenario, 0], walks[1, scenario, 0] = level, units
        for step in range(steps):
            future_value, price = values[step + 1, :, :, lane], prices[scenario, step]
            units, power_mw = best_action(sheet, future_value, level, units, price, tie)
            level = walk_on(sheet, day.inflow_hm3, walks[:, scenario], step, units, power_mw)
    return walks


@lru_cache(maxsize=4)
def moves_abreast(plant: OneReservoirPlant, rows: int) -> tuple[Array, Array]:
    """`moves`, with rest as the first, and with `by_level` repeated for each scenario."""
    table, by_level = moves(plant, rows)
    rest = np.zeros(1, MOVE)
    rest["count"], rest["varies"] = plant.steps + 1, STEADY
    return np.append(rest, table), np.repeat(by_level.astype(np.float32), ABREAST, axis=2)


def fits_in_memory(plant: OneReservoirPlant, steps: int, rows: int) -> bool:
    """Whether every step's values of so long a day can be kept, with so many running states."""
    return 4 * ABREAST * (steps + 1) * (plant.steps + 1) * rows <= _MOST_BYTES


def in_single_precision(
    plant: OneReservoirPlant, level: float, prices: Array, final: Array
) -> tuple[Array, Array, float]:
    """The prices and the last values as the kernels take them, and how near two values tie."""
    # Only differences count, and those near the plant's own level must keep their digits.
    final = final - np.interp(level, plant.grid_mwh, final[0])
    tie = _TIE * plant.most_mwh * float(np.abs(prices).sum() / max(len(prices), 1) + 1)
    return np.ascontiguousarray(prices, float), final, tie


def best_for_each(
    plant: OneReservoirPlant, state: State, prices: Array, flow_m3s: float, final: Array
) -> tuple[Array, Array]:
    """The states (2, scenarios, steps + 1) and the actions (2, scenarios, steps).

    `prices` is (scenarios, steps), without NaN. The flow is steady. `final` is what each state of
    the grid is worth after the last step, as [running, level].
    """
    table, by_level = moves_abreast(plant, len(final))
    spans = np.full((prices.shape[1], 2), [0, len(table)])
    day = Day(table, spans, by_level, np.zeros((0, 0)), float(plant.inflow_each(flow_m3s)))
    walks = _schedules(
        plant.sheet, day, *state, *in_single_precision(plant, state[0], prices, final)
    )
    return walks[:2], walks[1:, :, 1:]
