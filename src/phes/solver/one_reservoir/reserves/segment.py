"""Backward induction through one segment, for one holding. Values are [running, level].

Headroom narrows the power of each number of units to a range. Water and room are treated more
gently, as a plant that is short of them can sell less: the block loses the pay of the MW that its
lowest and its highest level cannot sustain. With `short(level)` for that loss, a block's first
step pays short(its last level), and each later step pays the rise of short() that it causes. That
is exact unless the level turns twice within a block, and then overstates the loss.
"""

import math
from typing import Annotated, NamedTuple

import numba
import numpy as np

from phes.compiled import Doubles, Doubles2, Doubles3, Integers2, inlined
from phes.plants.model import Array
from phes.plants.one_reservoir.headroom import WATER
from phes.plants.one_reservoir.physics import (
    PUMP,
    ROUNDING,
    TURBINE,
    Sheet,
    Sheets,
    level_change,
    step_cash,
    water_at,
)
from phes.solver.one_reservoir.hour import MOVES, larger, pay_starts, place_inflow, raise_to
from phes.solver.one_reservoir.moves import COST, POWER, STEADY, WEIGHT
from phes.solver.one_reservoir.reserves.menu import ANY_UNITS
from phes.solver.one_reservoir.reserves.offers import (
    ROUNDING_MW,
    Offers,
    claimed_mw,
    power_range,
    rank,
)

NEVER = -1e30  # finite, so that it can be multiplied
# The rows of `Work.short`. A row and the next are for water and for room.
LATER, FIRST, OPENING, NOTHING = 0, 2, 4, 5
BY_PAY = 2


class Tables(NamedTuple):
    """The plant, with a row of values for each signed number of units."""

    sheets: Sheets
    moves: Annotated[np.ndarray, MOVES[0]]
    by_level: Doubles3
    spans: Integers2  # (rows, 2): where each row's moves start and stop
    turbine_mw: Doubles  # (levels,): what one turbine can give


class Work(NamedTuple):
    """Room to work in, for a segment of up to so many steps."""

    afters: Doubles3  # (steps, rows, levels): the worth of what each step's action leaves
    values: Doubles2  # (rows, levels)
    short: Doubles2  # (6, levels)
    charged: Integers2  # (steps, rows): the row of `short` whose rise each action pays for
    line: Doubles  # (levels,)
    range_mw: Doubles2  # (2, levels)
    belows: Annotated[np.ndarray, numba.u8[:, ::1]]  # (steps, levels): where each inflow leads
    weights: Doubles2
    orders: Integers2  # (3, products): by their pay for water, for room, and `BY_PAY` alone
    merit: Doubles  # (products,)
    actions: Doubles2  # (steps, 2), of a walk
    free: Doubles2  # (2, 6): the least of each limit in a walk, and one step's


def work_for(tables: Tables, offers: Offers) -> Work:
    """Arrays that are large enough for the longest segment."""
    steps, products = int(np.diff(offers.segments).max()), len(offers.claims)
    rows, levels = len(tables.spans), len(tables.turbine_mw)
    return Work(
        np.empty((steps, rows, levels)),
        np.empty((rows, levels)),
        np.zeros((6, levels)),
        np.empty((steps, rows), np.int64),
        np.empty(levels),
        np.empty((2, levels)),
        np.empty((steps, levels), np.uint64),
        np.empty((steps, levels)),
        np.empty((3, products), np.int64),
        np.empty(products),
        np.empty((steps, 2)),
        np.empty((2, 6)),
    )


@inlined
def begin(sheet: Sheet, offers: Offers, segment: int, work: Work) -> None:
    """Work out what all of a segment's holdings share."""
    first, stop = offers.segments[segment], offers.segments[segment + 1]
    for step in range(first, stop):
        if offers.inflows_hm3[step]:
            places = work.belows[step - first], work.weights[step - first]
            place_inflow(sheet, offers.inflows_hm3[step], *places)
    work.short[FIRST : FIRST + 2].reshape(-1)[:] = 0.0
    for side in range(2):
        for product in range(len(work.merit)):
            need = offers.claims[product, WATER + side]
            work.merit[product] = offers.pay[first, product] / need if need else 0.0
        rank(work.merit, work.orders[side])
    rank(offers.pay[first], work.orders[BY_PAY])


