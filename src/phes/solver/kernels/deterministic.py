"""Choose by a plan that ignores uncertainty, and value that choice under the true chains."""

from numpy import ndarray as Array

from phes.solver.compiled import inlined, kernel
from phes.solver.kernels.optimal import FORBIDDEN, MOVES, UNROLL
from phes.solver.kernels.simd import WIDTH, fma, if_above, item, load, splat, store


@inlined
def _keep_better(best: tuple, planned: Array, actual: Array, tie_usd: float) -> tuple:
    bar = best[0] + tie_usd
    return if_above(planned, bar, planned, best[0]), if_above(planned, bar, actual, best[1])


@kernel(f"void(i8, i8, f8[::1], f8[:, :, ::1], f8[:, :, ::1], f8[::1], i8, {MOVES}, f8, f8)")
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
    targets, energy_mwh, drain_steps, drain_mwh = moves
    plan = after.shape[1] * after.shape[2]
    for block in range(len(prices) // WIDTH):
        base, price = block * after.shape[2], load(prices, block * WIDTH)
        paid = price + mean_spike_usd_mwh
        for row in range(first_row, last_row):
            for level in range(0, count, 2):
                entry = row * targets.shape[1] + level % UNROLL
                entry += level // UNROLL * UNROLL * len(energy_mwh)
                one = two = (splat(FORBIDDEN), splat(FORBIDDEN))
                for move in range(len(energy_mwh)):
                    hoped, cash = price * item(energy_mwh, move), paid * item(energy_mwh, move)
                    to = base + item(targets, entry + move * UNROLL)
                    one = _keep_better(
                        one, hoped + load(after, plan + to), cash + load(after, to), tie_usd
                    )
                    to = base + item(targets, entry + move * UNROLL + 1)
                    two = _keep_better(
                        two, hoped + load(after, plan + to), cash + load(after, to), tie_usd
                    )
                store(scratch, 2 * level * WIDTH, one[0])
                store(scratch, (2 * level + 1) * WIDTH, one[1])
                store(scratch, (2 * level + 2) * WIDTH, two[0])
                store(scratch, (2 * level + 3) * WIDTH, two[1])
            for level in range(count):
                at = 2 * level * WIDTH
                best = (load(scratch, at), load(scratch, at + WIDTH))
                for drain in range(1, min(drain_steps, level) + 1):
                    at -= 2 * WIDTH
                    planned = fma(price, drain * drain_mwh, load(scratch, at))
                    actual = fma(paid, drain * drain_mwh, load(scratch, at + WIDTH))
                    best = _keep_better(best, planned, actual, tie_usd)
                out = base + (row * count + level) * WIDTH
                store(values, plan + out, best[0])
                store(values, out, best[1])
