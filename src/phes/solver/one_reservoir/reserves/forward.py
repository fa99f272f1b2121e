"""From the plant's true level, choose each segment's holding and actions.

Every holding on the menu is walked through under the exact physics, and is paid for the MW that
its walk can really deliver. The grid's values only guide the steps and price the level at the end.
"""

import math

import numpy as np

from phes.compiled import Doubles2, Doubles3, inlined, typed_kernel
from phes.plants.model import Array
from phes.plants.one_reservoir.physics import (
    ROUNDING,
    TURBINE,
    Sheet,
    after_inflow,
    available_mw,
    level_after,
    level_change,
    power_for,
    starts_cost,
    step_cash,
)
from phes.solver.one_reservoir.hour import copy, value_at
from phes.solver.one_reservoir.reserves.backward import may_follow, solve_period
from phes.solver.one_reservoir.reserves.menu import ANY_UNITS, holdings, long_holdings
from phes.solver.one_reservoir.reserves.offers import (
    Offers,
    claimed_mw,
    fitting_mw,
    nth_units,
    power_range,
    put_limits,
)
from phes.solver.one_reservoir.reserves.segment import (
    BY_PAY,
    NEVER,
    Tables,
    Work,
    begin,
    may_run,
    pay_of,
    rest_loss,
    solve_holding,
)


@inlined
def best_power(
    sheet: Sheet, after: Array, level: float, units: int, low: float, high: float, price: float
) -> tuple[float, float]:
    """The best value and power from `low` to `high`: at an end, at a bend of the efficiency curve,
    or ending on a level of the grid."""
    side, step_mwh = int(units < 0), sheet.storage_mwh / sheet.steps
    best, best_mw, slack = NEVER, 0.0, ROUNDING * sheet.storage_mwh
    most_mw = units * available_mw(sheet, side, level)
    for point in range(sheet.points[side] + 1):
        power_mw = (
            low if point == 0 else high if point == 1 else most_mw * sheet.loads[side, point - 1]
        )
        end = level + level_change(sheet, level, units, power_mw)
        if low <= power_mw <= high and -slack <= end <= sheet.storage_mwh + slack:
            value = step_cash(sheet, price, power_mw) + value_at(sheet, after, end)
            if value > best:
                best, best_mw = value, power_mw
    lowest = (level + level_change(sheet, level, units, high)) / step_mwh
    highest = (level + level_change(sheet, level, units, low)) / step_mwh
    for i in range(max(math.floor(lowest) + 1, 0), min(math.ceil(highest), sheet.steps + 1)):
        power_mw = min(max(power_for(sheet, side, most_mw, i * step_mwh - level), low), high)
        value = step_cash(sheet, price, power_mw) + after[i]
        if value > best:
            best, best_mw = value, power_mw
    return best, best_mw


@inlined
def _walk(
    sheet: Sheet, offers: Offers, first: int, held: Array, only: int, level: float, running: int,
    work: Work, tie: float, actions: Array, free: Array,
) -> tuple[float, float]:  # fmt: skip
    """Fill `actions` by `work.afters`, and `free[0]` with the least of each limit on reserves.
    Returns the cash from energy, which is `NEVER` if those units cannot run, and the last level."""
    claimed, cash = claimed_mw(offers.claims, held), 0.0
    lost, for_each_mw = rest_loss(sheet, claimed, pay_of(offers, first, held)[0])
    free[0, :] = np.inf
    for place in range(len(actions)):
        price, turbine_mw = offers.prices[first + place], available_mw(sheet, TURBINE, level)
        best, best_units, best_mw = NEVER, 0, 0.0
        for number in range(2 * sheet.units + 1 if only == ANY_UNITS else 1):
            units = nth_units(number) if only == ANY_UNITS else only
            after, power_mw = work.afters[place, units], 0.0
            low, high = power_range(sheet, units, turbine_mw, claimed)
            if units == 0:
                lacking_mw = max(claimed[2] - sheet.units * turbine_mw, 0.0)
                value = value_at(sheet, after, level) - lost - for_each_mw * lacking_mw
            elif low <= high and may_run(sheet, units, claimed, price):
                value, power_mw = best_power(sheet, after, level, units, low, high, price)
                value -= starts_cost(sheet, int(units < 0), running, abs(units))
            else:
                continue
            value += value_at(sheet, work.short[work.charged[place, units]], level)
            if value > best + tie and value > NEVER / 2:
                best, best_units, best_mw = value, units, power_mw
        if best == NEVER:
            return NEVER, level
        if best_units:
            cash += step_cash(sheet, price, best_mw)
            cash -= starts_cost(sheet, int(best_units < 0), running, abs(best_units))
        actions[place, 0], actions[place, 1], running = best_units, best_mw + 0.0, best_units
        level = level_after(sheet, level, best_units, best_mw)
        level, _ = after_inflow(sheet, level, offers.inflows_hm3[first + place])
        put_limits(sheet, best_units, turbine_mw, best_mw, level, free[1])
        for limit in range(6):
            free[0, limit] = min(free[0, limit], free[1, limit])
    return cash, level


