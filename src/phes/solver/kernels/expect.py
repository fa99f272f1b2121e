"""The expectation over next hour's inflow, flow state and price state."""

from numpy import ndarray as Array

from phes.solver.compiled import inlined, kernel
from phes.solver.kernels.simd import WIDTH, fma, item, load, splat, store

TERMS = "Tuple((i8[::1], i8[::1], f8[::1]))"


@inlined
def _receive(
    values: Array, arrived: Array, terms: tuple, inflow_targets: Array, state: int, count: int
) -> None:
    """Values after the inflow, for `count` states, as [state][lane] with a margin of a vector."""
    starts, tables, weights = terms
    blocks = len(starts) - 1
    for block in range(blocks):
        base = block * values.shape[1]
        for i in range(0, count, 2):
            j = min(i + 1, count - 1)
            first = second = splat(0.0)
            for term in range(item(starts, block), item(starts, block + 1)):
                weight, table = load(weights, term * WIDTH), item(tables, term) + state
                first = fma(weight, load(values, base + item(inflow_targets, table + i)), first)
                second = fma(weight, load(values, base + item(inflow_targets, table + j)), second)
            store(arrived, (1 + i * blocks + block) * WIDTH, first)
            store(arrived, (1 + j * blocks + block) * WIDTH, second)


@inlined
def _mix(arrived: Array, stride: int, after: Array, terms: tuple, state: int, count: int) -> None:
    """Apply the chains' joint matrix along the lanes, one non-zero diagonal at a time."""
    starts, shifts, weights = terms
    for block in range(len(starts) - 1):
        base = block * after.shape[1] + state * WIDTH
        for i in range(0, count, 4):
            j, k, m = min(i + 1, count - 1), min(i + 2, count - 1), min(i + 3, count - 1)
            a = b = c = d = splat(0.0)
            for term in range(item(starts, block), item(starts, block + 1)):
                weight, at = load(weights, term * WIDTH), WIDTH + item(shifts, term)
                a = fma(weight, load(arrived, at + i * stride), a)
                b = fma(weight, load(arrived, at + j * stride), b)
                c = fma(weight, load(arrived, at + k * stride), c)
                d = fma(weight, load(arrived, at + m * stride), d)
            store(after, base + i * WIDTH, a)
            store(after, base + j * WIDTH, b)
            store(after, base + k * WIDTH, c)
            store(after, base + m * WIDTH, d)


@kernel(f"void(i8, i8, f8[::1], f8[:, ::1], f8[:, ::1], u4[::1], {TERMS}, {TERMS})")
def expect(
    first: int,
    last: int,
    scratch: Array,
    values: Array,
    after: Array,
    inflow_targets: Array,
    inflow_terms: tuple,
    chain_terms: tuple,
) -> None:
    """after[s, y] = E[values[s + inflow(y'), y'] | y], for states `first` up to `last`."""
    stride = (len(inflow_terms[0]) - 1) * WIDTH
    batch = max(4, min(32, (len(scratch) - 2 * WIDTH) // stride // 4 * 4))
    for state in range(first, last, batch):
        count = min(batch, last - state)
        _receive(values, scratch, inflow_terms, inflow_targets, state, count)
        _mix(scratch, stride, after, chain_terms, state, count)
