"""The tuned solver's arrays, and its tables of flow and price.

Vectors run across states of the world, not levels: lane `p * flow states + r` is price state p
with flow state r. Every lane makes the same look-ups, so a plant is only a table, and its edges
need no special code. Values are stored as [block of lanes][place][lane], with the places of a
`Layout`.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from weakref import WeakKeyDictionary

import numpy as np
from numpy.lib.stride_tricks import as_strided

from phes.plants.model import Array
from phes.solver.process import Process, Transition
from phes.solver.simd import WIDTH
from phes.solver.two_reservoirs.kernels.tables import Spikes, Terms
from phes.solver.two_reservoirs.kernels.unpack import copy_by_state
from phes.solver.two_reservoirs.layout import Layout, on_grid

_DENSE = 0.7  # the share of a price matrix above which blocks of lanes are mixed in threes
_CACHE_LINE = 8  # doubles
_CHAIN_TABLES: WeakKeyDictionary[Transition, Terms] = WeakKeyDictionary()


def blocks(lanes: int) -> int:
    """How many vectors hold so many lanes."""
    return -(-lanes // WIDTH)


def aligned_zeros(*shape: int) -> Array:
    """Zeros that start on a cache line: a vector across two lines costs two loads."""
    size = math.prod(shape)
    spare = np.zeros(size + _CACHE_LINE)
    skip = -spare.ctypes.data // spare.itemsize % _CACHE_LINE
    return spare[skip : skip + size].reshape(shape)


def unpack(packed: Array, layout: Layout, world: tuple[int, int]) -> Array:
    """One layer, copied out as [upper level, lower level, price state, flow state]."""
    offsets, lanes = layout.grid_offsets.ravel(), world[0] * world[1]
    values = np.empty(len(offsets) * lanes + WIDTH)
    copy_by_state(packed, offsets, lanes, values)
    return values[:-WIDTH].reshape(layout.grid_offsets.shape + world)


def pack(values: Array, layout: Layout, packed: Array) -> None:
    """The reverse of `unpack`."""
    values = on_grid(values, layout.plant.shape)
    by_lane = np.zeros((layout.places, len(packed) * WIDTH))
    by_lane[:, : values[0, 0].size] = values[layout.upper, layout.lower].reshape(layout.places, -1)
    by_block = by_lane.reshape(layout.places, -1, WIDTH).swapaxes(0, 1)
    packed.reshape(len(packed), -1, WIDTH)[:, :-1] = by_block


@cache
def price_states(price_count: int, flow_count: int) -> Array:
    """Each lane's price state. Spare lanes repeat the last."""
    lanes = np.arange(blocks(price_count * flow_count) * WIDTH)
    return np.minimum(lanes // flow_count, price_count - 1)


def spike_tables(process: Process) -> Spikes:
    """The spikes, each with the chance and the mean of those further from zero."""
    sizes, chances = process.spikes_usd_mwh, process.spike_probabilities
    zero = int(np.flatnonzero(sizes == 0)[0])
    index = np.arange(len(sizes))
    further = np.where(index[:, None] < zero, index < index[:, None], index > index[:, None])
    chance = further @ chances
    mean = further @ (chances * sizes) / np.maximum(chance, 1e-300)
    return Spikes(zero, sizes, chances, chance, mean)


def _terms(keys: Array, weights: Array, joint_blocks: Sequence[int] = ()) -> Terms:
    """`weights`, [block, key, lane], laid end to end without the vectors that are zero."""
    used = weights.any(axis=2)
    kept = weights[used]
    aligned = aligned_zeros(kept.size)
    aligned[:] = kept.ravel()
    starts = np.append(0, used.sum(axis=1).cumsum())
    return Terms(starts, keys[np.nonzero(used)[1]], aligned, np.array(joint_blocks, np.int64))


@lru_cache(maxsize=8)
def inflow_tables(layout: Layout, flows_m3s: tuple, price_count: int) -> tuple[Array, Terms]:
    """The states that each whole inflow leads to, and the chance of that inflow in each lane."""
    whole, part = layout.plant.split_inflow(np.array(flows_m3s))
    amounts = np.union1d(whole, whole + 1)
    chance = (amounts[:, None] == whole) * (1 - part) + (amounts[:, None] == whole + 1) * part
    chance = np.tile(chance, price_count)
    chance = np.pad(chance, ((0, 0), (0, -chance.shape[1] % WIDTH)))
    targets = np.stack([layout.after_inflow(steps) for steps in amounts])
    tables = np.arange(len(amounts)) * targets.shape[1]
    return targets.ravel(), _terms(tables, chance.reshape(len(amounts), -1, WIDTH).swapaxes(0, 1))


def chain_tables(step: Transition) -> Terms:
    """Made once, and kept for as long as the transition is."""
    if step not in _CHAIN_TABLES:
        _CHAIN_TABLES[step] = _diagonals(step)
    return _CHAIN_TABLES[step]


def _diagonals(step: Transition) -> Terms:
    """The non-zero diagonals of the joint matrix of price and flow, a block of rows at a time."""
    price, flow = step.price_matrix, step.flow_matrix
    lanes, next_lanes = len(price) * len(flow), price.shape[1] * flow.shape[1]
    count, shifts = blocks(lanes), np.arange(1 - WIDTH, next_lanes)
    joint = np.zeros((count * WIDTH, next_lanes + 2 * WIDTH))
    joint[:lanes, WIDTH:-WIDTH] = (price[:, None, :, None] * flow[:, None]).reshape(lanes, -1)
    # weights[block, shift, lane] = joint[block × WIDTH + lane, WIDTH + shift + lane]
    down, along = joint.strides
    shape, strides = (count, len(shifts), WIDTH), (WIDTH * down, along, down + along)
    weights = as_strided(joint[:, 1:], shape, strides, writeable=False)
    if lanes < 4 * len(flow) * WIDTH or np.count_nonzero(price) < _DENSE * price.size:
        return _terms(shifts, weights)
    order = _in_threes(count, len(flow))
    threes = weights[order].reshape(-1, 3, len(shifts), WIDTH).swapaxes(1, 2)
    return _terms(shifts, threes.reshape(len(threes), len(shifts), -1), order)


@cache
def _in_threes(count: int, flow_count: int) -> list[int]:
    """Blocks that start on the same flow state share their diagonals. A pair repeats its last."""
    alike = [np.arange(first, count, flow_count) for first in range(flow_count)]
    groups = [group for run in alike for group in np.array_split(run, -(-len(run) // 3))]
    return [int(block) for group in groups for block in np.append(group, group[-1])[:3]]
