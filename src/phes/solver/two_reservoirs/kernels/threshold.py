"""The threshold policies' values, averaged over spikes: `thresholds` on vectors."""

from numpy import ndarray as Array

from phes.compiled import Doubles, Doubles2, inlined, typed_kernel
from phes.solver.simd import (
    WIDTH,
    any_above,
    fma,
    gather,
    if_above,
    item,
    least,
    load,
    maximum,
    minimum,
    splat,
    store,
)
from phes.solver.two_reservoirs.kernels.tables import FORBIDDEN, Levels, Spikes
from phes.solver.two_reservoirs.kernels.triangle import add_total, best_in_row
from phes.solver.two_reservoirs.rule import PUMP_TO, RELEASE_TO, Rule

_OUT_OF_REACH = 1e9


@inlined
def _slot(kind: int, index: int) -> int:
    return (2 * index + kind) * WIDTH


@inlined
def _targets(targets: Array, total: int) -> tuple:
    return load(targets, _slot(PUMP_TO, total)), load(targets, _slot(RELEASE_TO, total))


@inlined
def _place(levels: Levels, upper: int, lower: int) -> int:
    return levels.origin + upper * levels.upper_stride + lower * levels.lower_stride


@inlined
def _best_upper(
    after: Array, base: int, levels: Levels, total: int, lowest: Array, cost: Array, tie_usd: float
) -> Array:
    if levels.triangle:
        return best_in_row(after, base, total, lowest, cost, tie_usd)
    first = least(lowest)
    bar, choice, level, gain = splat(FORBIDDEN), lowest, splat(first), splat(0.0) - cost
    for upper in range(int(first), min(total, levels.top) + 1):
        place = _place(levels, upper, min(total - upper, levels.bottom))
        value = fma(gain, level, load(after, base + place * WIDTH))
        value = if_above(lowest, level, FORBIDDEN, value)
        if any_above(value, bar):  # seldom, past the peak: so no step waits for the one before
            choice = if_above(value, bar, level, choice)
            bar = if_above(value, bar, value + tie_usd, bar)
        level = level + 1.0
    return choice


@inlined
def _upper_targets(
    after: Array, base: int, levels: Levels, price: Array, rule: Rule, targets: Array
) -> bool:
    """Fill the targets by total water. Returns whether any lane keeps water in reserve."""
    sold_mwh, bought_mwh, tie_usd = rule.sold_mwh, rule.bought_mwh, rule.tie_usd
    pump_to = release_to = reserve = splat(0.0)
    selling = any_above(price, 0.0)
    for total in range(levels.least_total, levels.most_total + 1):
        if not rule.algorithm_1:
            pump_to = release_to = splat(0.0)
        if selling and (total <= levels.top or not rule.algorithm_1):
            pump_to = _best_upper(after, base, levels, total, pump_to, price * bought_mwh, tie_usd)
            lowest = maximum(release_to, pump_to)
            release_to = _best_upper(after, base, levels, total, lowest, price * sold_mwh, tie_usd)
        store(targets, _slot(PUMP_TO, total), if_above(price, 0.0, pump_to, _OUT_OF_REACH))
        kept = if_above(price, 0.0, release_to, _OUT_OF_REACH)
        store(targets, _slot(RELEASE_TO, total), kept)
        reserve = maximum(reserve, kept)
    return any_above(reserve, 0.0)


@inlined
def _upper_rule(
    after: Array, base: int, levels: Levels, upper: int, lower: int, rule: Rule, targets: Array
) -> tuple:
    """The energy of the upper machine's action, and the value after it."""
    pump_to, release_to = _targets(targets, upper + lower)
    pumped = minimum(maximum(pump_to - upper, 0.0), min(rule.pump_steps, lower))
    released = minimum(maximum(upper - release_to, 0.0), rule.turbine_steps)
    down = released - pumped
    place = fma(minimum(down + lower, levels.bottom), levels.lower_stride, levels.origin)
    place = fma(minimum(upper - down, levels.top), levels.upper_stride, place)
    return released * rule.sold_mwh - pumped * rule.bought_mwh, gather(after, base, place)


@inlined
def _add(values: Array, at: int, value: Array, chance: float) -> None:
    store(values, at, fma(value, chance, load(values, at)))


@inlined
def _add_row(
    after: Array,
    values: Array,
    base: int,
    levels: Levels,
    upper: int,
    price: Array,
    weights: tuple,
    rule: Rule,
    scratch: Array,
) -> bool:
    """Add one row's value at `price`. Returns whether any lane holds lower water back."""
    drain_steps, sold_mwh, tie_usd = rule.drain_steps, rule.sold_mwh, rule.tie_usd
    chance, paid = weights
    moved = _slot(0, levels.most_total + 1)
    first, last = max(levels.least_total - upper, 0), min(levels.most_total - upper, levels.bottom)
    bar, drain_to = splat(FORBIDDEN), splat(0.0)
    for lower in range(first, last + 1):
        energy, later = _upper_rule(after, base, levels, upper, lower, rule, scratch)
        value = fma(paid, energy, later)
        if drain_steps:
            store(scratch, moved + lower * WIDTH, value)
            kept = fma(price, energy - lower * sold_mwh, later)
            drain_to = if_above(kept, bar, lower, drain_to)
            bar = if_above(kept, bar, kept + tie_usd, bar)
        else:
            _add(values, base + _place(levels, upper, lower) * WIDTH, value, chance)
    drain_to = if_above(price, 0.0, drain_to, _OUT_OF_REACH)
    for lower in range(first, last + 1 if drain_steps else 0):
        drained = minimum(maximum(lower - drain_to, 0.0), drain_steps)
        value = fma(paid, drained * sold_mwh, gather(scratch, moved, lower - drained))
        _add(values, base + _place(levels, upper, lower) * WIDTH, value, chance)
    return any_above(drain_to, 0.0)


@typed_kernel
def follow_targets(
    first_block: int,
    last_block: int,
    scratch: Doubles2,
    prices: Doubles,
    after: Doubles2,
    values: Doubles2,
    levels: Levels,
    rule: Rule,
    spikes: Spikes,
) -> None:
    """Spikes share an action, and so one pass, once the price is not positive in any lane, or
    once a lower price has already brought every target to zero."""
    zero, sizes, chances, beyond_chance, beyond_mean = spikes
    for block in range(first_block, last_block):
        base, unspiked = block * after.shape[1], load(prices, block * WIDTH)
        for at in range(base, base + after.shape[1], WIDTH):
            store(values, at, splat(0.0))
        for side in (1, -1):
            spike, emptied = zero - (side < 0), False
            while 0 <= spike < len(sizes):
                price = unspiked + item(sizes, spike)
                holds = _upper_targets(after, base, levels, price, rule, scratch)
                if side > 0:
                    last = emptied or not (holds or rule.drain_steps > 0)
                else:
                    last = not any_above(price, 0.0)
                chance, mean = item(chances, spike), item(sizes, spike)
                if last:
                    chance += item(beyond_chance, spike)
                    share = item(beyond_chance, spike) / max(chance, 1e-300)
                    mean += share * (item(beyond_mean, spike) - mean)
                weights = chance, unspiked + mean
                for total in range(levels.most_total + 1 if levels.triangle else 0):
                    add_total(after, values, base, total, weights, rule, _targets(scratch, total))
                for upper in range(0 if levels.triangle else levels.top + 1):
                    holds |= _add_row(
                        after, values, base, levels, upper, price, weights, rule, scratch
                    )
                if last:
                    break
                spike, emptied = spike + side, not holds
