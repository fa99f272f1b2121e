"""The action that a policy takes at any level, given what each outcome is worth.

It tries what the solver tries (see `moves`), from the level that the plant really has. The
powers that end on a level of the grid include those that just fill or empty the reservoir.
"""

import math

import numba
import numpy as np

from phes.compiled import inlined, kernel
from phes.plants.model import Array
from phes.plants.one_reservoir.physics import (
    PUMP,
    ROUNDING,
    SHEETS,
    TURBINE,
    Sheet,
    available_mw,
    load_on_line,
    starts_cost,
    step_cash,
    water_at_point,
    yield_line,
)
from phes.solver.one_reservoir.moves import plant_of
from phes.solver.problem import Problem

_f8, _i8 = numba.f8, numba.i8


@inlined
def _best_power(
    sheet: Sheet,
    future_value: Array,
    at: float,
    side: int,
    most_mw: float,
    price: float,
    tie: float,
) -> tuple[float, float]:
    """The best value and power of some units whose full load is `most_mw`, signed.
    `at` is the level in steps, and `future_value` is over the levels."""
    gain = -most_mw * sheet.steps / sheet.storage_mwh  # steps, for each unit of water
    slack, way = ROUNDING * sheet.steps, 1 if side == PUMP else -1
    best, best_mw, start = -np.inf, 0.0, at
    for point in range(sheet.points[side]):
        end = at + gain * water_at_point(sheet, side, point)
        if point > 0:
            a, b = yield_line(sheet, side, point - 1)
            # The levels strictly between the curve's last point and this one.
            first = math.floor(way * start + slack) + 1
            stop = min(math.ceil(way * end - slack), sheet.steps + 1 if side == PUMP else 1)
            for signed in range(first, stop):
                level = way * signed
                power_mw = most_mw * load_on_line(side, a, b, (level - at) * (1 / gain))
                value = step_cash(sheet, price, power_mw) + future_value[np.uint64(level)]
                if value > best + tie:
                    best, best_mw = value, power_mw
        if not -slack <= end <= sheet.steps + slack:
            break
        below = min(int(end), sheet.steps - 1)
        power_mw = most_mw * sheet.loads[side, point]
        value = future_value[below] + (end - below) * (
            future_value[below + 1] - future_value[below]
        )
        value += step_cash(sheet, price, power_mw)
        if value > best + tie:
            best, best_mw = value, power_mw
        start = end
    return best, best_mw


@inlined
def best_action(
    sheet: Sheet, future_value: Array, level: float, running: float, price: float, tie: float
) -> tuple[float, float]:
    """`future_value` is [running, level]. Within `tie`, the action tried first is kept."""
    at = min(level / sheet.storage_mwh, 1.0) * sheet.steps if level > 0 else 0.0
    below = min(int(at), sheet.steps - 1)
    best = future_value[0, below] + (at - below) * (
        future_value[0, below + 1] - future_value[0, below]
    )
    best_units = best_mw = 0.0
    for side in (TURBINE, PUMP):
        sign = 1 if side == TURBINE else -1
        unit_mw = sign * available_mw(sheet, side, level)
        for count in range(1, sheet.units + 1 if unit_mw else 0):
            row = future_value[sign * count if len(future_value) > 1 else 0]
            value, power_mw = _best_power(sheet, row, at, side, count * unit_mw, price, tie)
            value -= starts_cost(sheet, side, running, count)
            if value > best + tie:
                best, best_units, best_mw = value, float(sign * count), power_mw + 0.0
    return best_units, best_mw


@kernel(numba.types.UniTuple(_f8, 2)(SHEETS, _f8[:, :], _f8, _f8, _f8, _f8))
def _choose(
    sheets: Array, future_value: Array, level: float, running: float, price: float, tie: float
) -> tuple[float, float]:
    if future_value.shape[0] != sheets[0].steps + 1 or future_value.shape[1] not in (
        1,
        2 * sheets[0].units + 1,
    ):
        raise ValueError("the worths are not on this plant's grid")
    return best_action(sheets[0], future_value.T, level, running, price, tie)


def choose(
    problem: Problem, future_value: Array, level: float, running: float, price: float
) -> tuple[float, float]:
    """(units, power_mw) at any level and any price. `future_value` is [level, running]."""
    return _choose(plant_of(problem).sheet, future_value, level, running, price, problem.tie_usd)


@kernel(_f8[:, ::1](SHEETS, _f8[:, :, :, ::1], _i8[:, ::1], _f8[:, ::1], _f8))
def _choose_each(sheets: Array, after: Array, worlds: Array, given: Array, tie: float) -> Array:
    chosen = np.empty((2, given.shape[1]))
    for path in range(given.shape[1]):
        future_value = after[worlds[0, path], worlds[1, path]]
        chosen[0, path], chosen[1, path] = best_action(
            sheets[0], future_value, given[0, path], given[1, path], given[2, path], tie
        )
    return chosen


def choose_on_paths(
    problem: Problem, hour: int, after_usd: Array, state: tuple, world: tuple[Array, Array, Array]
) -> tuple[Array, Array]:
    """(units, power_mw) for many paths at once, each in its (price state, flow state, spike)."""
    price_state, flow_state, spike = world
    price = problem.process.prices_usd_mwh[hour][price_state]
    if problem.policy != "deterministic":  # whose plan knows no spikes
        price = price + problem.process.spikes_usd_mwh[spike]
    units, power_mw = _choose_each(
        plant_of(problem).sheet,
        np.ascontiguousarray(after_usd.transpose(2, 3, 1, 0)),
        np.array([price_state, flow_state], np.int64),
        np.array([*state, price], float),
        problem.tie_usd,
    )
    return units, power_mw
