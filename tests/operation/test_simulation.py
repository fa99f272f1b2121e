import numpy as np
import pytest
from cells import ENERGY, EVERY_POLICY, name_of, solved_of
from random_problems import MODELS_AND_POLICIES, random_problem

from phes.operation.risk import simulate, simulate_hours, summarise, tail_mean
from phes.solver.policy import solve_policy
from phes.solver.two_reservoirs.choice import choose, choose_on_grid


@pytest.mark.parametrize("keys", EVERY_POLICY, ids=name_of)
def test_the_simulated_mean_is_the_solvers_value(keys):
    policy = solved_of(keys, start="2019-05-31", end_value_usd_mwh=30).policy
    summary = summarise(simulate(policy, 20_000, seed=0)[0], policy.tcf_usd, 0.05)
    assert abs(summary["z_score"]) < 3
    assert summary["standard_error_usd"] < 0.005 * policy.tcf_usd
    assert summary["cvar_usd"] < summary["cash_p05_usd"] < summary["cash_p50_usd"]


@pytest.mark.parametrize(("model", "policy"), MODELS_AND_POLICIES)
def test_water_balances_in_every_hour_of_every_path(model, policy):
    for seed in range(15):
        problem = random_problem(seed, model, policy)
        water, fed = sum(problem.first_state), np.count_nonzero(problem.plant.inflow_shares)
        for hour in simulate_hours(solve_policy(problem), 200, seed):
            left = sum(hour.next_state)
            np.testing.assert_array_equal(
                left, water + fed * hour.inflow - hour.action[1] - hour.spilt
            )
            assert min(np.min(hour.next_state), hour.spilt.min()) >= 0
            water = left


@pytest.mark.parametrize(("model", "policy"), MODELS_AND_POLICIES)
def test_one_path_and_many_choose_alike(model, policy):
    for seed in range(15):
        problem, rng = random_problem(seed, model, policy), np.random.default_rng(seed)
        process, after = problem.process, solve_policy(problem).after_usd(0)
        u, v, p, r, j = (
            rng.integers(n, size=40) for n in (*after.shape, len(process.spikes_usd_mwh))
        )
        price = process.prices_usd_mwh[0][p] + process.spikes_usd_mwh[j] * (
            policy != "deterministic"
        )
        singly = [choose(problem, after[:, :, p[i], r[i]], u[i], v[i], price[i]) for i in range(40)]
        np.testing.assert_array_equal(
            choose_on_grid(problem, 0, after, (u, v), (p, r, j)).T, singly
        )


def test_the_seed_fixes_the_paths():
    policy = solved_of(ENERGY).policy
    first, again, other = (simulate(policy, 50, seed) for seed in (1, 1, 2))
    assert first[0].equals(again[0]) and not first[0].equals(other[0])
    assert first[1].iloc[0, 1:].tolist() == [100] * 10 and len(first[1]) == 60


def test_an_end_value_keeps_the_plant_from_emptying():
    spent, kept = (
        simulate(solved_of(ENERGY, end_value_usd_mwh=v).policy, 500, 0)[1].iloc[-1] for v in (0, 60)
    )
    assert spent["upper_p50_mwh"] <= 50 and kept["upper_p50_mwh"] >= 150


def test_cvar_by_hand():
    assert tail_mean(np.array([40.0, 10, 30, 20]), 0.5) == 15
    assert tail_mean(np.array([40.0, 10, 30, 20]), 0.375) == pytest.approx((10 + 0.5 * 20) / 1.5)
