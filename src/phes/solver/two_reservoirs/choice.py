"""The action that a policy takes, given what each outcome is worth. Levels are in grid steps."""

from functools import lru_cache

import numpy as np

from phes.compiled import kernel
from phes.plants.model import Array
from phes.plants.two_reservoirs import grid
from phes.plants.two_reservoirs.plant import TwoReservoirs
from phes.solver.problem import Problem
from phes.solver.two_reservoirs.rule import THRESHOLD_POLICIES, plant_of, threshold_rule
from phes.solver.two_reservoirs.thresholds import RULE, threshold_action, threshold_targets


@kernel("f8[::1](f8[:, :], f8[::1], f8[::1])")
def interpolate(plane: Array, upper: Array, lower: Array) -> Array:
    """Bilinear, between the grid's levels."""
    values = np.empty(len(upper))
    for i in range(len(upper)):
        u, v = min(int(upper[i]), plane.shape[0] - 2), min(int(lower[i]), plane.shape[1] - 2)
        up, along = upper[i] - u, lower[i] - v
        below = (1 - along) * plane[u, v] + along * plane[u, v + 1]
        above = (1 - along) * plane[u + 1, v] + along * plane[u + 1, v + 1]
        values[i] = (1 - up) * below + up * above
    return values


@lru_cache(maxsize=4)
def _candidates(plant: TwoReservoirs) -> tuple[Array, ...]:
    return tuple(part.astype(float) for part in grid.actions(plant, plant.lower_turbine_steps))


def choose(
    problem: Problem, after_usd: Array, upper: float, lower: float, price_usd_mwh: float
) -> tuple[float, float]:
    """(down, out) at any levels and any price. `after_usd` is [upper level, lower level]."""
    if problem.policy in THRESHOLD_POLICIES:
        rule = threshold_rule(problem)
        return threshold_action(
            threshold_targets(after_usd, price_usd_mwh, rule), upper, lower, rule
        )
    plant, levels = plant_of(problem), (np.array(upper, float), np.array(lower, float))
    down, out = plant.limit(*levels, *_candidates(plant))
    later = interpolate(after_usd, *plant.act(*levels, down, out)[:2])
    values = price_usd_mwh * plant.energy_mwh(down, out) + later
    best = np.argmax(values >= values.max() - problem.tie_usd)
    return float(down[best]), float(out[best])


_PATHS = "f8[:, :], i8, i8[::1], i8[::1], i8[::1], i8[::1], f8[::1]"


@kernel(f"i8[:, ::1]({_PATHS}, Tuple((i8[::1], i8[::1], f8[::1], i4[:, ::1], i8, f8)), f8)")
def _search_paths(
    worths: Array,
    count: int,
    plane: Array,
    kind: Array,
    upper: Array,
    lower: Array,
    price: Array,
    moves: tuple,
    tie_usd: float,
) -> Array:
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


@kernel(f"i8[:, ::1]({_PATHS}, {RULE})")
def _target_paths(
    worths: Array,
    count: int,
    plane: Array,
    kind: Array,
    upper: Array,
    lower: Array,
    price: Array,
    rule: tuple,
) -> Array:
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
    price_state, flow_state, spike = world
    price = process.prices_usd_mwh[hour][price_state]
    plane = kind = price_state * after_usd.shape[3] + flow_state
    if problem.policy != "deterministic":  # whose plan knows no spikes
        price = price + process.spikes_usd_mwh[spike]
        kind = plane * len(process.spikes_usd_mwh) + spike
    rows, count = problem.plant.shape
    paths = after_usd.reshape(rows * count, -1), count, plane, kind, *levels, price
    if problem.policy in THRESHOLD_POLICIES:
        return _target_paths(*paths, threshold_rule(problem))
    tables = moves.down, moves.out, moves.energy_mwh, moves.target
    return _search_paths(*paths, (*tables, moves.drain_steps, moves.drain_mwh), problem.tie_usd)
