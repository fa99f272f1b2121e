"""The holdings that are worth trying. A *holding* is so many MW of each product.

Pay is linear in the MW, so the best holding is at a corner: each product is left out, sold to its
limit, or sold until the running units have no headroom left. A menu therefore has, for each choice
of products and each number of units, as much as fits, with the best paid product first. Only a
shortage of water puts the best between corners, and mostly in one product. A thorough search
covers that by trying parts of each large product in turn, with the others in what that frees.
"""

import numpy as np

from phes.compiled import Doubles, Doubles2, Integers, Integers2, inlined, typed_kernel
from phes.plants.model import Array
from phes.plants.one_reservoir.headroom import ALL_DOWN, ALL_UP, ROOM, SPINNING_UP, WATER
from phes.plants.one_reservoir.physics import PUMP, TURBINE, Sheet, Sheets, available_mw
from phes.solver.one_reservoir.hour import copy
from phes.solver.one_reservoir.reserves.offers import (
    ROUNDING_MW,
    Offers,
    claimed_mw,
    nth_units,
    power_limits,
    rank,
)

ANY_UNITS = 99
NO_LEVEL = -1.0
# Holdings within this share of each product's limit are one. A menu that is longer than wanted is
# made again with a wider share.
_ALIKE, _WIDEST = 0.02, 0.4
_WANTED, _WANTED_BY_UNITS, _WANTED_LONG, _LONGEST = 40, 256, 20, 2048
# Where the water or the head limits what fits, holdings are also fitted to these levels.
_FILLS, _MUCH_WATER = (0.15, 0.5, 0.85), 0.2
_LARGE = 0.3  # of a holding's largest product


@inlined
def _fill(
    sheet: Sheet, claims: Array, order: Array, most_mw: Array, chosen: int, units: int,
    level: float, held: Array,
) -> bool:  # fmt: skip
    """Add to `held` as much as fits of each product whose bit is set in `chosen`, at whichever
    power suits. False if what it holds already does not fit."""
    water, room = (level, sheet.storage_mwh - level) if level >= 0 else (np.inf, np.inf)
    turbine_mw = available_mw(sheet, TURBINE, level if level >= 0 else sheet.storage_mwh)
    top, bottom, all_top, all_bottom = power_limits(sheet, units, turbine_mw)
    a, b, c, d = claimed_mw(claims, held)
    top, bottom, all_top, all_bottom = top - a, bottom + b, all_top - c, all_bottom + d
    if max(bottom, all_bottom) > min(top, all_top) + ROUNDING_MW:
        return False
    for product in range(len(held)):
        water -= held[product] * claims[product, WATER]
        room -= held[product] * claims[product, ROOM]
    for product in order:
        if not chosen >> product & 1:
            continue
        claim, mw = claims[product], most_mw[product]
        a, b, c, d = claim[0], claim[1], claim[2], claim[3]
        for taken, free in (
            (a + b, top - bottom),
            (a + d, top - all_bottom),
            (c + b, all_top - bottom),
            (c + d, all_top - all_bottom),
            (claim[WATER], water),
            (claim[ROOM], room),
            (claim[WATER] + claim[ROOM], sheet.storage_mwh),
        ):
            if taken * mw > free and taken > 0:
                mw = free / taken
        if mw > ROUNDING_MW:
            held[product] = mw
            top, bottom = top - a * mw, bottom + b * mw
            all_top, all_bottom = all_top - c * mw, all_bottom + d * mw
            water, room = water - claim[WATER] * mw, room - claim[ROOM] * mw
    return True


@inlined
def _skips_a_better(claims: Array, order: Array, offered: int, chosen: int) -> bool:
    """Whether it has one product, but leaves out a better paid one that needs the same headroom."""
    for place, better in enumerate(order):
        if (offered & ~chosen) >> better & 1:
            for worse in order[place + 1 :]:
                same = chosen >> worse & 1 == 1
                for limit in range(4):
                    same &= claims[better, limit] == claims[worse, limit]
                if same:
                    return True
    return False


@inlined
def _is_new(menu: Array, first: int, count: int, near_mw: Array) -> bool:
    """Whether entry `count` differs from all those from `first` on."""
    for other in range(count - 1, first - 1, -1):
        same = True
        for product in range(len(near_mw)):
            same &= abs(menu[other, product] - menu[count, product]) <= near_mw[product]
        if same:
            return False
    return True


@inlined
def _add(held: Array, shown: int, near_mw: Array, menu: Array, first: int, count: int) -> int:
    """Put a holding after the menu's `count` entries, unless it is like one of those from `first`
    on. Returns the new count."""
    for product in range(len(held)):
        menu[count, product] = held[product] * (shown >> product & 1)
    return count + (count + 1 < len(menu) and _is_new(menu, first, count, near_mw))


@inlined
def _is_large(held: Array, given_mw: Array, shown: int, product: int) -> bool:
    """Whether the product is shown and not given, and is large beside the others of that kind."""
    own_mw = (held[product] - given_mw[product]) * (shown >> product & 1)
    for other in range(len(held)):
        if own_mw <= _LARGE * (held[other] - given_mw[other]) * (shown >> other & 1):
            return False
    return True


@typed_kernel
def _orders(claims: Doubles2, pay: Doubles) -> Integers2:
    """The orders in which products take their headroom: by pay for each MW that they claim. One
    for both ways that needs no running unit may compete on one side alone, so then by pay too."""
    orders, merit, one_sided = np.empty((2, len(pay)), np.int64), np.empty(len(pay)), False
    for product, claim in enumerate(claims):
        merit[product] = pay[product] / (claim[ALL_UP] + claim[ALL_DOWN])
        one_sided |= claim[ALL_UP] * claim[ALL_DOWN] > claim[SPINNING_UP]
    rank(merit, orders[0])
    rank(pay, orders[1])
    return orders if one_sided and (orders[0] != orders[1]).any() else orders[:1]


