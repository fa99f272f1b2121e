"""Reserves on offer, laid out for the kernels, and the power that holding them leaves free."""

from typing import NamedTuple

import numpy as np

from phes.compiled import Doubles, Doubles2, Integers, Integers2, inlined
from phes.plants.conditions import Conditions
from phes.plants.model import Array
from phes.plants.one_reservoir import headroom
from phes.plants.one_reservoir.physics import PUMP, TURBINE, Sheet
from phes.plants.one_reservoir.plant import OneReservoirPlant

ROUNDING_MW = 1e-7


class Offers(NamedTuple):
    """A *segment* is a run of steps in which no product's block ends. A *period* is a run of
    segments that no block reaches out of. Where all blocks are alike, both are that block."""

    prices: Doubles  # (steps,)
    inflows_hm3: Doubles  # (steps,)
    claims: Doubles2  # (products, 6), as `headroom.claims`
    pay: Doubles2  # (steps, products): what a MW earns over the whole block that the step is in
    most_mw: Doubles2  # (steps, products). 0 where it is not worth selling
    sold: Integers2  # (steps, products): whether `most_mw` is already sold
    carried: Integers2  # (steps, products): whether the step before is in the same block
    segments: Integers  # the first step of each, and then the number of steps
    periods: Integers  # the first segment of each, and then the number of segments
    parts: int = 1  # each holding is also tried in so many equal parts


def offers_of(
    plant: OneReservoirPlant, conditions: Conditions, inflows_hm3: Array, fine_per_mwh: float
) -> Offers:
    """The offers up to the last step that has any, which may be none.

    Reserve that is already sold is given a pay of `fine_per_mwh`: the cost of breaking the promise.
    """
    shape = len(conditions.prices), len(conditions.reserves)
    pay, most_mw = np.zeros((2, *shape))
    sold, carried = np.zeros((2, *shape), np.int64)
    for number, reserve in enumerate(conditions.reserves):
        block, prices, promised = reserve.by_block()
        fine = fine_per_mwh * np.maximum(np.bincount(block) * plant.step_hours, 1)
        mw = np.where(promised >= 0, promised, reserve.most_mw * (prices > 0))
        earned = np.where(promised > 0, fine, prices * plant.step_hours)
        sold[:, number], carried[1:, number] = (promised > 0)[block], block[1:] == block[:-1]
        pay[:, number], most_mw[:, number] = np.where(mw > 0, earned, 0.0)[block], mw[block]

    on_sale = most_mw > 0
    carried *= on_sale
    any_on_sale: Array = on_sale.sum(axis=1) > 0
    steps = len(any_on_sale) - int(any_on_sale[::-1].argmax()) if any_on_sale.any() else 0
    on_sale[1:] |= on_sale[:-1]
    changes = (on_sale & (carried == 0)).any(axis=1) | ~any_on_sale
    segments = np.flatnonzero(changes[:steps])
    periods = np.flatnonzero(~carried[segments].any(axis=1))
    return Offers(
        np.array(conditions.prices[:steps], float),
        inflows_hm3[:steps],
        headroom.claims(plant, [reserve.product for reserve in conditions.reserves]),
        pay[:steps],
        most_mw[:steps],
        sold[:steps],
        carried[:steps],
        np.append(segments, steps),
        np.append(periods, len(segments)),
    )


@inlined
def nth_units(number: int) -> int:
    """The running units in the order 0, 1, -1, 2, -2 …, so that a tie goes to the fewest."""
    return (number + 1) // 2 if number % 2 else -(number // 2)


@inlined
def power_limits(sheet: Sheet, units: int, turbine_mw: float) -> tuple[float, float, float, float]:
    """The table of `headroom` for a signed power P, where a turbine can give `turbine_mw`:

    P + spinning up ≤ first      P − spinning down ≥ second
    P + all up ≤ third           P − all down ≥ fourth
    """
    pump_mw = sheet.rating_mw[PUMP]
    if units > 0:
        most_mw = units * turbine_mw
        return most_mw, most_mw * sheet.min_load[TURBINE], sheet.units * turbine_mw, 0.0
    most_mw, all_up = units * pump_mw, 0.0 if units else sheet.units * turbine_mw
    return most_mw * sheet.min_load[PUMP], most_mw, all_up, -sheet.units * pump_mw


@inlined
def claimed_mw(claims: Array, held_mw: Array) -> tuple[float, float, float, float]:
    """The spinning up, spinning down, all up and all down that a holding adds up to."""
    a = b = c = d = 0.0
    for product in range(len(held_mw)):
        mw = held_mw[product]
        a, b = a + mw * claims[product, 0], b + mw * claims[product, 1]
        c, d = c + mw * claims[product, 2], d + mw * claims[product, 3]
    return a, b, c, d


@inlined
def power_range(sheet: Sheet, units: int, turbine_mw: float, claimed: tuple) -> tuple[float, float]:
    """The lowest and the highest signed power that leave `claimed_mw` free. If none does, the
    lowest is the greater."""
    top, bottom, all_top, all_bottom = power_limits(sheet, units, turbine_mw)
    low = max(bottom + claimed[1], all_bottom + claimed[3])
    high = min(top - claimed[0], all_top - claimed[2])
    if high < low <= high + ROUNDING_MW:
        low = high = max(min(low, top), bottom)
    return low, high


@inlined
def put_limits(
    sheet: Sheet, units: int, turbine_mw: float, power_mw: float, after: float, free: Array
) -> None:
    """A step's row of `headroom.limits`."""
    top, bottom, all_top, all_bottom = power_limits(sheet, units, turbine_mw)
    free[0], free[1] = top - power_mw, power_mw - bottom
    free[2], free[3] = all_top - power_mw, power_mw - all_bottom
    free[4], free[5] = after, sheet.storage_mwh - after


@inlined
def fitting_mw(claim: Array, free: Array, wanted_mw: float) -> float:
    """As much of one product as the six limits in `free` allow."""
    for limit in range(6):
        if claim[limit] > 0 and claim[limit] * (wanted_mw - ROUNDING_MW) > free[limit]:
            wanted_mw = free[limit] / claim[limit] if free[limit] > ROUNDING_MW else 0.0
    return wanted_mw


@inlined
def rank(merit: Array, order: Array) -> None:
    """Fill `order` with the products' numbers, by falling merit."""
    for product in range(len(order)):
        place = product
        while place and merit[order[place - 1]] < merit[product]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = product
