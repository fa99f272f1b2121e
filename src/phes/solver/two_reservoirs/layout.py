"""Where the tuned solver keeps each pair of levels, and the plant's tables in those terms.

The places form rows, each padded to whole groups. A row is an upper level. Where a closed loop can
reach only some totals of water, and that takes less room, a row is one of those totals instead.
One more place at the end is where forbidden moves lead.
"""

from functools import cached_property, lru_cache

import numpy as np

from phes.plants.model import Array
from phes.plants.two_reservoirs import grid
from phes.plants.two_reservoirs.plant import TwoReservoirs
from phes.solver.simd import BATCH, GROUP, WIDTH
from phes.solver.two_reservoirs.kernels.tables import Extremes, Levels, Moves


class Layout:
    """For the states whose total water is within `totals`, which no action or inflow may leave."""

    def __init__(self, plant: TwoReservoirs, totals: tuple[int, int]) -> None:
        self.plant, (least, most) = plant, totals
        top, bottom = plant.upper_steps, plant.lower_steps
        by_total = (most - least + 1) * min(plant.shape) < plant.shape[0] * plant.shape[1]
        self.rows, count = (most - least + 1, min(plant.shape)) if by_total else plant.shape
        self.row_length = length = -(-count // GROUP) * GROUP
        self.places = -(-self.rows * length // BATCH) * BATCH

        # The levels at each place. Spare places repeat a state of their row.
        row, along = np.divmod(np.minimum(np.arange(self.places), self.rows * length - 1), length)
        if by_total:  # along the smaller reservoir
            total = least + row
            along = np.clip(along, total - max(top, bottom), np.minimum(total, count - 1))
            order = 1 if top <= bottom else -1
            self.upper, self.lower = (along, total - along)[::order]
            upper_stride, lower_stride = (length + 1, length)[::order]
            self.levels = Levels(top, bottom, *totals, -least * length, upper_stride, lower_stride)
        else:
            self.upper, self.lower = row, np.minimum(along, bottom)
            self.levels = Levels(top, bottom, *totals, 0, length, 1)

    def _place(self, upper: Array, lower: Array) -> Array:
        at = self.levels
        return at.origin + upper * at.upper_stride + lower * at.lower_stride

    def offsets(self, upper: Array, lower: Array, allowed: Array | bool = True) -> Array:
        """Where the lanes of these levels start in a block."""
        places = np.where(allowed, self._place(upper, lower), self.places)
        return places.astype(np.uint32) * np.uint32(WIDTH)

    def after_inflow(self, steps: int) -> Array:
        """The offset that each place leads to when `steps` reach each fed reservoir."""
        return self.offsets(*self.plant.receive(self.upper, self.lower, np.array(steps))[:2])

    @cached_property
    def grid_offsets(self) -> Array:
        """Of every state as [upper level, lower level], for a layout that has them all. With one
        total, which fits in either reservoir, the upper level says all and there is one column."""
        least, most = self.levels.least_total, self.levels.most_total
        if least == most:
            upper = np.minimum(np.arange(self.plant.shape[0]), most)[:, None]
            return self.offsets(upper, most - upper)
        assert most - least == sum(self.plant.shape) - 2
        return self.offsets(*self.plant.grid_states()).reshape(self.plant.shape)

    @cached_property
    def moves(self) -> Moves:
        moves = grid.moves(self.plant)
        states = moves.targets_from(self.upper, self.lower)
        targets = np.empty((self.places // GROUP, len(moves.down), GROUP), np.uint32)
        for move, state in enumerate(states.T):
            upper, lower = np.divmod(state, self.plant.shape[1])
            targets[:, move] = self.offsets(upper, lower, state >= 0).reshape(-1, GROUP)
        drains_mwh = np.arange(1, moves.drain_steps + 1) * moves.drain_mwh
        energy_mwh = np.append(moves.energy_mwh, drains_mwh)
        return Moves(
            self.row_length, targets.reshape(len(targets), -1), energy_mwh, len(moves.down)
        )

    @cached_property
    def extremes(self) -> Extremes:
        moves, places = grid.moves(self.plant), np.arange(self.places)
        grouped = self.moves.targets.reshape(-1, self.moves.move_count, GROUP)
        targets = grouped.swapaxes(1, 2).reshape(self.places, -1)
        allowed, found = targets != self.places * WIDTH, []
        for sign in (-1, 1):  # buying, then selling
            order = np.argsort(-sign * moves.energy_mwh, kind="stable")
            move = order[allowed[:, order].argmax(axis=1)]
            outcome, energy = moved = targets[places, move], moves.energy_mwh[move]
            for drain in range(1, moves.drain_steps + 1):
                total = moved[1][places - drain] + drain * moves.drain_mwh
                better = (places % self.row_length >= drain) & (sign * total > sign * energy)
                outcome = np.where(better, moved[0][places - drain], outcome)
                energy = np.where(better, total, energy)
            found.append((outcome, energy))
        return Extremes(*map(np.stack, zip(*found, strict=True)))


class Triangle(Layout):
    """Every total up to one that fits in either reservoir, for a closed loop's threshold policy.
    Row t has the t + 1 ways to split a total of t, by upper level, and no padding."""

    def __init__(self, plant: TwoReservoirs, most: int) -> None:
        self.plant, self.rows = plant, most + 1
        total, upper = np.tril_indices(self.rows)
        self._states, self.places = len(total), -(-len(total) // BATCH) * BATCH
        spare = 0, self.places - self._states
        self.upper, self.lower = np.pad(upper, spare), np.pad(total - upper, spare)
        self.levels = Levels(plant.upper_steps, plant.lower_steps, 0, most, 0, 1, 0, True)

    def _place(self, upper: Array, lower: Array) -> Array:
        return _in_triangle(upper, lower)

    @cached_property
    def grid_offsets(self) -> Array:
        """One row, in the order of the places."""
        return self.offsets(self.upper, self.lower)[None, : self._states]


def _in_triangle(upper: Array, lower: Array) -> Array:
    return (upper + lower) * (upper + lower + 1) // 2 + upper


@lru_cache(maxsize=8)
def _entries(shape: tuple[int, int], rows: int, columns: int) -> Array:
    upper, lower = np.indices(shape)
    return upper if columns == 1 < rows else np.minimum(_in_triangle(upper, lower), columns - 1)


def on_grid(values: Array, shape: tuple[int, int]) -> Array:
    """Values laid out as any `grid_offsets`, as [upper level, lower level, ...]. Where a state
    was not solved, another's value stands in."""
    if values.shape[:2] == shape:
        return values
    return values.reshape(-1, *values.shape[2:])[_entries(shape, *values.shape[:2])]


# Problems on one plant share its tables.
layout_of, triangle_of = lru_cache(maxsize=4)(Layout), lru_cache(maxsize=4)(Triangle)
