from dataclasses import replace

import numpy as np
import pytest
from random_problems import MODELS_AND_POLICIES, closed_loop, random_problem

from phes.solver.policy import Policy, solve_policy
from phes.solver.process import Process, Transition
from phes.solver.two_reservoirs.induction import Induction, solve, solve_first_state
from phes.solver.two_reservoirs.lanes import chain_tables
from phes.solver.two_reservoirs.layout import on_grid
from phes.solver.two_reservoirs.plain import solve_plain


@pytest.mark.parametrize(("model", "policy"), MODELS_AND_POLICIES)
def test_tuned_equals_plain_in_every_state(model, policy):
    for seed in range(200):
        problem = random_problem(seed, model, policy)
        plain = solve_plain(problem)
        floor = 1e-12 * np.abs(plain).max()
        np.testing.assert_allclose(solve(problem), plain, 1e-9, floor, err_msg=f"seed {seed}")


@pytest.mark.parametrize(("model", "policy"), MODELS_AND_POLICIES)
def test_tuned_equals_plain_on_wide_grids_and_long_chains(model, policy):
    for seed in range(4):
        problem = random_problem(seed, model, policy, most_steps=70, most_states=25, most_hours=5)
        plain = solve_plain(problem)
        np.testing.assert_allclose(solve(problem), plain, 1e-9, 1e-12 * np.abs(plain).max())


@pytest.mark.parametrize(("model", "policy"), MODELS_AND_POLICIES)
def test_threads_change_no_bit(model, policy):
    for seed in range(10):
        problem = random_problem(seed, model, policy)
        for threads in (2, 5):
            np.testing.assert_array_equal(solve(problem, threads), solve(problem))


@pytest.mark.parametrize("policy", ["deterministic", "threshold", "two_threshold"])
def test_no_policy_beats_the_optimum(policy):
    losses = []
    for seed in range(40):
        problem = random_problem(seed, "energy", policy)
        best = solve(replace(problem, policy="optimal"))
        losses.extend(((best - solve(problem)) / (1 + np.abs(best).max())).ravel())
    assert min(losses) > -1e-10
    assert max(losses) > 1e-3


@pytest.mark.parametrize(("model", "policy"), MODELS_AND_POLICIES)
def test_a_restart_continues_exactly(model, policy):
    problem = random_problem(4, model, policy)
    first, second = Induction(problem), Induction(problem)
    middle = problem.process.hours // 2
    assert middle > 0
    list(first.back_to(middle))
    second.restart(middle, first.values_usd())
    assert list(second.back_to(0)) == list(range(middle))[::-1]
    np.testing.assert_array_equal(second.values_usd()[0], solve(problem))


@pytest.mark.parametrize("policy", ["optimal", "deterministic", "threshold", "two_threshold"])
def test_a_closed_loop_is_worth_the_same_on_its_reachable_levels(policy):
    """Reservoirs are unequal, and first levels often hold more than the smaller one can."""
    smaller = 0
    for seed in range(120):
        problem = closed_loop(seed, policy)
        plain = solve_plain(problem)
        expected = pytest.approx(
            plain[problem.first_state][0, 0], 1e-9, 1e-12 * np.abs(plain).max()
        )
        assert solve_first_state(problem, threads=1 + seed % 2) == expected, f"seed {seed}"
        places = [Induction(problem, reachable_only=only).layout.places for only in (True, False)]
        smaller += places[0] < places[1]
    assert smaller > 30


def test_a_closed_loops_threshold_policy_equals_plain_on_its_triangle_of_levels():
    """Negative prices make targets fall with the total, where Algorithm 1 holds them up."""
    held_up = 0
    for seed in range(60):
        problem = closed_loop(seed, "threshold", most_steps=30)
        total = min(problem.plant.shape) - 1 - seed % 2
        problem = replace(problem, first_state=(0, total))
        policy, plain = solve_policy(replace(problem, only_replayed=True)), solve_plain(problem)
        values = policy.checkpoints_usd[0][0]
        solved = np.indices(problem.plant.shape).sum(axis=0) <= total
        assert total == 0 or values.shape[:2] == (1, solved.sum())
        close = 1e-9, 1e-12 * np.abs(plain).max()
        values = on_grid(values, problem.plant.shape)[solved]
        np.testing.assert_allclose(values, plain[solved], *close, err_msg=f"seed {seed}")
        restarted = Policy(policy.problem, policy.checkpoints_usd)
        np.testing.assert_array_equal(restarted.after_usd(0), policy.after_usd(0))
        held_up += not np.allclose(values, solve(replace(problem, policy="two_threshold"))[solved])
    assert held_up > 0


@pytest.mark.parametrize(("model", "policy"), MODELS_AND_POLICIES)
def test_the_first_state_alone_has_its_value_in_the_whole_grid(model, policy):
    for seed in range(10):
        problem = random_problem(seed, model, policy)
        world = tuple(count - 1 for count in problem.process.shape(0))
        last = replace(problem.process, first_price_state=world[0], first_flow_state=world[1])
        expected = pytest.approx(solve(problem)[problem.first_state][world], 1e-12)
        assert solve_first_state(replace(problem, process=last)) == expected


@pytest.mark.parametrize(("prices", "flows"), [(35, 1), (35, 3), (40, 8), (33, 11)])
def test_tuned_equals_plain_on_dense_price_chains(prices, flows):
    rng, problem = np.random.default_rng(flows), random_problem(flows, "volume")
    river = np.arange(flows) / problem.plant.steps_per_m3s / 3
    steps = [
        Transition(moves, river, rng.dirichlet(np.ones(prices), prices), np.arange(prices))
        for moves in (np.eye(flows), rng.dirichlet(np.ones(flows), flows), np.eye(flows))
    ]
    assert len(chain_tables(steps[0]).joint_blocks)
    process = Process(
        rng.uniform(-20, 90, (4, prices)), steps, river, np.zeros(1), np.ones(1), 0, 0
    )
    dense = replace(problem, process=process)
    np.testing.assert_allclose(solve(dense), solve_plain(dense), 1e-9, 1e-7)