@typed_kernel
def _menu(
    sheets: Sheets,
    claims: Doubles2,
    pay: Doubles,
    most_mw: Doubles,
    given_mw: Doubles,
    shown: int,
    level: float,
    by_units: bool,
    parts: int,
) -> tuple[Doubles2, Integers]:
    """`given_mw` with further products, up to `most_mw` of each. Only those whose bit is set in
    `shown` are listed. With `by_units`, an entry is for one number of units, which comes second."""
    sheet, products = sheets[0], len(pay)
    orders, near_mw = _orders(claims, pay), np.empty(products)
    offered, water, room = 0, 0.0, 0.0
    for product in range(products):
        offered |= (most_mw[product] > 0) << product
        water += most_mw[product] * claims[product, WATER]
        room += most_mw[product] * claims[product, ROOM]
    all_shown = shown == (1 << products) - 1
    choices = [
        (chosen, order)
        for order in orders
        for chosen in range(offered + 1)
        if not (
            chosen & ~offered or (all_shown and _skips_a_better(claims, order, offered, chosen))
        )
    ]
    levels = [NO_LEVEL] if level < 0 else [level, NO_LEVEL]
    head_matters = sheet.empty_head_m < sheet.rated_head_m
    if offered and (head_matters or max(water, room) > _MUCH_WATER * sheet.storage_mwh):
        for fill in _FILLS:
            levels.append(fill * sheet.storage_mwh)

    each = 1 + (parts - 1) * products
    longest = min(each * len(choices) * len(levels) * (2 * sheet.units + 1) + 2, _LONGEST)
    menu, for_units = np.empty((longest, products)), np.empty(longest, np.int64)
    whole, held, limit_mw = np.empty(products), np.empty(products), np.empty(products)
    alike = _ALIKE / parts
    while True:
        for product in range(products):
            unit_mw = sheet.units * max(sheet.rating_mw[TURBINE], sheet.rating_mw[PUMP])
            near_mw[product] = alike * min(most_mw[product], unit_mw)
            menu[0, product] = given_mw[product] * (shown >> product & 1)
        for_units[0], count = 0 if by_units else ANY_UNITS, 1
        # Fewer units come first, since what fits them fits more units too.
        for number in range(2 * sheet.units + 1):
            units = nth_units(number)
            if units < 0 and not sheet.rating_mw[PUMP]:
                continue
            known, first = count, count if by_units and units else 0
            for at in levels:
                for chosen, order in choices:
                    copy(given_mw, whole)
                    if not _fill(sheet, claims, order, most_mw, chosen, units, at, whole):
                        break
                    count = _add(whole, shown, near_mw, menu, first, count)
                    for cut in range(products if parts > 1 else 0):
                        for part in range(
                            1, parts if _is_large(whole, given_mw, shown, cut) else 0
                        ):
                            copy(given_mw, held)
                            copy(most_mw, limit_mw)
                            limit_mw[cut] = whole[cut] * (1 - part / parts)
                            _fill(sheet, claims, order, limit_mw, chosen, units, at, held)
                            count = _add(held, shown, near_mw, menu, first, count)
            for_units[known:count] = units if by_units else ANY_UNITS
        wanted = parts * (_WANTED_BY_UNITS if by_units else _WANTED if all_shown else _WANTED_LONG)
        if count <= wanted or alike >= _WIDEST:
            return menu[:count], for_units[:count]
        alike = min(2.5 * alike, _WIDEST)


@typed_kernel
def long_holdings(
    sheets: Sheets, offers: Offers, period: int, level: float
) -> tuple[Doubles2, int]:
    """The menu of a period's *long* products, whose blocks outlast a segment, and a set bit for
    each of those. Where all blocks are alike there are none, and the menu is one empty holding."""
    products, long = offers.claims.shape[0], 0
    pay, most_mw = np.zeros(products), np.zeros(products)
    for step in offers.segments[offers.periods[period] : offers.periods[period + 1]]:
        for product in range(products):
            most_mw[product] = max(most_mw[product], offers.most_mw[step, product])
            if not offers.carried[step, product]:
                pay[product] += offers.pay[step, product]
            elif not offers.sold[step, product]:
                long |= 1 << product
    if not long:
        return np.zeros((1, products)), long
    none = np.zeros(products)
    return _menu(
        sheets, offers.claims, pay, most_mw, none, long, level, False, min(offers.parts, 4)
    )[0], long


@typed_kernel
def holdings(
    sheets: Sheets, offers: Offers, segment: int, long_mw: Doubles, long: int, level: float
) -> tuple[Doubles2, Integers]:
    """A segment's menu (entries, products), beside one of `long_holdings` and what is sold, and
    the signed units that each entry is for, or `ANY_UNITS`. `level` may be `NO_LEVEL`."""
    step, products = offers.segments[segment], len(long_mw)
    given_mw, most_mw = np.zeros(products), np.zeros(products)
    for product in range(products):
        if offers.sold[step, product]:
            given_mw[product] = offers.most_mw[step, product]
        elif long >> product & 1:
            given_mw[product] = min(long_mw[product], offers.most_mw[step, product])
        else:
            most_mw[product] = offers.most_mw[step, product]
    one_step, every = offers.segments[segment + 1] == step + 1, (1 << products) - 1
    return _menu(
        sheets,
        offers.claims,
        offers.pay[step],
        most_mw,
        given_mw,
        every,
        level,
        one_step,
        offers.parts,
    )
