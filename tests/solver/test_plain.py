"""The plain solver against the model's equations, written out again with no shared code."""

import math
from functools import cache
from itertools import product

import numpy as np
import pytest
from random_problems import random_problem

from phes.plants.two_reservoirs.energy import EnergyPlant
from phes.solver.problem import Problem
from phes.solver.process import Process, Transition
from phes.solver.two_reservoirs.plain import solve_plain


def energy_options(plant, u, v):
    """Chapter 4: the energy of each action, and the levels that an inflow then gives."""
    theta, top, bottom = plant.efficiency, plant.upper_steps, plant.lower_steps
    up, down = plant.inflow in ("upper", "both"), plant.inflow in ("lower", "both")
    for b in range(min(v, plant.lower_turbine_steps) + 1):
        for a in range(-min(v - b, plant.pump_steps), min(u, plant.turbine_steps) + 1):
            yield (
                (min(theta * a, a / theta) + theta * b) * plant.step,
                lambda r, a=a, b=b: (min(u - a + r * up, top), min(v + a - b + r * down, bottom)),
            )


def volume_options(plant, u, v):
    """Chapter 3."""
    top, bottom = plant.upper_steps, plant.lower_steps

    def phi(water, design):
        return np.interp(water / design, *zip(*plant.efficiency_curve, strict=True)) if water else 1

    unit = plant.step * 9.81 / 3.6
    for a in range(-min(v, plant.pump_steps), 0):

        def pumped(r, a=a):
            spill = max(u - a - top, 0) + max(min(u - a, top) + r - top, 0)
            return min(u - a + r, top), min(v + a + spill, bottom)

        yield unit * plant.upper_head_m * a / phi(-a, plant.pump_steps), pumped
    for a in range(min(u, plant.turbine_steps) + 1):
        for b in range(min(v + a, bottom, plant.lower_turbine_steps) + 1):

            def released(r, a=a, b=b):
                spill = max(u - a + r - top, 0)
                return min(u - a + r, top), min(min(v + a, bottom) - b + spill, bottom)

            upper = a * phi(a, plant.turbine_steps) * plant.upper_head_m
            yield (
                unit * (upper + b * phi(b, plant.lower_turbine_steps) * plant.lower_head_m),
                released,
            )


def recursion(problem, options, steps_per_m3s):
    process = problem.process

    @cache
    def value(t, u, v, p, r):
        if t == process.hours - 1:
            return problem.final_values_usd[u * problem.plant.shape[1] + v]
        step, outcomes = process.transitions[t], []
        for energy, levels in options(problem.plant, u, v):
            later = 0
            for q, s in product(*map(range, process.shape(t + 1))):
                part, whole = math.modf(step.next_flow_m3s[s] * steps_per_m3s)
                less, more = (value(t + 1, *levels(int(whole) + k), q, s) for k in (0, 1))
                chance = step.price_matrix[p, q] * step.flow_matrix[r, s]
                later += chance * ((1 - part) * less + part * more)
            outcomes.append((energy, later))
        prices = process.prices_usd_mwh[t][p] + process.spikes_usd_mwh
        best = [max(price * energy + later for energy, later in outcomes) for price in prices]
        return process.spike_probabilities @ best

    return value


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("model", ["volume", "energy"])
def test_plain_solver_follows_the_equations(model, seed):
    problem = random_problem(seed, model, most_steps=5, most_states=2, most_hours=6)
    plant = problem.plant
    if model == "volume":
        value = recursion(problem, volume_options, 0.0036 / plant.step)
    else:
        share = 0.5 if plant.inflow == "both" else 1
        value = recursion(problem, energy_options, share * plant.head_m * 0.00981 / plant.step)
    for state, solved in np.ndenumerate(solve_plain(problem)):
        assert solved == pytest.approx(value(0, *state), rel=1e-10, abs=1e-6)


@pytest.mark.parametrize("policy", ["optimal", "deterministic", "threshold", "two_threshold"])
def test_buy_at_ten_and_sell_at_fifty(policy):
    plant = EnergyPlant(100.0, 1, 1, 1, 1, 0, efficiency=0.8, head_m=30, inflow="none")
    still = Transition(np.eye(1), np.zeros(1), np.eye(1), np.zeros(1))
    prices = np.array([[10.0], [50.0], [999.0]])  # nothing is decided in the last hour
    process = Process(prices, [still] * 2, np.zeros(1), np.zeros(1), np.ones(1), 0, 0)
    values = solve_plain(Problem(plant, process, (0, 1), policy))
    assert values[0, 1, 0, 0] == pytest.approx(50 * 80 - 10 * 125)
    assert values[1, 0, 0, 0] == pytest.approx(50 * 80)
