"""Bring a problem within a statement's assumptions, changing as little as that takes."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from phes.solver.problem import Problem
from phes.solver.two_reservoirs.rule import plant_of

LOWEST_PRICE_USD_MWH = 1.0


def with_plant(problem: Problem, **changes: Any) -> Problem:
    return replace(problem, plant=replace(plant_of(problem), **changes))


def as_modelled(problem: Problem) -> Problem:
    """The optimal policy, and no value at the end."""
    return replace(problem, policy="optimal", end_value_usd_mwh=0.0)


def constant_efficiency(problem: Problem) -> Problem:
    """Assumption 3.3.1, at the full-load efficiency."""
    plant: Any = plant_of(problem)
    return with_plant(as_modelled(problem), efficiency_curve=plant.efficiency_curve[-1:])


def machines_fit(problem: Problem) -> Problem:
    """Chapter 4 takes no machine to move more in an hour than the reservoirs hold."""
    plant = plant_of(problem)
    turbine = min(plant.turbine_steps, plant.upper_steps, plant.lower_steps)
    return with_plant(
        as_modelled(problem),
        turbine_steps=turbine,
        lower_turbine_steps=min(plant.lower_turbine_steps, turbine),
        pump_steps=min(plant.pump_steps, plant.lower_steps),
    )


def modest_flows(problem: Problem) -> Problem:
    """Theorem 4.3.1(b): no hour's inflow is above the turbine's capacity."""
    problem = machines_fit(problem)
    most = plant_of(problem).turbine_steps / plant_of(problem).steps_per_m3s
    capped = cache(lambda step: replace(step, next_flow_m3s=np.minimum(step.next_flow_m3s, most)))
    steps = list(map(capped, problem.process.transitions))
    return replace(problem, process=replace(problem.process, transitions=steps))


def without_spikes(problem: Problem) -> Problem:
    """So that each value belongs to one price, and is no average over spikes."""
    calm = replace(problem.process, spikes_usd_mwh=np.zeros(1), spike_probabilities=np.ones(1))
    return replace(machines_fit(problem), process=calm)


def positive_prices(problem: Problem) -> Problem:
    """Assumption 5.1.1."""
    problem = without_spikes(problem)
    prices = [np.maximum(p, LOWEST_PRICE_USD_MWH) for p in problem.process.prices_usd_mwh]
    return replace(problem, process=replace(problem.process, prices_usd_mwh=prices))


def upstream_without_cascade(problem: Problem) -> Problem:
    """Assumptions 5.1.1 and 5.1.2."""
    return with_plant(positive_prices(problem), lower_turbine_steps=0, inflow="upper")
