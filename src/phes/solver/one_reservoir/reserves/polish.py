"""With the units that run in each step settled, the best powers and MW are a linear programme.

The menu and the grid have only some holdings and levels. This finds those in between. Efficiency
curves, the head and a price impact are taken as straight lines around the schedule, in ever smaller
moves. A change is kept only if it earns more under the exact physics.
"""

import numpy as np

from phes.compiled import Doubles, Doubles2, inlined, typed_kernel
from phes.plants.model import Array
from phes.plants.one_reservoir.physics import (
    PUMP,
    TURBINE,
    Sheet,
    Sheets,
    after_inflow,
    allowed,
    available_mw,
    level_after,
    level_change,
    starts_cost,
    step_cash,
)
from phes.solver.one_reservoir.hour import copy, value_at
from phes.solver.one_reservoir.reserves.offers import (
    Offers,
    fitting_mw,
    power_limits,
    put_limits,
    rank,
)
from phes.solver.one_reservoir.reserves.simplex import best_change

_MOVES = (1.0, 0.3, 0.1, 0.03, 0.01)  # the most that a power moves, as shares of a unit's rating
_LONGEST = 200  # steps. The programme's time grows with their cube
_NUDGE = 1e-4


@typed_kernel
def _settle(
    sheets: Sheets, offers: Offers, first: int, running: float, end: Doubles2, actions: Doubles2,
    reserve_mw: Doubles2, levels: Doubles, free: Doubles2,
) -> float:  # fmt: skip
    """Cut the steps from `first` back to what is allowed, and return their cash plus `end`.

    `levels` (steps + 1,) is filled from its first entry on, and `free` (steps, 6) with what the
    reserves leave of each limit.
    """
    sheet, value, steps = sheets[0], 0.0, len(actions)
    for t in range(steps):
        units, power_mw = allowed(sheet, levels[t], actions[t, 0], actions[t, 1])
        if units:
            value += step_cash(sheet, offers.prices[first + t], power_mw)
            value -= starts_cost(sheet, int(units < 0), running, abs(int(units)))
        actions[t, 0], actions[t, 1], running = units, power_mw, units
        left = level_after(sheet, levels[t], units, power_mw)
        levels[t + 1], _ = after_inflow(sheet, left, offers.inflows_hm3[first + t])
        turbine_mw = available_mw(sheet, TURBINE, levels[t])
        put_limits(sheet, int(units), turbine_mw, power_mw, levels[t + 1], free[t])
    # A block keeps the least that it holds in any step.
    order = np.empty(len(offers.claims), np.int64)
    rank(offers.pay[first], order)
    for product in order:
        claim, opened, mw = offers.claims[product], 0, np.inf
        for t in range(steps):
            mw = fitting_mw(claim, free[t], max(min(mw, reserve_mw[t, product]), 0.0))
            if t + 1 == steps or not offers.carried[first + t + 1, product]:
                value += mw * offers.pay[first + t, product]
                for held in range(opened, t + 1):
                    reserve_mw[held, product] = mw
                    for limit in range(6):
                        free[held, limit] -= mw * claim[limit]
                opened, mw = t + 1, np.inf
    return value + value_at(sheet, end[int(running)], levels[steps])


@inlined
def _slopes(sheet: Sheet, level: float, units: float, power_mw: float) -> tuple[float, float]:
    """How the level that an action leaves changes with the first level, and with the power."""
    if not units:
        return 1.0, 0.0
    nudge_mwh, nudge_mw = (
        _NUDGE * sheet.storage_mwh,
        _NUDGE * units * sheet.rating_mw[int(units < 0)],
    )
    own = level_change(sheet, level, units, power_mw)
    by_level = level_change(sheet, level + nudge_mwh, units, power_mw) - own
    by_power = level_change(sheet, level, units, power_mw + nudge_mw) - own
    return 1 + by_level / nudge_mwh, by_power / nudge_mw


@inlined
def _scaled(source: Array, factor: float, into: Array) -> None:
    for i in range(len(source)):
        into[i] = factor * source[i]


