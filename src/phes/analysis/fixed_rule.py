"""A timetable that never looks at the price: pump in the cheap hours, generate in the dear."""

import math
from collections.abc import Callable

import numpy as np

from phes.plants.plant import Array
from phes.solver.problem import Problem

Rule = Callable[[int, float, float], tuple[float, float]]
_LONGEST_SHIFT_HOURS = 8


def _expected_prices(problem: Problem) -> Array:
    """The fitted model's mean price, as [day, hour of the day]."""
    process = problem.process
    law = np.eye(process.shape(0)[0])[process.first_price_state]
    means = []
    for prices, step in zip(process.prices_usd_mwh, process.transitions, strict=False):
        means.append(law @ prices)
        law = law @ step.price_matrix
    days = np.pad(means, (0, -len(means) % 24), mode="edge").reshape(-1, 24)
    return days + process.spikes_usd_mwh @ process.spike_probabilities


def fixed_rule(problem: Problem, flows_m3s: Array) -> Rule:
    """Cycle the storage once a day, and pass the day's river through in the dearest hours.

    The river's share of the cycle is not pumped, nor is any hour whose expected price the
    generating hours would not repay. The lower turbine leaves the starting water in the plant.
    """
    plant, expected = problem.plant, _expected_prices(problem)
    cheapness = expected.argsort(axis=1).argsort(axis=1)
    cycle = min(plant.upper_steps, plant.lower_steps, _LONGEST_SHIFT_HOURS * plant.turbine_steps)
    sold, bought = (
        abs(float(plant.energy_mwh(np.array(steps), np.array(0)))) / max(abs(steps), 1)
        for steps in (plant.turbine_steps, -plant.pump_steps)
    )

    def hours_for(water: float, rate: int) -> int:
        return min(24, math.ceil(max(water, 0) / rate)) if rate else 0

    def act(hour: int, upper: float, lower: float) -> tuple[float, float]:
        day, clock = divmod(hour, 24)
        rank = cheapness[day, clock]
        river = 24 * flows_m3s[hour] * plant.steps_per_m3s * sum(plant.inflow_shares)
        from_above = river * plant.inflow_shares[0]
        dear = 24 - hours_for(max(cycle, from_above), plant.turbine_steps)
        down = out = 0.0
        if rank >= dear:
            down = plant.turbine_steps
        elif rank < hours_for(cycle - from_above, plant.pump_steps) and (
            expected[day, clock] * bought < expected[day, cheapness[day] >= dear].mean() * sold
        ):
            down = upper - plant.upper_steps
        if rank >= 24 - hours_for(river, plant.lower_turbine_steps):
            out = max(upper + lower - sum(problem.first_levels), 0.0)
        allowed = plant.limit(*map(np.array, (upper, lower, down, out)))
        return float(allowed[0]), float(allowed[1])

    return act
