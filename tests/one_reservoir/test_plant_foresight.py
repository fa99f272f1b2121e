import numpy as np
import pytest
from one_reservoir.integer_programme import best_cash
from one_reservoir.random_plants import audit, cell, random_keys, random_record

from phes.plants.conditions import Conditions
from phes.plants.one_reservoir import bound as bounding
from phes.solver.bound import bound_for
from phes.solver.one_reservoir import energy_alone as scheduling
from phes.solver.schedule import schedule_for


def best_actions(plant, state, prices, flows, *further):
    return schedule_for(plant, state, Conditions(prices, flows), *further).actions


def bound_of(the_cell, prices, flows, end_value=0.0):
    return bound_for(the_cell.plant(), the_cell.first_state(), Conditions(prices, flows), end_value)


def foresight(the_cell, prices, flows):
    actions = best_actions(the_cell.plant(), the_cell.first_state(), prices, flows)
    return audit(the_cell, actions, prices, flows)[0].sum()


def test_a_schedule_worked_by_hand():
    """Two pump-hours store 160 MWh. A second start would cost more than the cheap hour saves."""
    keys = {"turbine_mw": 100, "storage_mwh": 170, "pump_min_load": 1, "initial_fill": 0}
    the_cell = cell(**keys, turbine_min_load=0.5, start_cost=300)
    prices = np.array([10, 11, np.nan, 9.5, 90, 100, 20])
    actions = best_actions(the_cell.plant(), the_cell.first_state(), prices, np.zeros(7))
    np.testing.assert_allclose(actions.T, [[-1, -1, 0, 0, 1, 1, 0], [-100, -100, 0, 0, 60, 100, 0]])


@pytest.mark.parametrize("seed", range(16))
def test_perfect_foresight_agrees_with_an_integer_programme(seed):
    rng = np.random.default_rng(seed)
    the_cell = cell(**random_keys(rng, linear=True))
    prices, flows = random_record(rng, the_cell, 36)
    found, at_most = best_cash(the_cell, prices, flows, gap=1e-6)
    assert 0.995 * found - 1e-3 <= foresight(the_cell, prices, flows) <= at_most * (1 + 1e-7) + 1e-3
    assert bound_of(the_cell, prices, flows) >= found * (1 - 1e-7) - 1e-3


@pytest.mark.parametrize("seed", range(30))
def test_every_hour_is_allowed_and_the_bound_holds(seed):
    rng = np.random.default_rng(100 + seed)
    the_cell = cell(**random_keys(rng))
    plant, state, end_value = the_cell.plant(), the_cell.first_state(), rng.choice([0, 45.0])
    prices, flows = random_record(rng, the_cell, 72)
    prices -= 60 * (seed % 3 == 0)  # mostly negative, when waste pays
    actions = best_actions(plant, state, prices, flows, end_value)
    cash, fills = audit(the_cell, actions, prices, flows)
    value = cash.sum() + end_value * plant.state_at(fills[-1])[0]
    bound = bound_of(the_cell, prices, flows, end_value)
    assert value <= bound * (1 + 1e-7) + 1e-3
    assert seed % 3 == 0 or value >= 0.85 * bound


def test_a_schedule_is_the_same_in_blocks_and_in_part():
    rng = np.random.default_rng(3)
    the_cell = cell(units=2, turbine_mw=90, volume_hm3=4, head_m=100, river="r", start_cost=200)
    given = the_cell.plant(), the_cell.first_state(), *random_record(rng, the_cell, 1000), 40.0
    whole = best_actions(*given)
    assert 8 * np.prod(given[0].shape) * 1000 > 3 * scheduling._BLOCK_BYTES
    for hours in (0, 1, 24, 700):
        assert np.array_equal(best_actions(*given, hours), whole[:hours])


@pytest.mark.parametrize("seed", range(4))
def test_cutting_a_record_into_stretches_leaves_the_bound_valid_and_tight(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    the_cell = cell(**random_keys(rng, linear=True))
    given = the_cell, *random_record(rng, the_cell, 500), 30.0
    whole = bound_of(*given)
    monkeypatch.setattr(bounding, "_STRETCH_MARGINS", 1)
    assert whole * (1 - 1e-9) <= bound_of(*given) <= whole * 1.002
