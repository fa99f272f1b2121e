"""The best schedule for each of many scenarios of a day whose reserves are already sold.

They leave nothing to choose, and only narrow each step's power and level. So the day is solved as
in `scenarios`, with fewer moves, and with a fine on each level that cannot sustain them. The walk
forward keeps to the limits exactly, and a scenario in which it finds no way on is dropped.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from phes.compiled import Doubles2, Doubles3, Integers2, inlined, typed_kernel
from phes.plants.conditions import Reserve
from phes.plants.model import Array, State
from phes.plants.one_reservoir import headroom
from phes.plants.one_reservoir.physics import (
    PUMP,
    ROUNDING,
    TURBINE,
    Sheet,
    Sheets,
    after_inflow,
    available_mw,
    level_change,
    power_for,
    running_cost,
    starts_cost,
)
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.solver.one_reservoir.hour import value_at
from phes.solver.one_reservoir.moves import MOVE, POWER, STEADY
from phes.solver.one_reservoir.reserves.forward import best_power
from phes.solver.one_reservoir.reserves.offers import ROUNDING_MW, nth_units, power_range
from phes.solver.one_reservoir.reserves.segment import NEVER
from phes.solver.one_reservoir.scenarios import (
    ABREAST,
    ByLevel,
    Day,
    Table,
    in_single_precision,
    moves_abreast,
    room_for_values,
    solve_abreast,
    walk_on,
)

# The fine on each MWh that is lacking, in multiples of the most that one could be worth. The grid
# blurs a heavier one over levels that are safe.
_FINE = 2.0


@inlined
def _range_mw(sheet: Sheet, units: int, level: float, claimed: Array) -> tuple[float, float]:
    """The lowest and the highest power that hold the step's reserves. If none, the first is the
    greater."""
    if units < 0 and not sheet.rating_mw[PUMP]:
        return 1.0, 0.0
    mw = claimed[0], claimed[1], claimed[2], claimed[3]
    return power_range(sheet, units, available_mw(sheet, TURBINE, level), mw)


@inlined
def _put_move(sheet: Sheet, units: int, power_mw: float, first: int, stop: int, move: Any) -> bool:
    """One power, from those of these levels that it leaves within the reservoir. False if none."""
    step_mwh, slack = sheet.storage_mwh / sheet.steps, ROUNDING * sheet.steps
    shift = level_change(sheet, first * step_mwh, units, power_mw) / step_mwh
    move.row, move.offset = units % (2 * sheet.units + 1), math.floor(shift + slack)
    move.between = shift - move.offset > slack
    move.weight = (shift - move.offset) * move.between
    move.first = max(first, -move.offset)
    move.count = min(stop, sheet.steps + 1 - move.offset - move.between) - move.first
    move.power_mw, move.cost, move.varies = power_mw, running_cost(sheet, power_mw), STEADY
    return move.count > 0


@inlined
def _put_narrowed(
    sheet: Sheet, table: Array, by_level: Array, claimed: Array, rest_fine: float, ranges: Array,
    into: Array,
) -> int:  # fmt: skip
    """Fill `into` with one step's moves, and count them: rest, both ends of each range of power,
    and the moves of `table` between those. Rest is always open, at a fine."""
    levels, count = sheet.steps + 1, 0
    by_head = sheet.empty_head_m < sheet.rated_head_m
    for units in range(-sheet.units, sheet.units + 1):
        run = 1 if by_head and units >= 0 else levels
        for i in range(0, levels, run):
            low, high = _range_mw(sheet, units, i * sheet.storage_mwh / sheet.steps, claimed)
            ranges[units, i, 0], ranges[units, i, 1] = low, high
            if not units:
                _put_move(sheet, 0, 0.0, i, i + run, into[count])
                into[count].cost = rest_fine * (low > high)
                count += 1
                continue
            if low <= high:
                count += _put_move(sheet, units, low, i, i + run, into[count])
            if low < high:
                count += _put_move(sheet, units, high, i, i + run, into[count])
    for move in table[1:]:
        own, first, stop = ranges[move.row], move.first, move.first + move.count
        if by_head and move.row <= sheet.units:
            first, stop = stop, first
            for i in range(move.first, move.first + move.count):
                varies = move.varies != STEADY
                power_mw = by_level[move.varies, POWER, ABREAST * i] if varies else move.power_mw
                if own[i, 0] < power_mw < own[i, 1]:
                    first, stop = min(first, i), i + 1
        elif not own[0, 0] < move.power_mw < own[0, 1]:
            continue
        if first < stop:
            into[count] = move
            into[count].first, into[count].count = first, stop - first
            count += 1
    return count


@typed_kernel
def _narrow(
    sheets: Sheets, table: Table, by_level: ByLevel, claimed: Doubles2, rest_fine: float
) -> tuple[Table, Integers2]:
    """`Day.moves` and `Day.spans`. Steps of one holding share their moves."""
    sheet, spans, count = sheets[0], np.empty((len(claimed), 2), np.int64), 0
    ranges = np.empty((2 * sheet.units + 1, sheet.steps + 1, 2))
    runs = sheet.steps + 1 if sheet.empty_head_m < sheet.rated_head_m else 1
    narrowed = np.empty(len(claimed) * (len(table) + 2 * len(ranges) * runs), MOVE)
    for step, own in enumerate(claimed):
        if step and (own[:4] == claimed[step - 1, :4]).all():
            spans[step] = spans[step - 1]
            continue
        spans[step, 0] = count
        count += _put_narrowed(sheet, table, by_level, own, rest_fine, ranges, narrowed[count:])
        spans[step, 1] = count
    return narrowed[:count], spans


@typed_kernel
def _safe_levels(sheets: Sheets, claimed: Doubles2, inflow_hm3: float) -> Doubles2:
    """The lowest and the highest level that each step's action may leave, as (steps, 2): to
    sustain its own reserves, and to last through later steps that must generate or pump."""
    sheet, safe = sheets[0], np.empty((len(claimed), 2))
    full, lowest, highest = sheet.storage_mwh, 0.0, sheet.storage_mwh
    for step in range(len(claimed) - 1, -1, -1):
        lowest = max(lowest, claimed[step, headroom.WATER])
        highest = min(highest, full - claimed[step, headroom.ROOM])
        lowest = max(after_inflow(sheet, min(lowest, full), -inflow_hm3)[0], 0.0)
        if highest < full:  # or else the river may spill
            highest = after_inflow(sheet, max(highest, 0.0), -inflow_hm3)[0]
        safe[step, 0], safe[step, 1] = lowest, highest
        most, least = -np.inf, np.inf
        for units in range(-sheet.units, sheet.units + 1):
            low, high = _range_mw(sheet, units, full, claimed[step])
            if low <= high:
                low, _ = _range_mw(sheet, units, 0.0, claimed[step])  # less, under a lower head
                most = max(most, level_change(sheet, 0.0, units, low))
                least = min(least, level_change(sheet, full, units, high))
        lowest, highest = lowest - most, highest - least
    return safe


@inlined
def _best_action(
    sheet: Sheet, future_value: Array, level: float, running: float, price: float, claimed: Array,
    safe: Array, tie: float,
) -> tuple[float, float]:  # fmt: skip
    """As `choice.best_action`, of those that hold the reserves. The units are NaN if none does."""
    best, best_units, best_mw = NEVER, np.nan, 0.0
    least, most = safe[0] - level, safe[1] - level  # of the level's change
    for number in range(2 * sheet.units + 1):
        units = nth_units(number)
        low, high = _range_mw(sheet, units, level, claimed)
        if low > high:
            continue
        falls_to = level_change(sheet, level, units, high)
        rises_to = level_change(sheet, level, units, low)
        if rises_to < least - ROUNDING_MW or falls_to > most + ROUNDING_MW:
            continue
        side, value, power_mw = int(units < 0), value_at(sheet, future_value[0], level), 0.0
        if units:
            most_mw = units * available_mw(sheet, side, level)
            if falls_to < least:
                high = power_for(sheet, side, most_mw, least) if least < rises_to else low
            if rises_to > most:
                low = min(power_for(sheet, side, most_mw, most), high) if most > falls_to else high
            value, power_mw = best_power(sheet, future_value[units], level, units, low, high, price)
            value -= starts_cost(sheet, side, running, abs(units))
        if value > best + tie and value > NEVER / 2:
            best, best_units, best_mw = value, units, power_mw + 0.0
    return best_units, best_mw


@typed_kernel
def _schedules(
    sheets: Sheets, day: Day, claimed: Doubles2, safe: Doubles2, first_level: float,
    first_running: float, prices: Doubles2, final: Doubles2, tie: float,
) -> Doubles3:  # fmt: skip
    """[level | running | power, scenario, step], of the scenarios whose walk reaches the end."""
    sheet, (scenarios, steps), count = sheets[0], prices.shape, 0
    values, walks = room_for_values(steps, final), np.zeros((3, scenarios, steps + 1))
    for scenario in range(scenarios):
        lane = scenario % ABREAST
        if lane == 0:
            solve_abreast(sheets, day, first_level, prices[scenario:], final, values)
        level, units = first_level, first_running
        walks[0, count, 0], walks[1, count, 0] = level, units
        for step in range(steps):
            future_value, price = values[step + 1, :, :, lane], prices[scenario, step]
            units, power_mw = _best_action(
                sheet, future_value, level, units, price, claimed[step], safe[step], tie
            )
            if math.isnan(units):
                break
            level = walk_on(sheet, day.inflow_hm3, walks[:, count], step, units, power_mw)
        count += not math.isnan(units)
    return walks[:, :count].copy()


def best_holding_for_each(
    plant: OneReservoirPlant,
    state: State,
    prices: Array,
    flow_m3s: float,
    final: Array,
    reserves: Sequence[Reserve],
) -> tuple[Array, Array]:
    """As `scenarios.best_for_each`, for schedules that hold each reserve's `sold_mw`."""
    rows, grid_mwh = 2 * plant.units + 1, plant.grid_mwh
    sold_mw = np.array([each.sold_mw for each in reserves]).T
    claimed = sold_mw @ headroom.claims(plant, [each.product for each in reserves])
    inflow_hm3 = float(plant.inflow_each(flow_m3s))
    safe = _safe_levels(plant.sheet, claimed, inflow_hm3)

    water = np.abs(np.diff(final[0])).max() / grid_mwh[1]
    starts = max(plant.turbine.start_cost, plant.pump.start_cost) / plant.turbine.rating_mw
    fine = _FINE * (1 + max(np.abs(prices).max(initial=0), water) + starts)
    lacking_mwh = np.maximum(safe[:, :1] - grid_mwh, grid_mwh - safe[:, 1:])
    fines = fine * np.maximum(lacking_mwh, 0)
    table, by_level = moves_abreast(plant, rows)
    narrowed, spans = _narrow(plant.sheet, table, by_level, claimed, fine * plant.most_mwh)
    day = Day(narrowed, spans, by_level, fines, inflow_hm3)

    final = final[np.arange(rows) % len(final)]
    given = in_single_precision(plant, state[0], prices, final)
    walks = _schedules(plant.sheet, day, claimed, safe, *state, *given)
    return walks[:2], walks[1:, :, 1:]
