"""Many scenarios at once must earn what the solver of one finds, in double precision."""

import numpy as np
import pytest
from one_reservoir.random_plants import cell, random_keys

from phes.plants.conditions import Conditions, WaterCurve, end_worth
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
