"""Choose by a plan that ignores uncertainty, and value that choice under the true chains."""

from numpy import ndarray as Array

from phes.compiled import inlined, kernel
from phes.solver.two_reservoirs.kernels.optimal import FORBIDDEN, MOVES
from phes.solver.two_reservoirs.kernels.simd import (
    GROUP,
    WIDTH,
    fma,
    if_above,
    item,
    load,
    load_group,
    pick_group,
    splat_group,
    store,
)


@inlined
def _keep_better(best: tuple, planned: Array, actual: Array, tie_usd: float) -> tuple:
    bar = best[0] + tie_usd
    return if_above(planned, bar, planned, best[0]), if_above(planned, bar, actual, best[1])


@kernel(f"void(i8, i8, f8[:, ::1], f8[:, :, ::1], f8[:, :, ::1], f8[::1], i8, {MOVES}, f8, f8)")
def follow_plan(
    first_row: int,
    last_row: int,
    scratch: Array,
    after: Array,
    values: Array,
    prices: Array,
    count: int,
    moves: tuple,
    mean_spike_usd_mwh: float,
    tie_usd: float,
) -> None:
    """Layer 0 of `after` and `values` is the truth, and layer 1 the plan."""
    targets, energy_mwh, drain_mwh = moves
    plan, apart, margin = after.shape[1] * after.shape[2], scratch.shape[1], len(drain_mwh) * WIDTH
    scratch[:, :margin] = FORBIDDEN
    for block in range(len(prices) // WIDTH):
        base, price = block * after.shape[2], load(prices, block * WIDTH)
        paid = price + mean_spike_usd_mwh
        for first in range(first_row * count, last_row * count, count):
            for state in range(first, first + count, GROUP):
                best = splat_group(FORBIDDEN), splat_group(FORBIDDEN)
                for move in range(len(energy_mwh)):
                    entry, energy = state * len(energy_mwh) + move * GROUP, item(energy_mwh, move)
                    planned = fma(price, energy, pick_group(after, plan + base, targets, entry))
                    actual = fma(paid, energy, pick_group(after, base, targets, entry))
                    best = _keep_better(best, planned, actual, tie_usd)
                at = margin + (state - first) * WIDTH
                if len(drain_mwh) > 1:
                    store(scratch, at, best[0])
                    store(scratch, at + apart, best[1])
                for drain in range(1, len(drain_mwh)):
                    energy, below = item(drain_mwh, drain), at - drain * WIDTH
                    planned = fma(price, energy, load_group(scratch, below))
                    actual = fma(paid, energy, load_group(scratch, below + apart))
                    best = _keep_better(best, planned, actual, tie_usd)
                store(values, plan + base + state * WIDTH, best[0])
                store(values, base + state * WIDTH, best[1])
