import numpy as np
import pytest
from one_reservoir.random_plants import audit, cell, random_keys

SLOPING = {"volume_hm3": 12, "head_m": {"empty": 60, "full": 110}, "turbine_mw": 150}


def test_storage_is_the_head_integrated_over_the_volume():
    plant = cell(**SLOPING, turbine_efficiency=0.9).plant()
    assert plant.storage_mwh == pytest.approx(12 * 85 * 2.725 * 0.9)
    assert plant.state_at(0.5) == pytest.approx((6 * 72.5 * 2.725 * 0.9, 0))
    assert plant.levels(*plant.state_at(0.25)) == pytest.approx({"upper": 3})


def test_a_low_head_lowers_a_turbines_power_and_not_a_pumps():
    plant = cell(**SLOPING, units=2).plant()
    state = plant.state_at(0.5)
    assert plant.limit(*state, 2, 999.0) == pytest.approx((2, 300 * (85 / 110) ** 1.5))
    assert plant.limit(*state, -2, -999.0) == (-2, -300)
    rated = cell(**SLOPING | {"head_m": {"empty": 60, "full": 110, "rated": 80}}).plant()
    assert rated.limit(*state, 1, 999.0) == (1, 150)


def test_an_action_is_cut_in_power_and_then_in_units():
    keys = {"units": 4, "turbine_mw": 100, "turbine_min_load": 0.5, "pump_min_load": 1}
    plant = cell(**keys, storage_mwh=1000).plant()
    assert plant.limit(300.0, 0, 4, 400.0) == pytest.approx((4, 300))
    assert plant.limit(120.0, 0, 4, 400.0) == pytest.approx((2, 120))
    assert plant.limit(49.0, 0, 4, 400.0) == (0, 0)
    assert plant.limit(830.0, 0, -4, -400.0) == pytest.approx((-2, -200))  # each stores 80
    assert plant.limit(500.0, 0, 9, 900.0) == (4, 400)
    assert plant.limit(500.0, 0, 1, -100.0) == (0, 0)


def test_each_unit_that_starts_pays_and_a_change_of_direction_is_a_start():
    costs = {"start_cost": {"turbine": 10, "pump": 1000}, "variable_cost_per_mwh": 0.5}
    plant = cell(units=4, turbine_mw=100, storage_mwh=1000, **costs).plant()
    running, units = np.array([[0, 1, 3, -2, 2, -1, -3], [2, 3, 1, 2, -2, -3, 0]])
    energy, cost = plant.trade(500.0, running, units, 100.0 * units)
    assert energy.tolist() == [200, 300, 100, 200, -200, -300, 0]
    assert cost.tolist() == [120, 170, 50, 120, 2000, 2000, 0]


def test_the_environmental_flow_passes_first_and_overflow_is_lost():
    plant = cell(**SLOPING, river="fort_edward", bypass_m3s=100).plant()
    assert plant.inflow_each(np.array([60.0, 350.0])) == pytest.approx([0, 0.9])
    assert plant.receive(*plant.state_at(0.5), 3.0) == pytest.approx((*plant.state_at(0.75), 0))
    assert plant.receive(*plant.state_at(0.75), 5.0) == pytest.approx((plant.storage_mwh, 0, 2))


@pytest.mark.parametrize("seed", range(30))
def test_any_wish_is_cut_to_an_allowed_hour_that_keeps_the_water_balance(seed):
    rng = np.random.default_rng(seed)
    the_cell = cell(**random_keys(rng))
    plant, state = the_cell.plant(), the_cell.first_state()
    flows = rng.uniform(0, 100, 150) * the_cell.needs_river
    hours, fills = [], []
    for inflow in plant.inflow_each(flows):
        units = float(rng.integers(-4, 5))
        wish = units, units * rng.uniform(0, 1.5 * the_cell.turbine_mw)
        action = plant.limit(*state, *wish)
        assert abs(action[0]) <= abs(wish[0]) and abs(action[1]) <= abs(wish[1])
        assert plant.limit(*state, *action) == action
        hours.append((*state, *wish, inflow, *action))
        state = plant.receive(*plant.act(*state, *action)[:2], inflow)[:2]
        fills.append(plant.fill(state[0]))
    level, running, units, power, inflow, *actions = np.array(hours).T
    cash, audited = audit(the_cell, np.transpose(actions), np.zeros(150), flows)
    assert fills == pytest.approx(audited, abs=1e-8)

    # All hours at once give what one at a time gave.
    assert np.array_equal(plant.limit(level, running, units, power), actions)
    reached = plant.receive(*plant.act(level, running, *actions)[:2], inflow)[0]
    assert np.array_equal(reached[:-1], level[1:])
    energy, cost = plant.trade(level, running, *actions)
    assert -cost - plant.price_impact_per_mwh * energy**2 == pytest.approx(cash)


@pytest.mark.parametrize("seed", range(15))
def test_no_cycle_makes_energy(seed):
    """Even with perfect machines, at any loads and heads."""
    rng = np.random.default_rng(seed)
    perfect = {"turbine_efficiency": 1, "pump_efficiency": 1} if seed % 3 == 0 else {}
    plant = cell(**random_keys(rng) | {"turbine_min_load": 0} | perfect).plant()
    state, sold = (0.0, 0.0), 0.0
    for units in [*rng.integers(-3, 4, 100), *[3] * 40]:
        action = plant.limit(*state, float(units), units * rng.uniform(100, 400))
        sold += plant.trade(*state, *action)[0]
        state = plant.act(*state, *action)[:2]
        assert sold <= 1e-6
    assert state[0] < 1e-6
    assert not perfect or sold == pytest.approx(0, abs=1e-6)
