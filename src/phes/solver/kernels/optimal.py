"""The best action's value, averaged over spikes.

A state's value is convex in price, and its slope is the chosen action's energy. Once the action
that sells most is best, it is best at every higher price, so all higher spikes are one linear
term. The same holds below for the action that buys most. Spikes are therefore visited outward
from zero, until a whole row of states has reached its extreme action.
"""

from numpy import ndarray as Array

from phes.solver.compiled import inlined, kernel
from phes.solver.kernels.simd import WIDTH, any_above, fma, item, load, maximum, splat, store

UNROLL = 4
FORBIDDEN = -1e300
MOVES = "Tuple((u4[:, ::1], f8[::1], i8, f8))"
SPIKES = "Tuple((i8, f8[::1], f8[::1], f8[::1], f8[::1]))"
EXTREMES = "Tuple((u4[:, ::1], f8[:, ::1], f8[:, ::1]))"


@inlined
def _best_move(
    after: Array, base: int, moves: tuple, row: int, price: Array, best: Array, at: int, count: int
) -> None:
    targets, energy_mwh = moves[0], moves[1]
    entry = row * targets.shape[1]
    for level in range(0, count, UNROLL):
        a = b = c = d = splat(FORBIDDEN)
        for move in range(len(energy_mwh)):
            cash = price * item(energy_mwh, move)
            a = maximum(a, cash + load(after, base + item(targets, entry)))
            b = maximum(b, cash + load(after, base + item(targets, entry + 1)))
            c = maximum(c, cash + load(after, base + item(targets, entry + 2)))
            d = maximum(d, cash + load(after, base + item(targets, entry + 3)))
            entry += UNROLL
        _store_four(best, at + level * WIDTH, a, b, c, d)


@inlined
def _best_drain(moves: tuple, price: Array, best: Array, at: int, count: int) -> None:
    # From the top down, so that the result can replace the row in place.
    for level in range((count - 1) // UNROLL * UNROLL, -1, -UNROLL):
        here = at + level * WIDTH
        a, b = load(best, here), load(best, here + WIDTH)
        c, d = load(best, here + 2 * WIDTH), load(best, here + 3 * WIDTH)
        for drain in range(1, moves[2] + 1):
            cash, below = price * (drain * moves[3]), here - drain * WIDTH
            a = maximum(a, cash + load(best, below))
            b = maximum(b, cash + load(best, below + WIDTH))
            c = maximum(c, cash + load(best, below + 2 * WIDTH))
            d = maximum(d, cash + load(best, below + 3 * WIDTH))
        _store_four(best, here, a, b, c, d)


@inlined
def _store_four(array: Array, at: int, a: Array, b: Array, c: Array, d: Array) -> None:
    store(array, at, a)
    store(array, at + WIDTH, b)
    store(array, at + 2 * WIDTH, c)
    store(array, at + 3 * WIDTH, d)


@inlined
def _extreme(after: Array, base: int, extremes: tuple, entry: int, price: Array) -> Array:
    """The extreme action's value, summed in the search's own order so that equals are equal."""
    targets, move_mwh, drain_mwh = extremes
    moved = price * item(move_mwh, entry) + load(after, base + item(targets, entry))
    return price * item(drain_mwh, entry) + moved


@kernel(f"i8(i8, i8, f8[::1], f8[:, ::1], f8[:, ::1], f8[::1], i8, {MOVES}, {EXTREMES}, {SPIKES})")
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
    """Fill rows of `count` states. Returns how many searches of a row that took."""
    zero, sizes, chances, beyond_chance, beyond_mean = spikes
    at = moves[2] * WIDTH
    scratch[:at] = FORBIDDEN
    searches = 0
    for block in range(len(prices) // WIDTH):
        base, calm = block * after.shape[1], load(prices, block * WIDTH)
        for row in range(first_row, last_row):
            out = base + row * count * WIDTH
            spike, side = zero, 1
            while 0 <= spike < len(sizes):
                searches += 1
                price, chance = calm + item(sizes, spike), item(chances, spike)
                _best_move(after, base, moves, row, price, scratch, at, count)
                if moves[2]:
                    _best_drain(moves, price, scratch, at, count)
                if spike == zero:
                    for level in range(count):
                        value = load(scratch, at + level * WIDTH)
                        store(values, out + level * WIDTH, value * chance)
                    finished = spike == len(sizes) - 1
                else:
                    entry = (side > 0) * extremes[0].shape[1] + row * count
                    finished = True
                    for level in range(count):
                        line = _extreme(after, base, extremes, entry + level, price)
                        if any_above(load(scratch, at + level * WIDTH), line):
                            finished = False
                            break
                    weight, tilt = chance, 0.0
                    if finished:
                        weight += item(beyond_chance, spike)
                        tilt = item(beyond_chance, spike) * (
                            item(beyond_mean, spike) - item(sizes, spike)
                        )
                    for level in range(count):
                        slope = item(extremes[1], entry + level) + item(extremes[2], entry + level)
                        total = load(values, out + level * WIDTH) + slope * tilt
                        value = load(scratch, at + level * WIDTH)
                        store(values, out + level * WIDTH, fma(value, weight, total))
                    finished = finished or spike == len(sizes) - 1
                if not finished:
                    spike += side
                elif side > 0:
                    spike, side = zero - 1, -1
                else:
                    break
    return searches
