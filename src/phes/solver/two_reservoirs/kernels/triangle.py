"""The parts of the threshold kernel for a closed loop, whose rows are totals of water."""

from numpy import ndarray as Array

from phes.compiled import inlined
from phes.solver.simd import (
    WIDTH,
    any_above,
    fma,
    gather,
    if_above,
    least,
    load,
    maximum,
    minimum,
    splat,
    store,
)
from phes.solver.two_reservoirs.kernels.tables import FORBIDDEN
from phes.solver.two_reservoirs.rule import Rule


@inlined
def _row(base: int, total: int) -> int:
    return base + total * (total + 1) // 2 * WIDTH


@inlined
def best_in_row(
    after: Array, base: int, total: int, lowest: Array, cost: Array, tie_usd: float
) -> Array:
    """The best upper level from `lowest` up. Past the peak none is, so they pass in fours."""
    row, first = _row(base, total), least(lowest)
    bar, choice, level, gain = splat(FORBIDDEN), lowest, splat(first), splat(0.0) - cost
    upper, twice = int(first), gain + gain
    while upper <= total:
        at = row + upper * WIDTH
        if upper + 3 <= total:
            near = maximum(load(after, at), load(after, at + WIDTH) + gain)
            far = maximum(load(after, at + 2 * WIDTH), load(after, at + 3 * WIDTH) + gain)
            if not any_above(fma(gain, level, maximum(near, far + twice)), bar):
                upper, level = upper + 4, level + 4.0
                continue
        for step in range(min(4, total + 1 - upper)):
            value = fma(gain, level, load(after, at + step * WIDTH))
            value = if_above(lowest, level, FORBIDDEN, value)
            choice = if_above(value, bar, level, choice)
            bar = if_above(value, bar, value + tie_usd, bar)
            level = level + 1.0
        upper += 4
    return choice


@inlined
def add_total(
    after: Array, values: Array, base: int, total: int, weights: tuple, rule: Rule, targets: tuple
) -> None:
    """Add one total's value at a price. No water spills, so a lane runs flat out, stops
    at its target or idles. Choosing among those is faster than looking up each lane's outcome."""
    row, (chance, paid) = _row(base, total), weights
    cost, gain = paid * rule.bought_mwh, paid * rule.sold_mwh
    pump_to, release_to = minimum(targets[0], total), minimum(targets[1], total)
    filled = gather(after, row, pump_to) - cost * pump_to
    emptied = gather(after, row, release_to) - gain * release_to
    far_below, far_above = pump_to - rule.pump_steps, release_to + rule.turbine_steps
    most_cost, most_gain, level = cost * rule.pump_steps, gain * rule.turbine_steps, splat(0.0)
    for upper in range(total + 1):
        pumped = load(after, row + min(upper + rule.pump_steps, total) * WIDTH) - most_cost
        pumped = if_above(far_below, level, pumped, fma(cost, level, filled))
        released = load(after, row + max(upper - rule.turbine_steps, 0) * WIDTH) + most_gain
        released = if_above(level, far_above, released, fma(gain, level, emptied))
        at = row + upper * WIDTH
        value = if_above(level, release_to, released, load(after, at))
        store(values, at, fma(if_above(pump_to, level, pumped, value), chance, load(values, at)))
        level = level + 1.0
