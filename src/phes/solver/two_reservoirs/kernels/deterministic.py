"""Choose by a plan that ignores uncertainty, and value that choice under the true chains."""

from numpy import ndarray as Array

from phes.compiled import Doubles, Doubles2, Doubles3, inlined, typed_kernel
from phes.solver.simd import (
    GROUP,
    WIDTH,
    any_above,
    fma,
    if_above,
    item,
    load,
    load_group,
    pick_group,
    splat_group,
    store,
)
from phes.solver.two_reservoirs.kernels.tables import FORBIDDEN, Moves


@inlined
def _keep_better(best: tuple, planned: Array, actual: Array, tie_usd: float) -> tuple:
    """`best` is the bar that a later move must pass in the plan, and the true value so far."""
    bar, kept = best
    return if_above(planned, bar, planned + tie_usd, bar), if_above(planned, bar, actual, kept)


@typed_kernel
def follow_plan(
    first_row: int,
    last_row: int,
    scratch: Doubles2,
    prices: Doubles,
    after: Doubles3,
    values: Doubles3,
    moves: Moves,
    mean_spike_usd_mwh: float,
    tie_usd: float,
) -> None:
    """Layer 0 of `after` and `values` is the truth, and layer 1 the plan."""
    count, targets, energy_mwh = moves.row_length, moves.targets, moves.energy_mwh
    plan, apart = after.shape[1] * after.shape[2], scratch.shape[1]
    margin = (len(energy_mwh) - moves.move_count) * WIDTH
    for at in range(margin):
        scratch[0, at] = FORBIDDEN
    for block in range(len(prices) // WIDTH):
        base, price = block * after.shape[2], load(prices, block * WIDTH)
        paid = price + mean_spike_usd_mwh
        for first in range(first_row * count, last_row * count, count):
            for place in range(first, first + count, GROUP):
                best = splat_group(FORBIDDEN), splat_group(FORBIDDEN)
                for move in range(moves.move_count):
                    entry, energy = place * moves.move_count + move * GROUP, item(energy_mwh, move)
                    planned = fma(price, energy, pick_group(after, plan + base, targets, entry))
                    if not any_above(planned, best[0]):
                        continue
                    actual = fma(paid, energy, pick_group(after, base, targets, entry))
                    best = _keep_better(best, planned, actual, tie_usd)
                at = margin + (place - first) * WIDTH
                if margin:
                    store(scratch, at, best[0] - tie_usd)
                    store(scratch, at + apart, best[1])
                for drain in range(moves.move_count, len(energy_mwh)):
                    energy, at = item(energy_mwh, drain), at - WIDTH
                    planned = fma(price, energy, load_group(scratch, at))
                    actual = fma(paid, energy, load_group(scratch, at + apart))
                    best = _keep_better(best, planned, actual, tie_usd)
                store(values, plan + base + place * WIDTH, best[0] - tie_usd)
                store(values, base + place * WIDTH, best[1])
