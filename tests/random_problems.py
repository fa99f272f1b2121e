"""Seeded small problems that reach the corners: tiny reservoirs, floods, steep spikes, ties."""

from dataclasses import replace

import numpy as np

from phes.plants.two_reservoirs.energy import EnergyPlant
from phes.plants.two_reservoirs.volume import VolumePlant
from phes.solver.problem import Problem
from phes.solver.process import Process, Transition


def random_plant(rng, model, most_steps=9):
    grid = {
        "step": float(rng.choice([0.5, 1, 25])),
        "upper_steps": int(rng.integers(1, most_steps)),
        "lower_steps": int(rng.integers(1, most_steps)),
        "turbine_steps": int(rng.integers(1, 5)),
        "pump_steps": int(rng.integers(0, 5)),
    }
    if model == "volume":
        return VolumePlant(
            **grid,
            lower_turbine_steps=int(rng.integers(0, 4)),
            upper_head_m=rng.uniform(10, 150),
            lower_head_m=rng.uniform(10, 150),
            efficiency_curve=((0.3, rng.uniform(0.2, 1)), (1.0, rng.choice([1, 0.9, 0.4]))),
        )
    return EnergyPlant(
        **grid,
        lower_turbine_steps=grid["turbine_steps"] * int(rng.integers(0, 2)),
        efficiency=float(rng.choice([1, 0.88, rng.uniform(0.3, 1)])),
        head_m=30.0,
        inflow=str(rng.choice(["upper", "lower", "both", "none"])),
    )


def random_matrix(rng, rows, columns):
    weights = rng.random((rows, columns)) * (rng.random((rows, columns)) < 0.7)
    weights[np.arange(rows), rng.integers(0, columns, rows)] += 0.1
    return weights / weights.sum(axis=1, keepdims=True)


def random_process(rng, plant, hours, positive=False, most_states=5):
    """The number of price and flow states changes from hour to hour."""
    most_steps = rng.choice([0.7, 3, 25])
    flows = [
        np.sort(rng.uniform(0, most_steps, rng.integers(1, most_states + 1))) / plant.steps_per_m3s
        for _ in range(hours)
    ]
    prices = [
        np.sort(rng.uniform(1 if positive else -40, 90, rng.integers(1, most_states + 1)))
        for _ in range(hours)
    ]
    transitions = [
        Transition(
            random_matrix(rng, len(flows[t]), len(flows[t + 1])),
            flows[t + 1],
            random_matrix(rng, len(prices[t]), len(prices[t + 1])),
            prices[t + 1],
        )
        for t in range(hours - 1)
    ]
    sizes = rng.uniform(0 if positive else -1, 1, rng.integers(0, 9)) * rng.choice([20, 300, 1e4])
    spikes = np.sort(np.append(sizes, 0.0))
    return Process(
        prices, transitions, flows[0], spikes, random_matrix(rng, 1, len(spikes))[0], 0, 0
    )


def random_problem(seed, model, policy="optimal", most_steps=9, most_states=5, most_hours=12):
    rng = np.random.default_rng(seed)
    plant = random_plant(rng, model, most_steps)
    process = random_process(rng, plant, int(rng.integers(2, most_hours)), most_states=most_states)
    levels = int(rng.integers(plant.upper_steps + 1)), int(rng.integers(plant.lower_steps + 1))
    return Problem(plant, process, levels, policy, float(rng.choice([0, 0, 35])))


def closed_loop(seed, policy, most_steps=14):
    problem = random_problem(seed, "energy", policy, most_steps, most_hours=25)
    return replace(problem, plant=replace(problem.plant, inflow="none", lower_turbine_steps=0))


MODELS_AND_POLICIES = [
    ("volume", "optimal"),
    ("volume", "deterministic"),
    ("energy", "optimal"),
    ("energy", "deterministic"),
    ("energy", "threshold"),
    ("energy", "two_threshold"),
]
