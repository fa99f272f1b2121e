"""The actions that the solver tries at each level of its grid, as runs that vectorise.

For each number of units in each direction it tries the least load, full load, every bend of the
efficiency curve, and every power that ends the hour on a level of the grid. Values are linear
between levels, so with a constant efficiency and no price impact no other power is better.

A move is one such action over a run of consecutive levels. From level i it ends at
i + offset + weight, and so reads the values in order, with no gather.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from phes.plants.model import Array
from phes.plants.one_reservoir.data_sheet import Machine
from phes.plants.one_reservoir.physics import ROUNDING
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.solver.problem import Problem

MOVE = np.dtype(
    [
        ("row", "i8"),  # the running state that it leads to
        ("first", "i8"),
        ("count", "i8"),
        ("offset", "i8"),
        ("between", "i8"),  # whether it may end between two levels
        ("weight", "f8"),
        ("power_mw", "f8"),
        ("cost", "f8"),  # of running and of the price impact, but not of starts
        ("varies", "i8"),  # where the last three change with the head, their row of `by_level`
    ],
    align=True,
)
STEADY = -1
WEIGHT, POWER, COST = range(3)


class Moves(NamedTuple):
    """Turbines come before pumps, fewer units before more, and less power before more."""

    table: Array  # of MOVE
    by_level: Array  # [action, WEIGHT | POWER | COST, level]


def plant_of(problem: Problem) -> OneReservoirPlant:
    """The plant of a problem that was given to this solver."""
    assert isinstance(problem.plant, OneReservoirPlant)
    return problem.plant


def _actions(plant: OneReservoirPlant, machine: Machine, units: int) -> Iterator[tuple]:
    """(power_mw, steps gained, allowed) of each action, as arrays over the levels."""
    levels, step_mwh = plant.grid_mwh, plant.storage_mwh / plant.steps
    sign = 1 if units > 0 else -1
    share = plant.available_share(levels) if units > 0 else np.ones(len(levels))
    powers = np.outer(machine.curve_loads, units * machine.rating_mw * share)
    gains = plant.level_change_mwh(levels, units, powers) / step_mwh
    slack = ROUNDING * plant.steps
    gains = np.where(np.abs(gains - gains.round()) <= slack, gains.round(), gains)
    everywhere = np.ones(len(levels), bool)
    yield powers[0], gains[0], everywhere
    for (least, most), power in zip(pairwise(np.abs(gains)), powers[1:], strict=True):
        whole = np.arange(math.floor(least.min()) + 1, min(math.ceil(most.max()), len(levels)))
        exact = plant.power_mw(levels, units, -sign * whole[:, None] * step_mwh)
        for steps, exact_mw in zip(whole, exact, strict=True):
            yield exact_mw, np.full(len(levels), -sign * steps), (least < steps) & (steps < most)
        yield power, -sign * most, everywhere


def _runs(kinds: Array, allowed: Array) -> Iterator[tuple[int, int]]:
    """Where each stretch of allowed levels of one kind starts and stops."""
    breaks = np.flatnonzero((np.diff(kinds) != 0) | (np.diff(allowed) != 0)) + 1
    return ((a, b) for a, b in pairwise([0, *breaks.tolist(), len(allowed)]) if allowed[a])


@lru_cache(maxsize=8)
def moves(plant: OneReservoirPlant, rows: int = 0) -> Moves:
    """Every move, for values with so many running states, or with those of the plant's `shape`."""
    count, rows = plant.shape[0], rows or plant.shape[1]
    table: dict[tuple, tuple] = {}
    by_level: list[tuple] = []
    for sign, machine in ((1, plant.turbine), (-1, plant.pump)):
        for units in range(sign, sign * (plant.units + 1), sign) if machine.rating_mw else ():
            for power, gain, allowed in _actions(plant, machine, units):
                offsets, target = np.floor(gain).astype(int), np.arange(count) + gain
                columns = gain - offsets, power, plant.running_cost(power)
                between = columns[WEIGHT] > 0
                inside = allowed & (target >= 0) & (target <= plant.steps)
                for first, stop in _runs(2 * offsets + between, inside):
                    varies = STEADY
                    if np.ptp(power[first:stop]) > 1e-13 * abs(power[first]):
                        if not by_level or by_level[-1] is not columns:
                            by_level.append(columns)
                        varies = len(by_level) - 1
                    where = units % rows, first, stop - first, offsets[first], between[first]
                    move = *where, *(column[first] for column in columns), varies
                    # Where starts are free, different numbers of units can make the same move.
                    same = *where, round(gain[first], 9), f"{power[first]:.11e}", varies
                    table.setdefault(same, move)
    return Moves(np.array(list(table.values()), MOVE), np.array(by_level).reshape(-1, 3, count))