@inlined
def _deliver(
    offers: Offers, step: int, order: Array, before: Array, free: Array, held: Array
) -> float:
    """Cut `held` back to what `free` allows, and to what a block that goes on held `before`.
    Returns the pay of blocks that open, less what the others lose."""
    gained = 0.0
    for product in order:
        old = before[product] if offers.carried[step, product] else 0.0
        wanted = min(held[product], old) if offers.carried[step, product] else held[product]
        held[product] = fitting_mw(offers.claims[product], free, wanted)
        gained += offers.pay[step, product] * (held[product] - old)
        for limit in range(6):
            free[limit] -= held[product] * offers.claims[product, limit]
    return gained


@inlined
def _walk_each(
    tables: Tables, offers: Offers, segment: int, each: Array, units: Array, later: Array,
    level: float, running: int, work: Work, tie: float, best: float, found: tuple,
) -> tuple[float, float]:  # fmt: skip
    """Walk each holding. One whose value beats `best` is written into `found`, which is (actions,
    reserve_mw). Returns the best value, and the level that the last one written leaves."""
    sheet, first, stop = tables.sheets[0], offers.segments[segment], offers.segments[segment + 1]
    (actions, reserve_mw), walk, free, reached = (
        found,
        work.actions[: stop - first],
        work.free,
        level,
    )
    for number in range(len(each)):
        held, only = each[number], units[number]
        solve_holding(tables, offers, segment, held, only, later, work, later[:0])
        value, left = _walk(sheet, offers, first, held, only, level, running, work, tie, walk, free)
        if value == NEVER:
            continue
        value += _deliver(offers, first, work.orders[BY_PAY], reserve_mw[first - 1], free[0], held)
        value += value_at(sheet, later[int(walk[-1, 0])], left)
        if value > best + tie:
            best, reached = value, left
            for step in range(first, stop):
                copy(walk[step - first], actions[step])
                copy(held, reserve_mw[step])
    return best, reached


@typed_kernel
def walk_periods(
    tables: Tables, offers: Offers, first_period: int, ends: Doubles3, level: float, running: int,
    work: Work, tie: float, actions: Doubles2, reserve_mw: Doubles2,
) -> None:  # fmt: skip
    """Fill in `actions` (steps, 2) and `reserve_mw` (steps, products) for as many periods as `ends`
    has values [period, running, level] at the end of."""
    for period in range(first_period, first_period + len(ends)):
        menu, long = long_holdings(tables.sheets, offers, period, level)
        end, entry = ends[period - first_period], 0
        laters = solve_period(tables, offers, period, menu, long, end, work, False)
        for place, segment in enumerate(range(offers.periods[period], offers.periods[period + 1])):
            begin(tables.sheets[0], offers, segment, work)
            best, old, reached = NEVER, entry, level
            for new in range(len(menu)):
                if place and not may_follow(offers, offers.segments[segment], menu, long, old, new):
                    continue
                each, units = holdings(tables.sheets, offers, segment, menu[new], long, level)
                value, left = _walk_each(
                    tables, offers, segment, each, units, laters[place, new], level, running, work,
                    tie, best, (actions, reserve_mw),
                )  # fmt: skip
                if value > best:
                    best, entry, reached = value, new, left
            level, running = reached, int(actions[offers.segments[segment + 1] - 1, 0])
