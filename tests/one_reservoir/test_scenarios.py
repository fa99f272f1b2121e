"""Many scenarios at once must earn what the solver of one finds, in double precision."""

from dataclasses import replace

import numpy as np
import pytest
from one_reservoir.random_plants import cell, random_keys
from one_reservoir.random_reserves import check_reserves, random_case

from phes.plants.conditions import Conditions, WaterCurve, end_worth
from phes.solver.one_reservoir.reserves.sold import best_holding_for_each
from phes.solver.one_reservoir.scenarios import best_for_each
from phes.solver.schedule import schedule_for


@pytest.mark.parametrize("seed", range(40))
def test_each_schedule_is_deliverable_and_as_good_as_one_solved_alone(seed):
    rng = np.random.default_rng(seed)
    keys = random_keys(rng)
    for size in {"storage_mwh", "volume_hm3"} & set(keys):  # so that few levels are in reach
        keys[size] *= 30 if seed % 3 == 0 else 1
    the_cell = cell(**keys)
    plant = the_cell.plant().in_steps(15 if seed % 4 == 0 else 60)
    state = plant.state_at(rng.choice([0, 1, rng.random(), rng.random()]))[0], float(seed % 2)
    scenarios = 40 + 35 * np.sin(np.arange(24) * np.pi / 12) + rng.normal(0, 25, (19, 24))
    flows = np.full(24, rng.uniform(0, 0.7 * the_cell.rating_mw()) * the_cell.needs_river)
    water = WaterCurve(*np.outer([1, 40], plant.storage_mwh) * [[0, 0.5, 1], [0, 0.6, 1]])
    final = np.tile(end_worth(water, plant.grid_mwh), (plant.shape[1], 1))

    def value(actions, prices):
        states, done = plant.follow(state, actions, plant.inflow_each(flows))
        np.testing.assert_allclose(done.T, actions, atol=1e-6)
        sold, costs = plant.trade(*states[:, :-1], *done)
        cash = sold @ (prices - plant.price_impact_per_mwh * sold) - costs.sum()
        return cash + end_worth(water, states[0, -1]), states

    states, actions = best_for_each(plant, state, scenarios, flows[0], final)
    for number, prices in enumerate(scenarios):
        alone = schedule_for(plant, state, Conditions(prices, flows), water).actions
        found, walked = value(actions[:, number].T, prices)
        assert found >= value(alone, prices)[0] - 0.05 * plant.most_mwh
        np.testing.assert_allclose(states[:, number], walked, atol=1e-6)


@pytest.mark.parametrize("seed", range(300, 320))
def test_with_reserves_sold_each_holds_them_and_is_about_as_good_as_one_solved_alone(seed):
    the_cell, minutes, conditions = random_case(seed, 24)
    plant, state = the_cell.plant().in_steps(minutes), the_cell.first_state()
    prices, flows = np.nan_to_num(conditions.prices), np.full(24, conditions.next_flows_m3s[0])
    conditions = Conditions(prices, flows, conditions.reserves)
    sold_mw = schedule_for(plant, state, conditions).reserve_mw
    sold = [r._replace(sold_mw=mw) for r, mw in zip(conditions.reserves, sold_mw.T, strict=True)]
    scenarios = prices + np.random.default_rng(seed).normal(0, 20, (18, 24))

    def cash(actions, prices):
        energy, _ = check_reserves(the_cell, actions, prices, flows, sold, sold_mw, minutes / 60)
        return energy.sum()

    final = np.zeros(plant.shape[::-1])
    _, actions = best_holding_for_each(plant, state, scenarios, flows[0], final, sold)
    assert actions.shape[1] == len(scenarios)
    for number in (0, 9, 17):
        own = replace(conditions, prices=scenarios[number], reserves=tuple(sold))
        alone = cash(schedule_for(plant, state, own).actions, own.prices)
        found = cash(actions[:, number].T, own.prices)
        assert found >= alone - 0.01 * np.abs(own.prices).sum() * plant.most_mwh
