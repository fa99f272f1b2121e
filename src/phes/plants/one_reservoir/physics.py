"""A step of a real plant, compiled: the one account of its physics and cash that kernels share.

With n units at power P for h hours, the load is x = |P| / (n × available power), and

    generating:  level falls by  h × P × η_turbine(1) / η_turbine(x)
    pumping:     level rises by  h × |P| × η_turbine(1) × η_pump(x)

The factors on P are called the yield here: linear in the load between a curve's points.
The step sells E = h × P, which is negative when pumping, and earns

    cash = price × E − running cost − starts
    running cost = (variable or pumping cost) × |E| + price impact × E²
"""

import math
from typing import Annotated, Any

import numba
import numpy as np

from phes.compiled import inlined, kernel
from phes.plants.model import Array
from phes.plants.one_reservoir.data_sheet import DataSheet

TURBINE, PUMP = 0, 1
MOST_POINTS = 22  # of a curve, with loads 0 and 1
ROUNDING = 1e-10  # the share of a rating or of the storage that is forgiven at a limit

_SHEET = np.dtype(
    [
        ("units", "i8"),
        ("steps", "i8"),
        ("storage_mwh", "f8"),
        ("volume_hm3", "f8"),
        ("empty_head_m", "f8"),
        ("full_head_m", "f8"),
        ("rated_head_m", "f8"),
        ("step_hours", "f8"),
        ("price_impact_per_mwh", "f8"),
        # One entry for the turbine and one for the pump:
        ("rating_mw", "f8", 2),
        ("min_load", "f8", 2),
        ("start_cost", "f8", 2),
        ("cost_per_mwh", "f8", 2),
        ("points", "i8", 2),
        ("loads", "f8", (2, MOST_POINTS)),
        ("yields", "f8", (2, MOST_POINTS)),
    ],
    align=True,
)
Sheet = Any  # one record of that type
# Kernels take an array of one record, which Numba receives four times faster than a record.
SHEETS = numba.from_dtype(_SHEET)[::1]
Sheets = Annotated[np.ndarray, SHEETS]
_f8, _PAIR, _TABLE = numba.f8, numba.types.UniTuple(numba.f8, 2), numba.f8[:, ::1]


def data_sheet(plant: DataSheet) -> Array:
    """The plant as kernels take it: an array of one record."""
    sheets = np.zeros(1, _SHEET)
    sheet = sheets[0]
    for name in ("units", "steps", "storage_mwh", "step_hours", "price_impact_per_mwh"):
        sheet[name] = getattr(plant, name)
    for name in ("volume_hm3", "empty_head_m", "full_head_m", "rated_head_m"):
        sheet[name] = getattr(plant.basin, name, 1.0)
    sheet["cost_per_mwh"] = plant.variable_cost_per_mwh, plant.pumping_cost_per_mwh
    full_load = plant.turbine.efficiency(1)
    for side, machine, scale in (
        (TURBINE, plant.turbine, 1 / full_load / plant.step_hours),
        (PUMP, plant.pump, full_load * plant.step_hours),
    ):
        for name in ("rating_mw", "min_load", "start_cost"):
            sheet[name][side] = getattr(machine, name)
        loads = machine.curve_loads
        sheet["points"][side] = len(loads)
        sheet["loads"][side, : len(loads)] = loads
        sheet["yields"][side, : len(loads)] = scale * machine.efficiency(loads)
    return sheets


@inlined
def running_cost(sheet: Sheet, power_mw: float) -> float:
    """What a step at this power costs, with what it loses by moving the price."""
    sold_mwh = power_mw * sheet.step_hours
    each = sheet.cost_per_mwh[TURBINE] if power_mw > 0 else -sheet.cost_per_mwh[PUMP]
    return (each + sheet.price_impact_per_mwh * sold_mwh) * sold_mwh


@inlined
def step_cash(sheet: Sheet, price: float, power_mw: float) -> float:
    """What a step at this power earns, starts aside."""
    return price * sheet.step_hours * power_mw - running_cost(sheet, power_mw)


@inlined
def starts_cost(sheet: Sheet, side: int, running: float, count: int) -> float:
    """Of having `count` units run on this side, after a step with `running`, which is signed."""
    already = max(running if side == TURBINE else -running, 0.0)
    return sheet.start_cost[side] * max(count - already, 0.0)


@inlined
def _head_m(sheet: Sheet, level: float) -> float:
    """The head is linear in the volume, so its square is linear in the energy."""
    empty, full = sheet.empty_head_m, sheet.full_head_m
    return math.sqrt(empty * empty + (full * full - empty * empty) * level / sheet.storage_mwh)


