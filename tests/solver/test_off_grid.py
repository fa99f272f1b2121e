from dataclasses import replace

import numpy as np
import pytest
from random_problems import random_plant

from phes.plants.conditions import Conditions
from phes.plants.two_reservoirs.energy import EnergyPlant
from phes.solver.policy import solve_policy
from phes.solver.problem import Problem
from phes.solver.process import Process, Transition
from phes.solver.schedule import schedule_for
from phes.solver.two_reservoirs import foresight
from phes.solver.two_reservoirs.method import METHOD
from phes.solver.two_reservoirs.off_grid import search_plainly, searcher
from phes.solver.two_reservoirs.plain import solve_plain

MODELS = ["energy", "volume"]
STORE = EnergyPlant(10.0, 2, 2, 1, 1, 0, efficiency=1.0, head_m=30.0, inflow="none")


def best_actions(plant, state, prices, flows, *further):
    return schedule_for(plant, state, Conditions(prices, flows), *further).actions


def earned(plant, state, prices, flows, actions, end_value):
    cash = 0.0
    for price, flow, action in zip(np.nan_to_num(prices), flows, actions, strict=True):
        assert plant.limit(*state, *action) == pytest.approx(tuple(action), abs=1e-12)
        cash += price * plant.energy_mwh(*action)
        state = plant.receive(*plant.act(*state, *action)[:2], plant.inflow_each(flow))[:2]
    return cash + end_value * plant.stored_mwh(*state)


@pytest.mark.parametrize("model", MODELS)
def test_the_compiled_search_takes_the_action_that_the_plant_itself_gives(model):
    rng = np.random.default_rng(0)
    for _ in range(150):
        plant = random_plant(rng, model)
        for _ in range(10):
            levels = rng.uniform(0, np.subtract(plant.shape, 1)).round(rng.choice([0, 9]))
            after = rng.normal(0, 50 * plant.most_mwh, plant.shape) * rng.choice([0, 1, 1])
            hour = after, *levels.tolist(), rng.choice([0, rng.uniform(-50, 90)]), 1e-7
            assert searcher(plant)(*hour) == pytest.approx(search_plainly(plant, *hour), abs=1e-12)


def test_a_subclass_is_searched_with_its_own_physics():
    class Taxed(EnergyPlant):
        def energy_mwh(self, down, out):
            return super().energy_mwh(down, out) - 100 * np.abs(down)

    hour = np.zeros(STORE.shape), 1.5, 0.5, 30.0, 1e-7
    assert searcher(STORE)(*hour) == (1, 0)
    assert searcher(Taxed(**vars(STORE)))(*hour) == (0, 0)


@pytest.mark.parametrize("model", MODELS)
def test_a_schedule_on_the_grid_earns_the_plain_optimum(model):
    rng = np.random.default_rng(1)
    for _ in range(40):
        plant, hours, end_value = random_plant(rng, model), rng.integers(1, 20), rng.choice([0, 35])
        state = tuple(rng.integers(plant.shape).tolist())
        each = plant.inflow_each(1.0) or 1.0
        prices, flows = rng.uniform(-40, 90, hours), rng.integers(0, 3, hours) / each
        steps = [Transition(np.eye(1), np.array([f]), np.eye(1), np.zeros(1)) for f in flows]
        known = np.append(prices, 0)[:, None], steps, np.zeros(1), np.zeros(1), np.ones(1), 0, 0
        best = solve_plain(Problem(plant, Process(*known), state, "optimal", end_value))[state]
        actions = best_actions(plant, state, prices, flows, end_value)
        cash = earned(plant, state, prices, flows, actions, end_value)
        assert cash == pytest.approx(best.item(), rel=1e-9, abs=1e-6)


def test_a_schedule_plans_around_a_gap():
    # Taken for an hour at the median price, the gap would be the place to sell.
    prices = np.array([10, np.nan, 90, 90, 90, 5.0])
    plant = replace(STORE, upper_steps=5, lower_steps=5, pump_steps=0)
    actions = best_actions(plant, (4, 0), prices, np.zeros(6))
    assert actions[:, 0].tolist() == [1, 0, 1, 1, 1, 0]
    assert not best_actions(plant, (4, 0), np.full(3, np.nan), np.zeros(3)).any()


def test_a_schedule_starts_between_levels():
    actions = best_actions(STORE, (0.25, 1.0), np.array([90.0, 1, 80]), np.zeros(3))
    assert actions[:, 0].tolist() == [0.25, -1, 1]


@pytest.mark.parametrize("model", MODELS)
def test_a_schedule_is_the_same_in_stretches_and_in_part(model, monkeypatch):
    rng = np.random.default_rng(2)
    plant = random_plant(rng, model)
    prices = np.where(rng.random(50) < 0.1, np.nan, rng.uniform(-40, 90, 50))
    known = plant, (0.3, 0.9), prices, rng.uniform(0, 2, 50) / plant.steps_per_m3s, 20.0
    whole = best_actions(*known)
    monkeypatch.setattr(foresight, "_MOST_KEPT_VALUES", 1)
    np.testing.assert_array_equal(best_actions(*known), whole)
    np.testing.assert_array_equal(best_actions(*known, 17), whole[:17])
    assert best_actions(*known, 0).shape == (0, 2)


@pytest.mark.parametrize("model", MODELS)
def test_a_schedule_is_what_the_induction_chooses_when_nothing_is_uncertain(model):
    rng = np.random.default_rng(3)
    for plant in (random_plant(rng, model) for _ in range(10)):
        state, prices = (0.3, 0.9), rng.uniform(-40, 90, 13)
        flows = rng.uniform(0, 2, 12) / plant.steps_per_m3s
        steps = [Transition(np.eye(1), np.array([flow]), np.eye(1), np.zeros(1)) for flow in flows]
        process = Process(prices[:, None], steps, np.zeros(1), np.zeros(1), np.ones(1), 0, 0)
        policy = solve_policy(Problem(plant, process, state, "optimal", 20.0))
        actions = best_actions(plant, state, prices[:-1], flows, 20.0)
        states, _ = plant.follow(state, actions, plant.inflow_each(flows))
        for hour, action in enumerate(actions):
            worth = policy.after_usd(hour)[:, :, 0, 0]
            chosen = METHOD.choose(policy.problem, worth, *states[:, hour], prices[hour])
            np.testing.assert_allclose(action, chosen, atol=1e-12)
