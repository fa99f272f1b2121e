"""The smallest problem on which a statement fails, by trying tiny ones in order of size."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from phes.dissertation.theory.statements import Statement, tally
from phes.dissertation.theory.walk import every
from phes.plants.two_reservoirs.energy import EnergyPlant
from phes.plants.two_reservoirs.plant import TwoReservoirs
from phes.plants.two_reservoirs.volume import VolumePlant
from phes.solver.problem import Problem
from phes.solver.process import Process, Transition
from phes.solver.two_reservoirs.rule import plant_of


def _plants(model: str, upper: int, lower: int) -> Iterator[TwoReservoirs]:
    for efficiency in (1.0, 0.5):
        if model == "volume":
            yield VolumePlant(1.0, upper, lower, 1, 1, 1, 1.0, 3.0, ((1.0, efficiency),))
            continue
        for lower_turbine, inflow in product((0, 1), ("upper", "lower")):
            yield EnergyPlant(1.0, upper, lower, 1, 1, lower_turbine, efficiency, 30.0, inflow)


def tiny_problems(model: str, most_decisions: int, most_steps: int) -> Iterator[Problem]:
    """Machines of one step, known prices of 1 or 3, and a steady inflow of 0 or 1 step."""
    sizes = sorted(product(range(1, most_steps + 1), repeat=2), key=sum)
    for decisions, (upper, lower) in product(range(1, most_decisions + 1), sizes):
        for plant, inflow in product(_plants(model, upper, lower), (0, 1)):
            flow = np.array([inflow / plant.steps_per_m3s])
            steps = [Transition(np.eye(1), flow, np.eye(1), np.zeros(1))] * decisions
            for prices in product((1.0, 3.0), repeat=decisions):
                hourly = np.array([*prices, prices[-1]])[:, None]
                process = Process(hourly, steps, flow, np.zeros(1), np.ones(1), 0, 0)
                yield Problem(plant, process, (upper, lower))


def smallest_counter_example(
    statement: Statement, most_decisions: int = 3, most_steps: int = 3
) -> Problem | None:
    for problem in map(
        statement.assume, tiny_problems(statement.model, most_decisions, most_steps)
    ):
        if tally(statement, [problem], every(1)).breaches:
            return problem
    return None


def describe(problem: Problem) -> str:
    plant: Any = plant_of(problem)
    prices = ", ".join(f"{price[0]:g}" for price in problem.process.prices_usd_mwh[:-1])
    efficiency = getattr(plant, "efficiency", None) or plant.efficiency_curve[-1][1]
    return (
        f"reservoirs of {plant.upper_steps} and {plant.lower_steps}, machines of 1, "
        f"{'a' if plant.lower_turbine_steps else 'no'} lower turbine, efficiency {efficiency:g}, "
        f"inflow {problem.process.first_flow_m3s[0] * plant.steps_per_m3s:g}, "
        f"{problem.process.hours - 1} decision(s) at price {prices}"
    )
