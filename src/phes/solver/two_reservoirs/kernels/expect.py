"""The expectation over next hour's inflow, flow state and price state."""

from numpy import ndarray as Array

from phes.compiled import Doubles, Doubles2, Offsets, inlined, typed_kernel
from phes.solver.simd import (
    BATCH,
    GROUP,
    WIDTH,
    fma,
    item,
    load,
    load_batch,
    load_group_apart,
    pick_batch,
    splat_batch,
    splat_group,
    store,
    store_apart,
)
from phes.solver.two_reservoirs.kernels.tables import Terms


@inlined
def _receive(
    values: Array, arrived: Array, terms: Terms, targets: Array, first: int, last: int
) -> None:
    """Values after the inflow, as [state][lane] with a margin of one vector."""
    starts, tables, weights, _ = terms
    stride = (len(starts) - 1) * WIDTH
    for block in range(len(starts) - 1):
        base, begin, end = block * values.shape[1], item(starts, block), item(starts, block + 1)
        for state in range(first, last, BATCH):
            total = splat_batch(0.0)
            for term in range(begin, end):
                later = pick_batch(values, base, targets, item(tables, term) + state)
                total = fma(load(weights, term * WIDTH), later, total)
            store_apart(arrived, (1 + block) * WIDTH + (state - first) * stride, total, stride)


@inlined
def _mix(arrived: Array, stride: int, after: Array, terms: Terms, first: int, last: int) -> None:
    """Apply the chains' joint matrix along the lanes, one non-zero diagonal at a time."""
    starts, shifts, weights, _ = terms
    for block in range(len(starts) - 1):
        base, begin, end = block * after.shape[1], item(starts, block), item(starts, block + 1)
        for state in range(first, last, BATCH):
            total, at = splat_batch(0.0), WIDTH + (state - first) * stride
            for term in range(begin, end):
                later = load_batch(arrived, at + item(shifts, term), stride)
                total = fma(load(weights, term * WIDTH), later, total)
            store(after, base + state * WIDTH, total)


@inlined
def _mix_in_threes(
    arrived: Array, stride: int, after: Array, terms: Terms, first: int, last: int
) -> None:
    """`_mix` for three blocks at once, or a pair, which share the loads that limit its speed."""
    starts, shifts, weights, blocks = terms
    for three in range(len(starts) - 1):
        begin, end = item(starts, three), item(starts, three + 1)
        pair = item(blocks, 3 * three + 1) == item(blocks, 3 * three + 2)
        for state in range(first, last, GROUP):
            a = b = c = splat_group(0.0)
            at = WIDTH + (state - first) * stride
            for term in range(begin, end):
                later = load_group_apart(arrived, at + item(shifts, term), stride)
                a = fma(load(weights, 3 * term * WIDTH), later, a)
                b = fma(load(weights, (3 * term + 1) * WIDTH), later, b)
                if not pair:
                    c = fma(load(weights, (3 * term + 2) * WIDTH), later, c)
            store(after, item(blocks, 3 * three) * after.shape[1] + state * WIDTH, a)
            store(after, item(blocks, 3 * three + 1) * after.shape[1] + state * WIDTH, b)
            if not pair:
                store(after, item(blocks, 3 * three + 2) * after.shape[1] + state * WIDTH, c)


@typed_kernel
def expect(
    first_batch: int,
    last_batch: int,
    scratch: Doubles,
    values: Doubles2,
    after: Doubles2,
    inflow_targets: Offsets,
    inflow_terms: Terms,
    chain_terms: Terms,
) -> None:
    """after[s, y] = E[values[s + inflow(y'), y'] | y], a scratch-full of states at a time."""
    stride = (len(inflow_terms.starts) - 1) * WIDTH
    span = (len(scratch) - 2 * WIDTH) // (stride * BATCH) * BATCH
    for first in range(first_batch * BATCH, last_batch * BATCH, span):
        last = min(first + span, last_batch * BATCH)
        _receive(values, scratch, inflow_terms, inflow_targets, first, last)
        if len(chain_terms.joint_blocks):
            _mix_in_threes(scratch, stride, after, chain_terms, first, last)
        else:
            _mix(scratch, stride, after, chain_terms, first, last)
