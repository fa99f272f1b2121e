"""Chapter 5: the shape of the value function and of the best action.

Inequalities are checked for one grid step, from which larger steps follow by summing. Where
several actions or targets are equally good, a statement holds if any of them satisfies it.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from phes.dissertation.theory.walk import Check, Slacks, Stage, Walk
from phes.plants.model import Array
from phes.plants.two_reservoirs import grid
from phes.solver.problem import Problem
from phes.solver.two_reservoirs.rule import plant_of


def concave_payoff(problem: Problem, walk: Walk) -> Slacks:
    """Midpoint concavity along both actions and both diagonals."""
    plant = plant_of(problem)
    down = np.arange(-plant.pump_steps, plant.turbine_steps + 1)[:, None]
    out = np.arange(plant.lower_turbine_steps + 1)
    middle = 2 * plant.energy_mwh(down, out)
    bends = [
        middle - plant.energy_mwh(down + a, out + b) - plant.energy_mwh(down - a, out - b)
        for a, b in ((1, 0), (0, 1), (1, 1), (1, -1))
    ]
    for stage in walk(problem):
        yield stage.hour, np.outer(problem.process.prices_usd_mwh[stage.hour], bends)


def _never_needs(spills: Callable[..., Array]) -> Check:
    """The best action that does not spill, less the best that does, wherever one could."""

    def check(problem: Problem, walk: Walk) -> Slacks:
        plant = plant_of(problem)
        down, out = grid.actions(plant, plant.lower_turbine_steps)
        upper, lower = (level[:, None] for level in plant.grid_states())
        allowed = plant.allows(upper, lower, down, out)
        spilling = allowed & spills(plant, upper, lower, down, out)
        at_risk = spilling.any(axis=1)
        outcome = tuple(
            np.where(allowed, x, 0)[at_risk] for x in plant.act(upper, lower, down, out)[:2]
        )
        energy = plant.energy_mwh(down, out)[:, None, None]
        for stage in walk(problem):
            worth = (
                stage.after[outcome] + energy * problem.process.prices_usd_mwh[stage.hour][:, None]
            )
            dry, wet = (
                worth.max(axis=1, where=kind[at_risk, :, None, None], initial=-np.inf)
                for kind in (allowed & ~spilling, spilling)
            )
            yield stage.hour, dry - wet

    return check


no_upper_spill = _never_needs(lambda plant, u, _, down, out: u - down > plant.upper_steps)
no_lower_spill = _never_needs(lambda plant, _, v, down, out: v + down - out > plant.lower_steps)


def _lift(values: Array) -> Array:
    """v(u + 1, l) − v(u, l + 1): the worth of moving one step of water uphill."""
    return values[1:, :-1] - values[:-1, 1:]


def _on_values(slack: Callable[[Array], Array]) -> Check:
    return lambda problem, walk: ((stage.hour, slack(stage.values)) for stage in walk(problem))


lift_rises_with_lower = _on_values(lambda values: np.diff(_lift(values), axis=1))
lift_falls_with_upper = _on_values(lambda values: -np.diff(_lift(values), axis=0))
submodular = _on_values(lambda values: -np.diff(np.diff(values, axis=0), axis=1))


def _by_total(stage: Stage) -> Array:
    """V(total water, upper level), and NaN where the total is less than that level."""
    rows, count = stage.after.shape[:2]
    upper = np.arange(rows)
    lower = np.arange(rows + count - 1)[:, None] - upper
    worth = stage.after[upper, np.clip(lower, 0, count - 1)]
    worth[lower < 0] = np.nan
    return worth


def concave_in_upper(problem: Problem, walk: Walk) -> Slacks:
    for stage in walk(problem):
        bend = -np.diff(_by_total(stage), n=2, axis=1)
        yield stage.hour, bend[~np.isnan(bend)]


def is_optimal(policy: str) -> Check:
    def check(problem: Problem, walk: Walk) -> Slacks:
        for best, ruled in zip(walk(problem), walk(replace(problem, policy=policy)), strict=True):
            yield best.hour, ruled.values - best.values

    return check


def _on_targets(slack: Callable[[Array, Array, int], Array]) -> Check:
    """`slack` gets the lowest and highest best target in MWh, as [pump or release, total, ...]."""

    def check(problem: Problem, walk: Walk) -> Slacks:
        plant: Any = plant_of(problem)
        level = (np.arange(plant.shape[0]) * plant.step)[:, None, None]
        rates = np.array([1 / plant.efficiency, plant.efficiency]).reshape(2, 1, 1, 1, 1)
        for stage in walk(problem):
            price = problem.process.prices_usd_mwh[stage.hour][:, None]
            worth = np.nan_to_num(_by_total(stage), nan=-np.inf) - rates * level * price
            best = worth >= worth.max(axis=2, keepdims=True) - 1e3 * problem.tie_usd
            lowest = best.argmax(axis=2) * plant.step
            highest = (plant.upper_steps - best[:, :, ::-1].argmax(axis=2)) * plant.step
            yield stage.hour, slack(lowest, highest, plant.upper_steps)

    return check


pump_target_is_lower = _on_targets(lambda low, high, _: high[1] - low[0])
targets_level_off = _on_targets(
    lambda low, high, full: np.minimum(
        high[:, full:-1] - low[:, full + 1 :], high[:, full + 1 :] - low[:, full:-1]
    )
)
targets_rise = _on_targets(lambda low, high, _: high[:, 1:] - low[:, :-1])
