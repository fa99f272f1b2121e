"""Theorems 3.3.1 and 4.3.1: one plant's value against another's."""

from typing import Any

import numpy as np

from phes.dissertation.bounds import inflow_bounds_usd, pumping_bound_usd
from phes.dissertation.theory.assumptions import with_plant
from phes.dissertation.theory.walk import Slacks, Walk
from phes.plants.model import Array
from phes.solver.problem import Problem
from phes.solver.two_reservoirs.rule import plant_of


def _from_here_on(values: list[float]) -> Array:
    return np.maximum.accumulate(values[::-1])[::-1]


def _price_range(problem: Problem) -> tuple[Array, Array]:
    """The lowest and the highest price possible in each hour or after it."""
    prices, spikes = problem.process.prices_usd_mwh, problem.process.spikes_usd_mwh
    lowest = -_from_here_on([-p.min() for p in prices]) + spikes[0]
    return lowest, _from_here_on([p.max() for p in prices]) + spikes[-1]


def pumping_gain(problem: Problem, walk: Walk) -> Slacks:
    plant: Any = plant_of(problem)
    lowest, highest = _price_range(problem)
    for pumped, plain in zip(walk(problem), walk(with_plant(problem, pump_steps=0)), strict=True):
        t, gain = pumped.hour, pumped.values - plain.values
        bound = pumping_bound_usd(
            plant, problem.process.hours - 1 - t, lowest[t], max(highest[t], 0)
        )
        yield t, np.minimum(gain, bound - gain)


def more_water_is_better(problem: Problem, walk: Walk) -> Slacks:
    for stage in walk(problem):
        yield stage.hour, np.diff(stage.values, axis=0)
        yield stage.hour, np.diff(stage.values, axis=1)


def _by_inflow(problem: Problem, walk: Walk, *inflows: str) -> Any:
    return zip(*(walk(with_plant(problem, inflow=inflow)) for inflow in inflows), strict=True)


def river_gain(problem: Problem, walk: Walk) -> Slacks:
    """The chain of four inequalities says that either inflow adds between 0 and the bound."""
    plant: Any = plant_of(problem)
    lowest, highest = _price_range(problem)
    terms = np.arange(problem.process.hours)[::-1] * np.maximum(np.maximum(highest, -lowest), 0)
    bounds = np.cumsum(terms[::-1])[::-1] * plant.turbine_steps * plant.step / plant.efficiency
    for closed, *fed in _by_inflow(problem, walk, "none", "lower", "upper"):
        for stage in fed:
            gain = stage.values - closed.values
            yield closed.hour, np.minimum(gain, bounds[closed.hour] - gain)


def upstream_gain(problem: Problem, walk: Walk) -> Slacks:
    """Checked where the water there and to come fits either reservoir, so nothing can spill."""
    plant: Any = plant_of(problem)
    process, (lowest, highest) = problem.process, _price_range(problem)
    most_flow = _from_here_on([process.flows_m3s(t).max() for t in range(process.hours)])
    water = np.add(*plant.grid_states()).reshape(plant.shape)
    for down, up in _by_inflow(problem, walk, "lower", "upper"):
        t, left = up.hour, process.hours - 1 - up.hour
        to_come = (left - 1) * np.ceil(most_flow[t] * plant.steps_per_m3s)
        gain = (up.values - down.values)[water + to_come <= min(plant.shape) - 1]
        most_lost, most_gained = inflow_bounds_usd(plant, left, lowest[t], highest[t], most_flow[t])
        yield t, np.minimum(gain + most_lost, most_gained - gain)
