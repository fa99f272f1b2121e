"""The action that a policy takes, given what each outcome is worth. Levels are in grid steps."""

from typing import Annotated, NamedTuple

import numba
import numpy as np

from phes.compiled import Doubles, Integers, Integers2, Plane, typed_kernel
from phes.plants.model import Array
from phes.plants.two_reservoirs import grid
from phes.solver.problem import Problem
from phes.solver.two_reservoirs.layout import on_grid
from phes.solver.two_reservoirs.off_grid import searcher
from phes.solver.two_reservoirs.rule import THRESHOLD_POLICIES, Rule, plant_of, threshold_rule
from phes.solver.two_reservoirs.thresholds import threshold_action, threshold_targets


def choose(
    problem: Problem, after_usd: Array, upper: float, lower: float, price_usd_mwh: float
) -> tuple[float, float]:
    """(down, out) at any levels and any price. `after_usd` is [upper level, lower level]."""
    after_usd = on_grid(after_usd, problem.plant.shape)
    if problem.policy in THRESHOLD_POLICIES:
        rule = threshold_rule(problem)
        targets = threshold_targets(after_usd, price_usd_mwh, rule)
        return threshold_action(targets, float(upper), float(lower), rule)
    search = searcher(problem.plant)
    return search(after_usd, float(upper), float(lower), price_usd_mwh, problem.tie_usd)


class _Paths(NamedTuple):
    plane: Integers  # the column of `worths` for each path's price state and flow state
    kind: Integers  # equal for paths that share that and the price
    upper: Integers
    lower: Integers
    price: Doubles


class _Moves(NamedTuple):
    """The fields of `grid.Moves`."""

    down: Integers
    out: Integers
    energy_mwh: Doubles
    target: Annotated[Array, numba.i4[:, ::1]]
    drain_steps: int
    drain_mwh: float


@typed_kernel
def _search_paths(
    worths: Plane, count: int, paths: _Paths, moves: _Moves, tie_usd: float
) -> Integers2:
    plane, kind, upper, lower, price = paths
    downs, outs, energy_mwh, targets, drain_steps, drain_mwh = moves
    chosen = np.empty((2, len(plane)), np.int64)
    # Paths crowd into few situations, so remember the last answer in each slot of a small table.
    situations, first_seen = np.full(8191, -1), np.empty(8191, np.int64)
    for path in range(len(plane)):
        state = upper[path] * count + lower[path]
        situation = kind[path] * len(worths) + state
        slot = situation % 8191
        if situations[slot] == situation:
            chosen[0, path], chosen[1, path] = (
                chosen[0, first_seen[slot]],
                chosen[1, first_seen[slot]],
            )
            continue
        situations[slot], first_seen[slot] = situation, path
        bar = -np.inf
        best_move = best_drain = 0
        for drain in range(min(drain_steps, lower[path]) + 1):
            for move in range(len(downs)):
                target = targets[state - drain, move]
                if target >= 0:
                    value = price[path] * (energy_mwh[move] + drain * drain_mwh)
                    value += worths[np.uint32(target), plane[path]]
                    if value > bar:
                        bar, best_move, best_drain = value + tie_usd, move, drain
        chosen[0, path], chosen[1, path] = downs[best_move], outs[best_move] + best_drain
    return chosen


@typed_kernel
def _target_paths(worths: Plane, count: int, paths: _Paths, rule: Rule) -> Integers2:
    plane, kind, upper, lower, price = paths
    chosen = np.empty((2, len(plane)), np.int64)
    known = np.zeros(kind.max() + 1, np.bool_)
    targets = np.empty((len(known), 3, len(worths) // count + count))
    for path in range(len(plane)):
        if not known[kind[path]]:
            found = threshold_targets(
                worths[:, plane[path]].copy().reshape(-1, count), price[path], rule
            )
            for row, level in np.ndindex(found.shape):
                targets[kind[path], row, level] = found[row, level]
            known[kind[path]] = True
        down, out = threshold_action(targets[kind[path]], upper[path], lower[path], rule)
        chosen[0, path], chosen[1, path] = down, out
    return chosen


def choose_on_grid(
    problem: Problem, hour: int, after_usd: Array, levels: tuple, world: tuple[Array, Array, Array]
) -> Array:
    """[down, out] for many paths at once, each in its (price state, flow state, spike)."""
    process, moves = problem.process, grid.moves(plant_of(problem))
    (upper, lower), (price_state, flow_state, spike) = levels, world
    price = process.prices_usd_mwh[hour][price_state]
    plane = kind = price_state * after_usd.shape[3] + flow_state
    if problem.policy != "deterministic":  # whose plan knows no spikes
        price = price + process.spikes_usd_mwh[spike]
        kind = plane * len(process.spikes_usd_mwh) + spike
    rows, count = problem.plant.shape
    paths = after_usd.reshape(rows * count, -1), count, _Paths(plane, kind, upper, lower, price)
    if problem.policy in THRESHOLD_POLICIES:
        return _target_paths(*paths, threshold_rule(problem))
    tables = _Moves(*(getattr(moves, field) for field in _Moves._fields))
    return _search_paths(*paths, tables, problem.tie_usd)