@inlined
def available_mw(sheet: Sheet, side: int, level: float) -> float:
    """The most that one unit gives or takes."""
    if side == PUMP or sheet.empty_head_m >= sheet.rated_head_m:
        return sheet.rating_mw[side]
    share = min(_head_m(sheet, level) / sheet.rated_head_m, 1.0)
    return sheet.rating_mw[side] * share * math.sqrt(share)


@inlined
def water_at_point(sheet: Sheet, side: int, point: int) -> float:
    """The level moved at a point of the curve, for each MW available."""
    load, gain = sheet.loads[side, point], sheet.yields[side, point]
    return load / gain if side == TURBINE else load * gain


@inlined
def yield_line(sheet: Sheet, side: int, point: int) -> tuple[float, float]:
    """(a, b) such that the yield is a + b × load from this point of the curve to the next."""
    load, gain = sheet.loads[side, point], sheet.yields[side, point]
    if point + 1 >= sheet.points[side]:
        return gain, 0.0
    slope = (sheet.yields[side, point + 1] - gain) / (sheet.loads[side, point + 1] - load)
    return gain - slope * load, slope


@inlined
def load_on_line(side: int, a: float, b: float, water: float) -> float:
    """Solve water = x / (a + b x) for a turbine's load x, or water = x (a + b x) for a pump's."""
    if side == TURBINE:
        return a * water if b == 0 else a * water / (1 - b * water)
    return water / a if b == 0 else 2 * water / (a + math.sqrt(a * a + 4 * b * water))


@inlined
def water_at(sheet: Sheet, side: int, load: float) -> float:
    """The level moved at this load, for each MW available."""
    point = 0
    while point + 1 < sheet.points[side] and load >= sheet.loads[side, point + 1]:
        point += 1
    a, b = yield_line(sheet, side, point)
    return load / (a + b * load) if side == TURBINE else load * (a + b * load)


@inlined
def _load(sheet: Sheet, side: int, water: float) -> float:
    """The inverse of `water_at`. Below the least load it is some lower load."""
    if water < water_at_point(sheet, side, 0):
        return sheet.loads[side, 0] * water / water_at_point(sheet, side, 0)
    point = 0
    while point + 1 < sheet.points[side] and water >= water_at_point(sheet, side, point + 1):
        point += 1
    a, b = yield_line(sheet, side, point)
    return load_on_line(side, a, b, water)


@inlined
def level_change(sheet: Sheet, level: float, units: float, power_mw: float) -> float:
    """What an action would add to the level, were the reservoir no obstacle."""
    if units == 0 or power_mw == 0:
        return 0.0
    side = TURBINE if units > 0 else PUMP
    most_mw = units * available_mw(sheet, side, level)
    return -most_mw * water_at(sheet, side, power_mw / most_mw)


@inlined
def power_for(sheet: Sheet, side: int, most_mw: float, change_mwh: float) -> float:
    """The power that adds so much to the level, for units whose signed full load is `most_mw`."""
    return most_mw * _load(sheet, side, -change_mwh / most_mw)


@inlined
def level_after(sheet: Sheet, level: float, units: float, power_mw: float) -> float:
    """The level that an allowed action leaves. It passes the ends by rounding error at most."""
    return min(max(level + level_change(sheet, level, units, power_mw), 0.0), sheet.storage_mwh)


@inlined
def after_inflow(sheet: Sheet, level: float, inflow_hm3: float) -> tuple[float, float]:
    """The level and the spill. The new water lies between the old head and the new."""
    if inflow_hm3 == 0:
        return level, 0.0
    empty, full, head = sheet.empty_head_m, sheet.full_head_m, _head_m(sheet, level)
    room_hm3 = sheet.volume_hm3 * (1 - level / sheet.storage_mwh) * (empty + full) / (head + full)
    if inflow_hm3 >= room_hm3:
        return sheet.storage_mwh, inflow_hm3 - room_hm3
    share = inflow_hm3 / sheet.volume_hm3
    gained = share * (2 * head + (full - empty) * share) / (empty + full)
    return min(level + gained * sheet.storage_mwh, sheet.storage_mwh), 0.0