@inlined
def _price_shortfalls(sheet: Sheet, offers: Offers, step: int, held: Array, work: Work) -> None:
    """Fill `work.short`. LATER is for all that is held, FIRST for what was held before this
    segment, and OPENING is their difference, which the segment's first step pays outright."""
    short, step_mwh, goes_on = work.short, sheet.storage_mwh / sheet.steps, False
    for product in range(len(held)):
        goes_on |= offers.carried[step, product] != 0
    for row in range(FIRST + 2 if goes_on else FIRST):
        side, losses, needed = row % 2, short[row], 0.0
        for i in range(len(losses)):
            losses[i] = 0.0
        for product in work.orders[side]:
            need = held[product] * offers.claims[product, WATER + side]
            if not need or (row >= FIRST and not offers.carried[step, product]):
                continue
            needed += need
            each = offers.pay[step, product] / offers.claims[product, WATER + side]
            count = min(int(needed / step_mwh) + 1, len(losses))
            part = losses[len(losses) - count :] if side else losses[:count]
            lacking = needed - (count - 1) * step_mwh if side else needed
            rise = step_mwh if side else -step_mwh
            for i in range(len(part)):
                part[i] += each * min(lacking + i * rise, need)
    opening, water, room = short[OPENING], short[LATER], short[LATER + 1]
    for i in range(len(opening)):
        opening[i] = water[i] + room[i]
    for row in range(FIRST, FIRST + 2 if goes_on else FIRST):
        for i in range(len(opening)):
            opening[i] -= short[row, i]


@inlined
def _before_inflow(
    sheet: Sheet,
    work: Work,
    values: Array,
    units: int,
    claimed: tuple,
    place: int,
    inflow_mwh: float,
) -> None:
    """One row of `work.afters[place]`, from the values of entering the next step."""
    low, high = power_range(sheet, units, sheet.rating_mw[TURBINE], claimed)
    falls = units > 0 and high * sheet.step_hours > inflow_mwh
    rises = units <= 0 or low * sheet.step_hours < inflow_mwh
    water = FIRST if place == 0 else LATER
    work.charged[place, units] = water if falls else water + 1 if units or inflow_mwh else NOTHING
    after, entering, own = (
        work.afters[place, units],
        values[units],
        work.short[work.charged[place, units]],
    )
    opening = work.short[OPENING if place == 0 else NOTHING]
    if not inflow_mwh:
        for i in range(len(after)):
            after[i] = entering[i] - opening[i] - own[i]
        return
    # Where the level may go either way, it pays both for its fall and for the inflow's rise.
    last, line = work.short[water + 1] if rises else own, work.line
    for i in range(len(line)):
        line[i] = entering[i] - opening[i] - last[i]
    belows, weights, above = work.belows[place], work.weights[place], line[1:]
    for i in range(len(after)):
        j = belows[i]
        after[i] = line[j] + weights[i] * (above[j] - line[j]) + last[i] - own[i]


@inlined
def _try_shift(after: Array, best: Array, shift: float, cash: float) -> None:
    """Try an action that moves every level by the same number of the grid's steps."""
    offset = math.floor(shift + ROUNDING * len(best))
    weight = shift - offset
    between = weight > ROUNDING * len(best)
    first, stop = max(-offset, 0), min(len(best) - offset - between, len(best))
    if first >= stop:
        return
    out, below = best[first:stop], after[first + offset :]
    if between:
        above = below[1:]
        for i in range(len(out)):
            out[i] = larger(out[i], below[i] + weight * (above[i] - below[i]) + cash)
    else:
        raise_to(out, below, cash)


@inlined
def _try_steady(
    tables: Tables, units: int, low: float, high: float, price: float, after: Array, best: Array
) -> None:
    """Try the powers from `low` to `high`, where those are the same at every level."""
    sheet = tables.sheets[0]
    for power_mw in (low, high):
        shift = level_change(sheet, 0.0, units, power_mw) * sheet.steps / sheet.storage_mwh
        _try_shift(after, best, shift, step_cash(sheet, price, power_mw))
        if low == high:
            return
    for number in range(tables.spans[units, 0], tables.spans[units, 1]):
        move = tables.moves[number]
        if low < move.power_mw < high:
            cash = price * sheet.step_hours * move.power_mw - move.cost
            _try_shift(after, best, move.offset + move.weight, cash)


@inlined
def _try_by_head(
    tables: Tables, units: int, claimed: tuple, price: float, after: Array, work: Work, best: Array
) -> None:
    """The same for turbines whose range of power changes with the level."""
    sheet, lows, highs = tables.sheets[0], work.range_mw[0], work.range_mw[1]
    per_mwh, slack = sheet.steps / sheet.storage_mwh, ROUNDING * sheet.steps
    for i in range(len(best)):
        lows[i], highs[i] = power_range(sheet, units, tables.turbine_mw[i], claimed)
        if lows[i] <= highs[i]:
            most_mw = units * tables.turbine_mw[i]
            for power_mw in (lows[i], highs[i]):
                end = i - per_mwh * most_mw * water_at(sheet, TURBINE, power_mw / most_mw)
                if end >= -slack:
                    j = min(int(end), sheet.steps - 1)
                    later = after[j] + (end - j) * (after[j + 1] - after[j])
                    best[i] = larger(best[i], later + step_cash(sheet, price, power_mw))
    price *= sheet.step_hours
    for move in tables.moves[tables.spans[units, 0] : tables.spans[units, 1]]:
        first = move.first
        out, below = best[first : first + move.count], after[first + move.offset :]
        above, low, high = below[move.between :], lows[first:], highs[first:]
        if move.varies == STEADY:
            weight, power_mw, cash = move.weight, move.power_mw, price * move.power_mw - move.cost
            for i in range(len(out)):
                value = below[i] + weight * (above[i] - below[i]) + cash
                out[i] = larger(
                    out[i], value if (low[i] < power_mw) & (power_mw < high[i]) else NEVER
                )
            continue
        columns = tables.by_level[move.varies]
        weights, powers, costs = (
            columns[WEIGHT, first:],
            columns[POWER, first:],
            columns[COST, first:],
        )
        for i in range(len(out)):
            value = below[i] + weights[i] * (above[i] - below[i]) + price * powers[i] - costs[i]
            out[i] = larger(
                out[i], value if (low[i] < powers[i]) & (powers[i] < high[i]) else NEVER
            )


