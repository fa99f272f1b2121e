"""The best action's value, averaged over spikes.

A state's value is convex in price, and its slope is the chosen action's energy. So over the
positive spikes it is the straight line of the action that sells most, plus an excess that falls
as the price rises and stays at zero once it gets there. The same holds over the negative spikes
for the action that buys most. Each line is averaged in one step. The excess is summed outward
from no spike, until it is zero in a whole row of states.
"""

from numpy import ndarray as Array

from phes.compiled import inlined, kernel
from phes.solver.two_reservoirs.kernels.simd import (
    GROUP,
    WIDTH,
    any_above,
    fma,
    item,
    item_group,
    load,
    load_group,
    maximum,
    pick_group,
    splat_group,
    store,
)

FORBIDDEN = -1e300
MOVES = "Tuple((u4[:, ::1], f8[::1], f8[::1]))"
SPIKES = "Tuple((i8, f8[::1], f8[::1], f8[::1], f8[::1]))"
EXTREMES = "Tuple((u4[:, ::1], f8[:, ::1], f8[:, ::1]))"
_BUYING, _SELLING = 0, 1


@inlined
def _best(
    after: Array, base: int, moves: tuple, state: int, price: Array, row: Array, at: int
) -> Array:
    """A group's best value. `row` keeps it before draining, for the levels above to drain to."""
    targets, energy_mwh, drain_mwh = moves
    best = splat_group(FORBIDDEN)
    for move in range(len(energy_mwh)):
        later = pick_group(after, base, targets, state * len(energy_mwh) + move * GROUP)
        best = maximum(best, fma(price, item(energy_mwh, move), later))
    if len(drain_mwh) > 1:
        store(row, at, best)
    for drain in range(1, len(drain_mwh)):
        best = maximum(
            best, fma(price, item(drain_mwh, drain), load_group(row, at - drain * WIDTH))
        )
    return best


@inlined
def _best_of_three(
    after: Array, base: int, moves: tuple, state: int, prices: tuple, rows: Array, at: int
) -> tuple:
    """`_best` at three prices, which share its look-ups: those are what limits its speed."""
    targets, energy_mwh, drain_mwh = moves
    low = mid = high = splat_group(FORBIDDEN)
    for move in range(len(energy_mwh)):
        later = pick_group(after, base, targets, state * len(energy_mwh) + move * GROUP)
        energy = item(energy_mwh, move)
        low = maximum(low, fma(prices[0], energy, later))
        mid = maximum(mid, fma(prices[1], energy, later))
        high = maximum(high, fma(prices[2], energy, later))
    apart = rows.shape[1]
    if len(drain_mwh) > 1:
        store(rows, at, low)
        store(rows, at + apart, mid)
        store(rows, at + 2 * apart, high)
    for drain in range(1, len(drain_mwh)):
        energy, below = item(drain_mwh, drain), at - drain * WIDTH
        low = maximum(low, fma(prices[0], energy, load_group(rows, below)))
        mid = maximum(mid, fma(prices[1], energy, load_group(rows, below + apart)))
        high = maximum(high, fma(prices[2], energy, load_group(rows, below + 2 * apart)))
    return low, mid, high


@inlined
def _line(after: Array, base: int, extremes: tuple, side: int, state: int, price: Array) -> tuple:
    """The extreme action's value and slope, summed as the search does so that equals are equal."""
    entry = side * extremes[0].shape[1] + state
    move_mwh, drain_mwh = item_group(extremes[1], entry), item_group(extremes[2], entry)
    moved = fma(price, move_mwh, pick_group(after, base, extremes[0], entry))
    return fma(price, drain_mwh, moved), move_mwh + drain_mwh


@inlined
def _nearest_spike(spikes: tuple, spike: int) -> tuple:
    """Its size and chance, the chance of its whole side, and that side's pull on the price."""
    _, sizes, chances, beyond_chance, beyond_mean = spikes
    if not 0 <= spike < len(sizes):
        return 0.0, 0.0, 0.0, 0.0
    size, chance, beyond = item(sizes, spike), item(chances, spike), item(beyond_chance, spike)
    return size, chance, chance + beyond, beyond * (item(beyond_mean, spike) - size)


@inlined
def _add_side(total: Array, best: Array, line: tuple, spike: tuple) -> Array:
    return fma(best - line[0], spike[1], fma(line[0], spike[2], fma(line[1], spike[3], total)))


@kernel(
    f"i8(i8, i8, f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[::1], i8, {MOVES}, {EXTREMES}, {SPIKES})"
)
def maximise(
    first_row: int,
    last_row: int,
    scratch: Array,
    after: Array,
    values: Array,
    prices: Array,
    count: int,
    moves: tuple,
    extremes: tuple,
    spikes: tuple,
) -> int:
    """Fill rows of `count` states. Returns how many times a row was searched."""
    zero, sizes, chances = spikes[:3]
    below, above = _nearest_spike(spikes, zero - 1), _nearest_spike(spikes, zero + 1)
    calm_chance, margin, searches = item(chances, zero), len(moves[2]) * WIDTH, 0
    scratch[:, :margin] = FORBIDDEN
    for block in range(len(prices) // WIDTH):
        base, calm = block * after.shape[1], load(prices, block * WIDTH)
        three = calm + below[0], calm, calm + above[0]
        for first in range(first_row * count, last_row * count, count):
            at = margin - first * WIDTH
            if len(sizes) == 1:
                searches += 1
                for state in range(first, first + count, GROUP):
                    best = _best(after, base, moves, state, calm, scratch, at + state * WIDTH)
                    store(values, base + state * WIDTH, best)
                continue
            searches += 3
            low_excess = high_excess = splat_group(0.0)
            for state in range(first, first + count, GROUP):
                low, mid, high = _best_of_three(
                    after, base, moves, state, three, scratch, at + state * WIDTH
                )
                line = _line(after, base, extremes, _BUYING, state, three[0])
                total = _add_side(mid * calm_chance, low, line, below)
                low_excess = maximum(low_excess, low - line[0])
                line = _line(after, base, extremes, _SELLING, state, three[2])
                store(values, base + state * WIDTH, _add_side(total, high, line, above))
                high_excess = maximum(high_excess, high - line[0])
            for side in (_BUYING, _SELLING):
                excess, outward = (high_excess, 1) if side == _SELLING else (low_excess, -1)
                spike = zero + 2 * outward
                while 0 <= spike < len(sizes) and any_above(excess, 0.0):
                    searches += 1
                    price, excess = calm + item(sizes, spike), splat_group(0.0)
                    for state in range(first, first + count, GROUP):
                        best = _best(after, base, moves, state, price, scratch, at + state * WIDTH)
                        over = best - _line(after, base, extremes, side, state, price)[0]
                        out = base + state * WIDTH
                        store(values, out, fma(over, item(chances, spike), load_group(values, out)))
                        excess = maximum(excess, over)
                    spike += outward
    return searches