@inlined
def allowed(sheet: Sheet, level: float, units: float, power_mw: float) -> tuple[float, float]:
    """(units, power) cut back to what the machines and the water allow."""
    side, sign = (TURBINE, 1.0) if units > 0 else (PUMP, -1.0)
    unit_mw = available_mw(sheet, side, level)
    if not (abs(units) >= 1 and unit_mw > 0 and sign * power_mw >= 0):
        return 0.0, 0.0
    room_mwh = max(level if side == TURBINE else sheet.storage_mwh - level, 0.0)
    forgiven_mwh = 2 * ROUNDING * sheet.storage_mwh
    for count in range(int(min(abs(units), sheet.units)), 0, -1):
        most_mw = count * unit_mw
        wanted_mw = sign * power_mw
        if wanted_mw > most_mw * (1 + ROUNDING):
            wanted_mw = most_mw
        least_mw = most_mw * (sheet.min_load[side] - ROUNDING)
        if wanted_mw < least_mw:
            continue
        if most_mw * water_at(sheet, side, wanted_mw / most_mw) > room_mwh + forgiven_mwh:
            wanted_mw = most_mw * _load(sheet, side, room_mwh / most_mw)
        if wanted_mw >= least_mw:
            return sign * count, sign * wanted_mw + 0.0
    return 0.0, 0.0


@kernel(_PAIR(SHEETS, _f8, _f8, _f8))
def limit(sheets: Array, level: float, units: float, power_mw: float) -> tuple[float, float]:
    """`allowed`, for callers in Python."""
    return allowed(sheets[0], level, units, power_mw)


@kernel(_f8(SHEETS, _f8, _f8, _f8))
def act(sheets: Array, level: float, units: float, power_mw: float) -> float:
    """`level_after`, for callers in Python."""
    return level_after(sheets[0], level, units, power_mw)


@kernel(_PAIR(SHEETS, _f8, _f8))
def receive(sheets: Array, level: float, inflow_hm3: float) -> tuple[float, float]:
    """`after_inflow`, for callers in Python."""
    return after_inflow(sheets[0], level, inflow_hm3)


@kernel(numba.types.UniTuple(_TABLE, 2)(SHEETS, _f8, _f8, _TABLE))
def follow(sheets: Array, level: float, running: float, given: Array) -> tuple[Array, Array]:
    """`Plant.follow`, where `given` is [units | power | inflow, step]."""
    sheet, steps = sheets[0], given.shape[1]
    states, done = np.empty((2, steps + 1)), np.empty((2, steps))
    states[0, 0], states[1, 0] = level, running
    for step in range(steps):
        units, power_mw = allowed(sheet, level, given[0, step], given[1, step])
        level, _ = after_inflow(sheet, level_after(sheet, level, units, power_mw), given[2, step])
        done[0, step], done[1, step] = units, power_mw
        states[0, step + 1], states[1, step + 1] = level, units
    return states, done


# The same over arrays: `given` is [argument, case], and what they return is [result, case].


@kernel(_TABLE(SHEETS, _TABLE))
def limit_each(sheets: Array, given: Array) -> Array:
    """(level, units, power) to (units, power)."""
    found = np.empty((2, given.shape[1]))
    for i in range(given.shape[1]):
        found[0, i], found[1, i] = allowed(sheets[0], given[0, i], given[1, i], given[2, i])
    return found


@kernel(_TABLE(SHEETS, _TABLE))
def receive_each(sheets: Array, given: Array) -> Array:
    """(level, inflow) to (level, spill)."""
    found = np.empty((2, given.shape[1]))
    for i in range(given.shape[1]):
        found[0, i], found[1, i] = after_inflow(sheets[0], given[0, i], given[1, i])
    return found


@kernel(_TABLE(SHEETS, _TABLE))
def level_change_each(sheets: Array, given: Array) -> Array:
    """(level, units, power) to the change of level."""
    found = np.empty((1, given.shape[1]))
    for i in range(given.shape[1]):
        found[0, i] = level_change(sheets[0], given[0, i], given[1, i], given[2, i])
    return found


@kernel(_TABLE(SHEETS, _TABLE))
def running_cost_each(sheets: Array, given: Array) -> Array:
    """A power to its `running_cost`."""
    found = np.empty((1, given.shape[1]))
    for i in range(given.shape[1]):
        found[0, i] = running_cost(sheets[0], given[0, i])
    return found


@kernel(_TABLE(SHEETS, _TABLE))
def power_each(sheets: Array, given: Array) -> Array:
    """(level, units, change of level) to the power."""
    found = np.empty((1, given.shape[1]))
    for i in range(given.shape[1]):
        side = TURBINE if given[1, i] > 0 else PUMP
        most_mw = given[1, i] * available_mw(sheets[0], side, given[0, i])
        found[0, i] = power_for(sheets[0], side, most_mw, given[2, i])
    return found