@typed_kernel
def _improve(
    sheets: Sheets, offers: Offers, first: int, levels: Doubles, free: Doubles2, move: float,
    end_slope: float, actions: Doubles2, reserve_mw: Doubles2,
) -> None:  # fmt: skip
    """Change `actions` and `reserve_mw`, as `_settle` left them, by the programme's solution. The
    last level is worth `end_slope` for each MWh, or stays as it is if that is NaN."""
    sheet, (steps, products), storage = sheets[0], reserve_mw.shape, sheets[0].storage_mwh
    # A column for each step's power, and then one for each block.
    column, columns, resting = np.full((steps, products), -1), steps, False
    for t in range(steps):
        for product in range(products):
            if offers.most_mw[first + t, product]:
                goes_on = offers.carried[first + t, product]
                column[t, product] = column[t - 1, product] if goes_on else columns
                columns += 1 - goes_on
                resting |= offers.claims[product, 0] + offers.claims[product, 1] == 0
    matrix, gains = np.zeros((8 * steps + 1, columns)), np.zeros(columns)
    lowest, highest = np.full(columns + len(matrix), -np.inf), np.zeros(columns + len(matrix))
    rise, row = np.zeros(steps), 0  # of the level, for one more MW in each step
    for t in range(steps):
        units, power_mw, level = actions[t, 0], actions[t, 1], levels[t]
        reach = move * abs(units) * sheet.rating_mw[int(units < 0)]
        lowest[t], highest[t] = -reach, reach
        if units:
            price, nudge_mw = offers.prices[first + t], _NUDGE * units
            gained = step_cash(sheet, price, power_mw + nudge_mw) - step_cash(
                sheet, price, power_mw
            )
            gains[t] = gained / nudge_mw
        for product in range(products):
            j = column[t, product]
            if j >= 0:
                gains[j], lowest[j] = offers.pay[first + t, product], -reserve_mw[t, product]
                highest[j] = max(offers.most_mw[first + t, product] - reserve_mw[t, product], 0.0)

        nudge_mwh, inflow_hm3 = _NUDGE * storage, offers.inflows_hm3[first + t]
        here = power_limits(sheet, int(units), available_mw(sheet, TURBINE, level))
        fuller = power_limits(sheet, int(units), available_mw(sheet, TURBINE, level + nudge_mwh))
        for limit in range(6):
            way = -1.0 if limit % 2 else 1.0
            if limit < 4:
                if limit >= 2 and not resting:  # the spinning limits imply these
                    continue
                _scaled(rise, -way * (fuller[limit] - here[limit]) / nudge_mwh, matrix[row])
                matrix[row, t] = way
            else:
                if limit == 4:
                    by_level, by_power = _slopes(sheet, level, units, power_mw)
                    _scaled(rise, by_level, rise)
                    rise[t] = by_power
                if limit == 4 and inflow_hm3:
                    # The action alone must fit the reservoir, and a step that spills goes on to.
                    left = level_after(sheet, level, units, power_mw)
                    spilt_hm3, least = after_inflow(sheet, left, inflow_hm3)[1], 0.0
                    lower, less_hm3 = after_inflow(sheet, left - nudge_mwh, inflow_hm3)
                    if spilt_hm3:
                        least = max(left - nudge_mwh * spilt_hm3 / (spilt_hm3 - less_hm3), 0.0)
                    copy(rise, matrix[row, :steps])
                    lowest[columns + row], highest[columns + row] = least - left, storage - left
                    row += 1
                    _scaled(rise, 0.0 if spilt_hm3 else (levels[t + 1] - lower) / nudge_mwh, rise)
                _scaled(rise, -way, matrix[row])
            for product in range(products):
                if column[t, product] >= 0:
                    matrix[row, column[t, product]] = offers.claims[product, limit]
            highest[columns + row] = max(free[t, limit], 0.0)
            row += 1
    if np.isnan(end_slope):
        copy(rise, matrix[row, :steps])
        lowest[columns + row] = 0.0
        row += 1
    else:
        for t in range(steps):
            gains[t] += end_slope * rise[t]

    change = best_change(matrix[:row], gains, lowest, highest)
    for t in range(steps):
        actions[t, 1] += change[t]
        for product in range(products):
            if column[t, product] >= 0:
                reserve_mw[t, product] += change[column[t, product]]


@inlined
def _keep_within_loads(
    sheet: Sheet, offers: Offers, first: int, level: float, actions: Array
) -> None:
    """Straight lines may pass a least load by a little, which would stop a unit."""
    for t in range(len(actions)):
        top, bottom, _, _ = power_limits(
            sheet, int(actions[t, 0]), available_mw(sheet, TURBINE, level)
        )
        actions[t, 1] = min(max(actions[t, 1], bottom), top)
        level = level_after(sheet, level, actions[t, 0], actions[t, 1])
        level, _ = after_inflow(sheet, level, offers.inflows_hm3[first + t])


@typed_kernel
def polish(
    sheets: Sheets, offers: Offers, first: int, level: float, running: float, end: Doubles2,
    is_last: bool, tie: float, actions: Doubles2, reserve_mw: Doubles2,
) -> float:  # fmt: skip
    """Improve the whole periods that start at step `first`, in place, and return their last level.

    `end` [running, level] values it. That is trusted to move it only if no step follows.
    """
    sheet, steps = sheets[0], len(actions)
    levels, free = np.full(steps + 1, level), np.empty((steps, 6))
    best = _settle(sheets, offers, first, running, end, actions, reserve_mw, levels, free)
    curved = sheet.price_impact_per_mwh > 0 or sheet.empty_head_m < sheet.full_head_m
    for side in (TURBINE, PUMP):
        for point in range(1, sheet.points[side]):
            curved |= sheet.yields[side, point] != sheet.yields[side, 0]
    for move in _MOVES:
        if steps > _LONGEST:
            break
        end_slope = np.nan
        if is_last:
            row = end[int(actions[-1, 0])]
            below = min(int(levels[-1] / sheet.storage_mwh * sheet.steps), sheet.steps - 1)
            end_slope = (row[below + 1] - row[below]) * sheet.steps / sheet.storage_mwh
        tried, tried_mw = actions.copy(), reserve_mw.copy()
        _improve(sheets, offers, first, levels, free, move, end_slope, tried, tried_mw)
        _keep_within_loads(sheet, offers, first, level, tried)
        reached, left_free = levels.copy(), free.copy()
        value = _settle(sheets, offers, first, running, end, tried, tried_mw, reached, left_free)
        if abs(value - best) <= tie and not curved:
            break
        if value > best + tie:
            best, levels, free = value, reached, left_free
            copy(tried.reshape(-1), actions.reshape(-1))
            copy(tried_mw.reshape(-1), reserve_mw.reshape(-1))
            if not curved:
                break
    return levels[-1]