@inlined
def may_run(sheet: Sheet, units: int, claimed: tuple, price: float) -> bool:
    """False if these units surely cannot run. Rest is always open, at the loss of the pay."""
    if units == 0:
        return True
    if math.isnan(price) or not sheet.rating_mw[TURBINE if units > 0 else PUMP]:
        return False
    low, high = power_range(sheet, units, sheet.rating_mw[TURBINE], claimed)
    return low <= high


@inlined
def rest_loss(sheet: Sheet, claimed: tuple, at_stake: float) -> tuple[float, float]:
    """The pay that a step at rest forfeits: outright, and for each upward MW that the head does not
    allow. Were that all or nothing, the grid would blur it over levels that allow them all."""
    low, high = power_range(sheet, 0, np.inf, claimed)
    if low > high:
        return at_stake, 0.0
    return 0.0, at_stake / claimed[2] if claimed[2] > ROUNDING_MW else 0.0


@inlined
def _try_units(
    tables: Tables, work: Work, units: int, claimed: tuple, at_stake: float, price: float,
    place: int, best: Array,
) -> None:  # fmt: skip
    """best[level] = the most that these units earn in this step and later, starts aside."""
    sheet, after = tables.sheets[0], work.afters[place, units]
    own = work.short[work.charged[place, units]]
    if units == 0:
        lost, for_each_mw = rest_loss(sheet, claimed, at_stake)
        for i in range(len(best)):
            lacking_mw = larger(claimed[2] - sheet.units * tables.turbine_mw[i], 0.0)
            best[i] = after[i] + own[i] - lost - for_each_mw * lacking_mw
        return
    for i in range(len(best)):
        best[i] = NEVER
    if units > 0 and sheet.empty_head_m < sheet.rated_head_m:
        _try_by_head(tables, units, claimed, price, after, work, best)
    else:
        low, high = power_range(sheet, units, sheet.rating_mw[TURBINE], claimed)
        _try_steady(tables, units, low, high, price, after, best)
    for i in range(len(best)):
        best[i] += own[i]


@inlined
def pay_of(offers: Offers, step: int, held: Array) -> tuple[float, float]:
    """What a holding's blocks earn in all, and what those earn that open at this step."""
    whole = opening = 0.0
    for product in range(len(held)):
        pay = offers.pay[step, product] * held[product]
        whole, opening = whole + pay, opening + (0.0 if offers.carried[step, product] else pay)
    return whole, opening


@inlined
def solve_holding(
    tables: Tables, offers: Offers, segment: int, held: Array, only: int, later: Array, work: Work,
    best: Array,
) -> None:  # fmt: skip
    """Fill `work.afters` from `later`, the values at the segment's end, for `only` these units or
    `ANY_UNITS`. Unless `best` is empty, raise it to the first step's values, starts aside."""
    sheet, first = tables.sheets[0], offers.segments[segment]
    claimed, (at_stake, earned) = claimed_mw(offers.claims, held), pay_of(offers, first, held)
    _price_shortfalls(sheet, offers, first, held, work)
    fewest, most = (-sheet.units, sheet.units) if only == ANY_UNITS else (only, only)
    values = later
    for place in range(offers.segments[segment + 1] - first - 1, -1, -1):
        price, inflow_hm3 = offers.prices[first + place], offers.inflows_hm3[first + place]
        inflow_mwh = inflow_hm3 / sheet.volume_hm3 * sheet.storage_mwh
        for units in range(fewest, most + 1):
            row = work.values[units]
            if may_run(sheet, units, claimed, price):
                _before_inflow(sheet, work, values, units, claimed, place, inflow_mwh)
                if place or len(best):
                    _try_units(tables, work, units, claimed, at_stake, price, place, row)
                if not place and len(best):
                    raise_to(best[units], row, earned)
            elif place:
                for i in range(len(row)):
                    row[i] = NEVER
        if place:
            pay_starts(sheet, work.values)
            values = work.values
