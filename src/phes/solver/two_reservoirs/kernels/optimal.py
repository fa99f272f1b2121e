"""The best action's value, averaged over spikes.

A state's value is convex in price, and its slope is the chosen action's energy. So over the
positive spikes it is the straight line of the action that sells most, plus an excess that falls
as the price rises and stays at zero once it gets there. The same holds over the negative spikes
for the action that buys most. Each line is averaged in one step. The excess is summed outward
from no spike, each time over only as much of a row as still has more than rounding error.
"""

from numpy import ndarray as Array

from phes.compiled import Doubles, Doubles2, inlined, typed_kernel
from phes.solver.simd import (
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
    store,
)
from phes.solver.two_reservoirs.kernels.tables import (
    BUYING,
    FORBIDDEN,
    SELLING,
    Extremes,
    Moves,
    Spikes,
)

_CASH = 3  # the row of the scratch, after one for each of three prices


@inlined
def _best(
    after: Array, base: int, moves: Moves, place: int, price: Array, row: Array, at: int
) -> Array:
    """A group's best value. `row` keeps it before draining, for the levels above to drain to."""
    entry = place * moves.move_count
    best = fma(price, item(moves.energy_mwh, 0), pick_group(after, base, moves.targets, entry))
    for move in range(1, moves.move_count):
        later = pick_group(after, base, moves.targets, entry + move * GROUP)
        best = maximum(best, fma(price, item(moves.energy_mwh, move), later))
    if len(moves.energy_mwh) > moves.move_count:
        store(row, at, best)
    for drain in range(moves.move_count, len(moves.energy_mwh)):
        at -= WIDTH
        best = maximum(best, fma(price, item(moves.energy_mwh, drain), load_group(row, at)))
    return best


@inlined
def _cash(scratch: Array, move: int) -> tuple:
    at = _CASH * scratch.shape[1] + 3 * move * WIDTH
    return load(scratch, at), load(scratch, at + WIDTH), load(scratch, at + 2 * WIDTH)


@inlined
def _best_of_three(
    after: Array, base: int, moves: Moves, place: int, scratch: Array, at: int
) -> tuple:
    """`_best` at three prices, which share its look-ups. Their cash is tabulated: that frees
    three registers, and most CPUs can add beside a maximum, but not multiply."""
    entry, apart = place * moves.move_count, scratch.shape[1]
    later, cash = pick_group(after, base, moves.targets, entry), _cash(scratch, 0)
    low, mid, high = later + cash[0], later + cash[1], later + cash[2]
    for move in range(1, moves.move_count):
        later = pick_group(after, base, moves.targets, entry + move * GROUP)
        cash = _cash(scratch, move)
        low = maximum(low, later + cash[0])
        mid = maximum(mid, later + cash[1])
        high = maximum(high, later + cash[2])
    if len(moves.energy_mwh) > moves.move_count:
        store(scratch, at, low)
        store(scratch, at + apart, mid)
        store(scratch, at + 2 * apart, high)
    for drain in range(moves.move_count, len(moves.energy_mwh)):
        at -= WIDTH
        cash = _cash(scratch, drain)
        low = maximum(low, load_group(scratch, at) + cash[0])
        mid = maximum(mid, load_group(scratch, at + apart) + cash[1])
        high = maximum(high, load_group(scratch, at + 2 * apart) + cash[2])
    return low, mid, high


@inlined
def _line(
    after: Array, base: int, extremes: Extremes, side: int, place: int, price: Array
) -> tuple:
    """The extreme action's value at this price, and its slope."""
    entry = side * extremes.targets.shape[1] + place
    energy = item_group(extremes.energy_mwh, entry)
    return fma(price, energy, pick_group(after, base, extremes.targets, entry)), energy


@inlined
def _nearest_spike(spikes: Spikes, spike: int) -> tuple:
    """Its size and chance, the chance of those beyond it, and their pull on the price."""
    if not 0 <= spike < len(spikes.sizes):
        return 0.0, 0.0, 0.0, 0.0
    size, beyond = item(spikes.sizes, spike), item(spikes.beyond_chance, spike)
    pull = beyond * (item(spikes.beyond_mean, spike) - size)
    return size, item(spikes.chances, spike), beyond, pull


@inlined
def _add_side(total: Array, best: Array, line: tuple, spike: tuple) -> Array:
    (value, slope), (_, chance, beyond, pull) = line, spike
    return fma(best, chance, fma(value, beyond, fma(slope, pull, total)))


@typed_kernel
def maximise(
    first_row: int,
    last_row: int,
    scratch: Doubles2,
    prices: Doubles,
    after: Doubles2,
    values: Doubles2,
    moves: Moves,
    extremes: Extremes,
    spikes: Spikes,
    rounding_usd: float,
) -> int:
    """Fill these rows of `values`. Returns how many times a place was searched."""
    zero, sizes, chances = spikes.zero, spikes.sizes, spikes.chances
    below, above = _nearest_spike(spikes, zero - 1), _nearest_spike(spikes, zero + 1)
    no_spike_chance, count, searches = item(chances, zero), moves.row_length, 0
    margin = (len(moves.energy_mwh) - moves.move_count) * WIDTH
    for row in range(_CASH):
        for at in range(margin):
            scratch[row, at] = FORBIDDEN
    for block in range(len(prices) // WIDTH):
        base, unspiked = block * after.shape[1], load(prices, block * WIDTH)
        lowered, raised = unspiked + below[0], unspiked + above[0]
        for move in range(len(moves.energy_mwh)):
            at, energy = _CASH * scratch.shape[1] + 3 * move * WIDTH, item(moves.energy_mwh, move)
            store(scratch, at, lowered * energy)
            store(scratch, at + WIDTH, unspiked * energy)
            store(scratch, at + 2 * WIDTH, raised * energy)
        for first in range(first_row * count, last_row * count, count):
            at = margin - first * WIDTH
            if len(sizes) == 1:
                searches += count
                for place in range(first, first + count, GROUP):
                    best = _best(after, base, moves, place, unspiked, scratch, at + place * WIDTH)
                    store(values, base + place * WIDTH, best)
                continue
            searches += 3 * count
            low_end = high_end = first  # of the places that have an excess
            for place in range(first, first + count, GROUP):
                low, mid, high = _best_of_three(
                    after, base, moves, place, scratch, at + place * WIDTH
                )
                line = _line(after, base, extremes, BUYING, place, lowered)
                total = _add_side(mid * no_spike_chance, low, line, below)
                if any_above(low - line[0], rounding_usd):
                    low_end = place + GROUP
                line = _line(after, base, extremes, SELLING, place, raised)
                store(values, base + place * WIDTH, _add_side(total, high, line, above))
                if any_above(high - line[0], rounding_usd):
                    high_end = place + GROUP
            for side in (BUYING, SELLING):
                end, outward = (high_end, 1) if side == SELLING else (low_end, -1)
                spike = zero + 2 * outward
                while 0 <= spike < len(sizes) and end > first:
                    searches += end - first
                    price, last, end = unspiked + item(sizes, spike), end, first
                    for place in range(first, last, GROUP):
                        best = _best(after, base, moves, place, price, scratch, at + place * WIDTH)
                        over = best - _line(after, base, extremes, side, place, price)[0]
                        out = base + place * WIDTH
                        store(values, out, fma(over, item(chances, spike), load_group(values, out)))
                        if any_above(over, rounding_usd):
                            end = place + GROUP
                    spike += outward
    return searches
