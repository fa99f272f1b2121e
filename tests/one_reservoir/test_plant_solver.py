from dataclasses import replace

import numpy as np
import pytest
from one_reservoir.random_plants import cell, random_keys, random_problem

from phes.plants.one_reservoir.grid import with_grid
from phes.solver.one_reservoir.choice import choose, choose_on_paths
from phes.solver.one_reservoir.plain import solve_plain
from phes.solver.one_reservoir.value import solve, value_on_grid
from phes.solver.policy import solve_policy
from phes.solver.problem import Problem
from phes.solver.process import Process, Transition


@pytest.mark.parametrize("policy", ["optimal", "deterministic"])
@pytest.mark.parametrize("seed", range(20))
def test_the_tuned_solver_equals_the_plain_one(seed, policy):
    problem = random_problem(np.random.default_rng(seed), policy)
    tuned = solve_policy(problem).checkpoints_usd[0][0]
    np.testing.assert_allclose(tuned, solve_plain(problem), rtol=1e-9, atol=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_the_choice_earns_the_solvers_value_and_no_sampled_power_earns_more(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, "optimal")
    calm = replace(problem.process, spikes_usd_mwh=np.zeros(1), spike_probabilities=np.ones(1))
    problem = replace(problem, process=calm)
    plant, policy, price = problem.plant, solve_policy(problem), calm.prices_usd_mwh[0][0]
    worth = policy.after_usd(0)[:, :, 0, 0]

    def value(level, running, units, power):
        energy, cost = plant.trade(level, running, units, power)
        left = plant.act(level, running, units, power)[0]
        later = np.interp(left, plant.grid_mwh, worth[:, int(units) % plant.shape[1]])
        return (price - plant.price_impact_per_mwh * energy) * energy - cost + later

    states = np.array(plant.grid_states(), float)
    chosen = [choose(problem, worth, *state, price) for state in states.T]
    values = [value(*state, *action) for state, action in zip(states.T, chosen, strict=True)]
    assert values == pytest.approx(policy.checkpoints_usd[0][0, :, :, 0, 0].ravel())
    first = np.zeros(states.shape[1], int)
    together = choose_on_paths(problem, 0, policy.after_usd(0), tuple(states), (first,) * 3)
    assert np.array_equal(np.transpose(together), chosen)

    exact = plant.turbine.is_flat and not plant.price_impact_per_gw
    for level in rng.uniform(0, plant.storage_mwh, 10):
        action = choose(problem, worth, level, 0.0, price)
        assert plant.limit(level, 0.0, *action) == action
        for units in rng.integers(-plant.units, plant.units + 1, 20 * exact):
            other = plant.limit(level, 0.0, units, units * rng.uniform(0, 400))
            assert value(level, 0, *other) <= value(level, 0, *action) + 1e-6


def daily_problem(the_cell, hours):
    """Three price states around a daily wave, and a steady river."""
    offsets = np.array([-25.0, 0.0, 40.0])
    matrix = np.array([[0.7, 0.25, 0.05], [0.15, 0.7, 0.15], [0.05, 0.35, 0.6]])
    flow = np.array([0.2 * the_cell.turbine_mw * the_cell.needs_river])
    prices = 50 + 35 * np.sin(np.arange(hours) * np.pi / 12)[:, None] + offsets
    steps = [Transition(np.eye(1), flow, matrix, offsets)] * (hours - 1)
    process = Process(prices, steps, flow, np.zeros(1), np.ones(1), 0, 1)
    return Problem(the_cell.plant(), process, the_cell.first_state())


@pytest.mark.parametrize(("seed", "hours"), [*((seed, 72) for seed in range(12)), (14, 1100)])
def test_the_grids_error_is_small_and_is_not_understated(seed, hours):
    problem = daily_problem(cell(**random_keys(np.random.default_rng(seed))), hours)
    row = solve(problem)
    finest = value_on_grid(
        replace(problem, plant=with_grid(problem.plant, 5 * problem.plant.steps))
    )
    assert row["grid_error"] < 0.005
    assert abs(row["tcf_usd"] - finest) <= (1.5 * row["grid_error"] + 2e-4) * finest


def test_a_grid_that_is_too_coarse_is_noticed_and_refined():
    keys = {"turbine_mw": 47.5, "storage_mwh": 173, "turbine_min_load": 0.6, "pump_min_load": 1}
    problem = daily_problem(cell(**keys), 72)
    coarse = replace(problem, plant=replace(problem.plant, steps=6))
    truth = value_on_grid(replace(problem, plant=with_grid(problem.plant, 700)))
    assert value_on_grid(coarse) < 0.98 * truth
    assert solve(coarse)["tcf_usd"] == pytest.approx(truth, rel=0.005)


@pytest.mark.parametrize("seed", range(10))
def test_a_better_plant_is_worth_no_less(seed):
    # From empty, so that a larger reservoir neither starts with more water nor with more head.
    keys = random_keys(np.random.default_rng(seed)) | {"initial_fill": 0}
    size = "storage_mwh" if "storage_mwh" in keys else "volume_hm3"
    keys |= {"head_m": 100} if "head_m" in keys else {}
    row = solve(daily_problem(cell(**keys), 72))
    for change in (
        {size: 1.07 * keys[size]},
        {"turbine_min_load": 0.8 * keys["turbine_min_load"]},
        {"pump_min_load": 0.8 * keys["pump_min_load"]},
        {"start_cost": {side: 0.9 * cost for side, cost in cell(**keys).start_cost}},
    ):
        better = solve(daily_problem(cell(**keys | change), 72))
        allowance = row["grid_error"] + better["grid_error"] + 1e-12
        assert better["tcf_usd"] >= row["tcf_usd"] * (1 - allowance), change
