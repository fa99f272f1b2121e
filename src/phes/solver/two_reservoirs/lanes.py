"""The tuned solver's arrays.

Vectors run across states of the world, not levels: lane `p * flow states + r` is price state p
with flow state r. Every lane makes the same look-ups, so a plant is only a table, and its edges
need no special code. Values are stored as [block of lanes][place][lane]. The places are the
reservoirs' states, a row for each upper level, padded to whole groups. One more place at the end
of each block is where forbidden moves lead.
"""

from collections.abc import Iterable

import numpy as np

from phes.plants.model import Array
from phes.plants.two_reservoirs import grid
from phes.plants.two_reservoirs.plant import TwoReservoirs
from phes.solver.process import Process, Transition
from phes.solver.two_reservoirs.kernels.simd import BATCH, GROUP, WIDTH

_VECTOR = np.dtype((np.void, 8 * WIDTH))  # copies several times faster than its doubles do


def blocks(lanes: int) -> int:
    return -(-lanes // WIDTH)


def aligned_zeros(*shape: int) -> Array:
    """Zeros that start on a cache line: a vector across two lines costs two loads."""
    size = int(np.prod(shape))
    spare = np.zeros(size + WIDTH)
    skip = -spare.ctypes.data // spare.itemsize % WIDTH
    return spare[skip : skip + size].reshape(shape)


def row_length(plant: TwoReservoirs) -> int:
    return -(-plant.shape[1] // GROUP) * GROUP


def states_of_places(plant: TwoReservoirs) -> Array:
    """The state at each place of a block. Spare places repeat the state before them."""
    rows, count = plant.shape
    states = np.arange(rows)[:, None] * count + np.minimum(np.arange(row_length(plant)), count - 1)
    return np.pad(states.ravel(), (0, -states.size % BATCH), mode="edge")


def _offsets(plant: TwoReservoirs, states: Array) -> Array:
    """Where each state's lanes start in a block. State −1 is the forbidden place."""
    upper, lower = np.divmod(states, plant.shape[1])
    places = np.where(states < 0, len(states_of_places(plant)), upper * row_length(plant) + lower)
    return places.astype(np.uint32) * WIDTH


def _by_level(packed: Array, plant: TwoReservoirs) -> Array:
    """A view of one layer as [upper level, lower level, block, lane]."""
    rows, count = plant.shape
    used = packed[:, : rows * row_length(plant) * WIDTH].reshape(len(packed), rows, -1, WIDTH)
    return used[:, :, :count].transpose(1, 2, 0, 3)


def unpack(packed: Array, plant: TwoReservoirs, world: tuple[int, int]) -> Array:
    """One layer, copied out as [upper level, lower level, price state, flow state]."""
    lanes = world[0] * world[1]
    by_lane = (
        _by_level(packed[: blocks(lanes)], plant)
        .view(_VECTOR)
        .copy()
        .view(float)
        .reshape(*plant.shape, -1)
    )
    return by_lane[:, :, :lanes].reshape(*plant.shape, *world)


def pack(values: Array, plant: TwoReservoirs, packed: Array) -> None:
    """The reverse of `unpack`."""
    by_lane = np.zeros((*plant.shape, len(packed) * WIDTH))
    by_lane[:, :, : values[0, 0].size] = values.reshape(*plant.shape, -1)
    _by_level(packed, plant)[:] = by_lane.reshape(*plant.shape, -1, WIDTH)


def price_states(world: tuple[int, int]) -> Array:
    """Each lane's price state. Spare lanes repeat the last."""
    lanes = np.arange(blocks(world[0] * world[1]) * WIDTH)
    return np.minimum(lanes // world[1], world[0] - 1)


def move_tables(plant: TwoReservoirs, moves: grid.Moves) -> tuple:
    """Each move's outcome as [group of places][move][place], and the energy of moves and drains."""
    outcomes = _offsets(plant, moves.target)[states_of_places(plant)]
    grouped = outcomes.reshape(-1, GROUP, len(moves.down)).swapaxes(1, 2)
    drains_mwh = np.arange(moves.drain_steps + 1) * moves.drain_mwh
    return np.ascontiguousarray(grouped.reshape(len(grouped), -1)), moves.energy_mwh, drains_mwh


def extreme_tables(plant: TwoReservoirs, moves: grid.Moves) -> tuple:
    """Outcome, move energy and drain energy of the action that buys most (0) and sells most (1)."""
    _, lower = plant.grid_states()
    states = np.arange(lower.size)
    found = []
    for sign in (-1, 1):
        order = np.argsort(-sign * moves.energy_mwh, kind="stable")
        move = order[(moves.target[:, order] >= 0).argmax(axis=1)]
        gain = sign * moves.energy_mwh[move]
        best, drained = gain, np.zeros_like(lower)
        for drain in range(1, moves.drain_steps + 1):
            total = gain[states - drain] + sign * drain * moves.drain_mwh
            better = (lower >= drain) & (total > best)
            best, drained = np.where(better, total, best), np.where(better, drain, drained)
        move = move[states - drained]
        outcome = _offsets(plant, moves.target[states - drained, move])
        found.append((outcome, moves.energy_mwh[move], drained * moves.drain_mwh))
    places = states_of_places(plant)
    return tuple(np.stack(pair).take(places, axis=1) for pair in zip(*found, strict=True))


def spike_tables(process: Process) -> tuple:
    """The index of no spike; sizes and chances; and the chance and mean of all further out."""
    sizes, chances = process.spikes_usd_mwh, process.spike_probabilities
    zero = int(np.flatnonzero(sizes == 0)[0])
    index = np.arange(len(sizes))
    further = np.where(index[:, None] < zero, index < index[:, None], index > index[:, None])
    chance = further @ chances
    return zero, sizes, chances, chance, further @ (chances * sizes) / np.maximum(chance, 1e-300)


def _terms(by_block: Iterable[tuple[Array, Array]]) -> tuple[Array, Array, Array]:
    """Each block's keys and weight vectors, without the zero ones, laid end to end."""
    kept = [(keys[rows.any(axis=1)], rows[rows.any(axis=1)]) for keys, rows in by_block]
    starts = np.cumsum([0] + [len(keys) for keys, _ in kept])
    weights = aligned_zeros(starts[-1] * WIDTH)
    weights[:] = np.concatenate([rows for _, rows in kept]).ravel()
    return starts, np.concatenate([keys for keys, _ in kept]), weights


def inflow_tables(plant: TwoReservoirs, flow_m3s: Array, price_count: int) -> tuple:
    """The states that each whole inflow leads to, and the chance of that inflow in each lane."""
    whole, part = plant.split_inflow(flow_m3s)
    amounts = np.union1d(whole, whole + 1)
    chance = (amounts[:, None] == whole) * (1 - part) + (amounts[:, None] == whole + 1) * part
    chance = np.tile(chance, price_count)
    chance = np.pad(chance, ((0, 0), (0, -chance.shape[1] % WIDTH)))
    places = states_of_places(plant)
    targets = np.stack([_offsets(plant, grid.after_inflow(plant, k))[places] for k in amounts])
    tables = np.arange(len(amounts)) * targets.shape[1]
    by_block = np.split(chance, chance.shape[1] // WIDTH, axis=1)
    return targets.ravel(), _terms((tables, rows) for rows in by_block)


def chain_tables(step: Transition) -> tuple:
    """The non-zero diagonals of the joint matrix of price and flow, a block of rows at a time."""
    flow_count = len(step.flow_matrix)
    lanes = len(step.price_matrix) * flow_count
    next_lanes = step.price_matrix.shape[1] * step.flow_matrix.shape[1]
    shifts = np.arange(1 - WIDTH, next_lanes)
    within = np.arange(WIDTH)

    def diagonals(start: int) -> tuple[Array, Array]:
        p, r = np.divmod(np.arange(start, min(start + WIDTH, lanes)), flow_count)
        rows = np.zeros((WIDTH, next_lanes + 2 * WIDTH))
        joint = step.price_matrix[p, :, None] * step.flow_matrix[r, None, :]
        rows[: len(p), WIDTH:-WIDTH] = joint.reshape(len(p), -1)
        return shifts, rows[within, WIDTH + shifts[:, None] + within]

    return _terms(map(diagonals, range(0, lanes, WIDTH)))
