"""Reserves and short steps: by hand, against an integer programme, and from the keys alone."""

from dataclasses import replace

import numpy as np
import pytest
from cells import ENERGY
from one_reservoir.integer_programme import best_cash
from one_reservoir.random_plants import cell, random_keys, random_record
from one_reservoir.random_reserves import check_reserves, random_case, random_reserves
from scipy.optimize import linprog

from phes.errors import InputError
from phes.plants.conditions import Conditions, Product, Reserve, WaterCurve
from phes.plants.registry import parse_cell
from phes.solver.bound import bound_for
from phes.solver.one_reservoir.reserves import schedule as scheduling
from phes.solver.one_reservoir.reserves.simplex import best_change
from phes.solver.schedule import schedule_for

STORE = {"turbine_mw": 100, "storage_mwh": 1000, "turbine_min_load": 0.4, "pump_min_load": 1}


def offer(direction, most_mw, prices, block_steps=1, **product):
    blocks = np.arange(len(prices)) // block_steps
    return Reserve(Product("r", direction, **product), most_mw, np.array(prices, float), blocks)


def known(prices, *reserves):
    return Conditions(np.array(prices, float), np.zeros(len(prices)), reserves)


def solved(the_cell, conditions, end_value=0.0, minutes=60):
    """The schedule, and its cash once every step has been checked."""
    plant = the_cell.plant().in_steps(minutes)
    found = schedule_for(plant, the_cell.first_state(), conditions, end_value)
    record = conditions.prices, conditions.next_flows_m3s, conditions.reserves
    cash = check_reserves(the_cell, found.actions, *record, found.reserve_mw, minutes / 60)
    return found, np.sum(cash)


def test_a_turbine_backs_off_for_a_block_whose_reserve_pays_more_than_its_energy():
    """A MW earns 5 + 1 over its water as energy, and 8 or 4 as reserve."""
    for price, power_mw, held_mw in ((4, 70, 30), (2, 100, 0)):
        found, _ = solved(cell(**STORE), known([55, 51], offer("up", 30, [price] * 2, 2)), 50.0)
        np.testing.assert_allclose(found.actions, [[1, power_mw]] * 2)
        np.testing.assert_allclose(found.reserve_mw, held_mw, atol=1e-9)


def test_a_product_for_both_ways_takes_the_middle_of_the_range():
    found, cash = solved(cell(**STORE), known([50], offer("both", 100, [20])), 50.0)
    assert (found.actions[0, 1], found.reserve_mw[0, 0], cash) == pytest.approx((70, 30, 4100))


def test_a_plant_at_rest_sells_what_its_water_and_its_room_sustain():
    """It holds 250 MWh, and pumping stores 0.8 of what it buys."""
    up = offer("up", 100, [9], sustain_hours=4, spinning=False)
    down = offer("down", 100, [9], sustain_hours=12.5, spinning=False)
    conditions = known([np.nan], up, down, offer("up", 100, [9]))
    found, _ = solved(cell(**STORE, initial_fill=0.25), conditions)
    np.testing.assert_allclose(found.reserve_mw, [[62.5, 75, 0]])


def test_a_product_for_both_ways_takes_the_level_with_as_much_water_as_room(monkeypatch):
    """x MW for 4 hours need 4 x of water and 3.2 x of room, of 360 MWh in all."""
    monkeypatch.setattr(scheduling, "_MOST_SEARCH_SECONDS", 0)  # as in a long horizon
    the_cell = cell(**STORE | {"pump_min_load": 0.2, "storage_mwh": 360})
    both = offer("both", 100, [0] + [50] * 8, sustain_hours=4, spinning=False)
    both = both._replace(blocks=np.array([0] + [1] * 8))
    found, _ = solved(the_cell, known([30] + [np.nan] * 8, both), 30.0)
    np.testing.assert_allclose(found.reserve_mw[1:], 50, rtol=1e-3)


def test_a_long_block_sells_the_part_that_the_water_lasts_for(monkeypatch):
    """Without pumps, 1,000 MWh keep 40 + x MW going for 20 hours."""
    monkeypatch.setattr(scheduling, "_MOST_SEARCH_SECONDS", 0)
    the_cell = cell(**STORE, pump_mw=0, initial_fill=1)
    down = offer("down", 40, [30] * 20, 20, block_hours=20, sustain_hours=0)
    _, cash = solved(the_cell, known([10] * 20, down))
    assert cash == pytest.approx(1000 * 10 + 20 * 10 * 30)


def test_a_part_of_one_product_leaves_its_headroom_to_another():
    """A MW earns 10 held upward, or 2 + 9 generated and held downward, while 200 MWh last."""
    the_cell = cell(turbine_mw=100, pump_mw=0, storage_mwh=400, start_cost=10)
    up = offer("up", 100, [10] * 4, 4, sustain_hours=0, spinning=False)
    found, _ = solved(the_cell, known([2] * 4, up, offer("down", 100, [9] * 4, 4)))
    np.testing.assert_allclose(found.reserve_mw, 50)


def test_a_plant_at_rest_sells_what_its_head_allows_beside_a_product_for_both_ways():
    keys = {"turbine_mw": 100, "volume_hm3": 4, "head_m": {"empty": 170, "full": 230}}
    both, up = (
        offer(way, mw, [price] * 8, 8, sustain_hours=0.25, spinning=False)
        for way, mw, price in (("both", 40, 7), ("up", 100, 4))
    )
    found, _ = solved(cell(**keys, turbine_min_load=0.4), known([52] * 8, both, up), 50.0)
    np.testing.assert_allclose(found.reserve_mw, [[40, 100 * (200 / 230) ** 1.5 - 40]] * 8)


def test_the_bound_spins_no_fraction_of_a_unit_for_all_of_a_small_product():
    """The unit loses 5 on each of its 40 MW, and earns 15 on each of 30."""
    the_cell, conditions = cell(**STORE), known([40], offer("up", 30, [15]))
    bound = bound_for(the_cell.plant(), the_cell.first_state(), conditions, 45.0)
    best = 30 * 15 - 40 * (45 - 40)
    assert bound == pytest.approx(500 * 45 + best)


def test_a_block_with_a_gap_sells_nothing():
    reserve = offer("down", 30, [9, np.nan, 9, 9], 2)
    conditions, the_cell = known([90] * 4, reserve), cell(**STORE)
    found, cash = solved(the_cell, conditions)
    np.testing.assert_allclose(found.reserve_mw.T, [[0, 0, 30, 30]])
    assert bound_for(the_cell.plant(), the_cell.first_state(), conditions) == pytest.approx(cash)


def test_quarter_hours_move_a_quarter_of_the_water_and_pay_whole_starts():
    keys = STORE | {"storage_mwh": 100, "initial_fill": 0, "pumping_cost_per_mwh": 4}
    found, cash = solved(cell(**keys, start_cost=100), known([10, 200, 0, 0]), minutes=15)
    np.testing.assert_allclose(found.actions[:, 1], [-100, 80, 0, 0])
    assert cash == pytest.approx(20 * 200 - 25 * 14 - 2 * 100)


@pytest.mark.parametrize("seed", range(20))
def test_a_schedule_agrees_with_an_integer_programme(seed):
    the_cell, minutes, conditions = random_case(seed, 18, linear=True)
    if seed % 5 == 4:
        the_cell = the_cell.model_copy(update={"price_impact_per_gw": 30.0})
    record = conditions.prices, conditions.next_flows_m3s
    found, at_most = best_cash(the_cell, *record, 1e-3, 20, conditions.reserves, minutes / 60)
    _, cash = solved(the_cell, conditions, minutes=minutes)
    assert 0.99 * found - 1e-3 <= cash <= at_most * (1 + 1e-6) + 1e-3
    plant = the_cell.plant().in_steps(minutes)
    assert bound_for(plant, the_cell.first_state(), conditions) >= found * (1 - 1e-6) - 1e-3


def test_quarter_hours_find_the_part_load_that_a_price_impact_calls_for():
    """With water to spare, the best power is price / (2 × impact)."""
    prices = np.random.default_rng(0).uniform(0.2, 2, 192)
    the_cell = cell(turbine_mw=100, storage_mwh=2400, initial_fill=1, price_impact_per_gw=30)
    _, cash = solved(the_cell, known(prices), minutes=15)
    assert cash == pytest.approx(0.25 * (prices**2).sum() / (4 * 0.03), rel=0.01)


@pytest.mark.parametrize("seed", range(100, 130))
def test_with_heads_curves_and_rivers_every_step_holds_and_reserves_never_lose(seed):
    the_cell, minutes, conditions = random_case(seed, 60)
    plant, state = the_cell.plant().in_steps(minutes), the_cell.first_state()
    found, cash = solved(the_cell, conditions, minutes=minutes)
    _, alone = solved(the_cell, replace(conditions, reserves=()), minutes=minutes)
    assert 0.998 * alone - 1e-3 <= cash <= bound_for(plant, state, conditions) * (1 + 1e-7) + 1e-3

    states, done = plant.follow(state, found.actions, plant.inflow_each(conditions.next_flows_m3s))
    np.testing.assert_allclose(done.T, found.actions, atol=1e-6)
    products, _, _, blocks, _ = zip(*conditions.reserves, strict=True)
    delivered = plant.deliverable_mw(products, states, done, found.reserve_mw, blocks)
    np.testing.assert_allclose(delivered, found.reserve_mw, atol=1e-5)

    # An offer of everything is cut back to what the keys allow, and no further.
    priced = [each._replace(prices=np.ones(60), most_mw=1e6) for each in conditions.reserves]
    cut = plant.deliverable_mw(products, states, done, np.full_like(delivered, 1e6), blocks)
    checked = the_cell, found.actions, conditions.prices, conditions.next_flows_m3s, priced
    check_reserves(*checked, cut, minutes / 60)
    for number in range(len(products)):
        with pytest.raises(AssertionError):
            check_reserves(*checked, cut + 0.01 * np.eye(len(products))[number], minutes / 60)


@pytest.mark.parametrize("seed", range(200, 220))
def test_what_is_sold_is_held_whatever_the_prices_turn_out_to_be(seed):
    the_cell, minutes, conditions = random_case(seed, 48)
    first, _ = solved(the_cell, conditions, minutes=minutes)
    reserves = tuple(
        each._replace(sold_mw=np.where(each.blocks <= each.blocks[23], mw, np.nan))
        for each, mw in zip(conditions.reserves, first.reserve_mw.T, strict=True)
    )
    prices = conditions.prices + np.random.default_rng(seed).normal(0, 30, 48)
    other, _ = solved(the_cell, replace(conditions, prices=prices, reserves=reserves), 0, minutes)
    np.testing.assert_allclose(other.reserve_mw[:24], first.reserve_mw[:24], atol=1e-5)


def test_a_sale_that_cannot_be_held_comes_back_cut():
    reserve = offer("up", 100, [5, 5], 2)._replace(sold_mw=np.full(2, 80.0))
    found, _ = solved(cell(**STORE), known([50, 50], reserve))
    assert (found.reserve_mw <= 60 + 1e-9).all()


def test_a_schedule_is_the_same_in_stretches_and_in_part(monkeypatch):
    rng = np.random.default_rng(5)
    the_cell = cell(**random_keys(rng))
    reserves = random_reserves(rng, the_cell, 200)
    for reserve in reserves:
        reserve.prices[150:] = np.nan
    conditions = Conditions(*random_record(rng, the_cell, 200), reserves)
    given = the_cell.plant(), the_cell.first_state(), conditions, 40.0
    whole = np.hstack(schedule_for(*given, 199))
    assert whole[:, 2:].any()
    monkeypatch.setattr(scheduling, "_MOST_KEPT_BYTES", 1)
    for steps in (0, 1, 24, 170, 199):
        assert np.array_equal(np.hstack(schedule_for(*given, steps)), whole[:steps])


@pytest.mark.parametrize("reserves", [(), (offer("down", 1, [0.1] * 4),)])
def test_a_water_curve_keeps_the_water_that_is_worth_more_than_the_price(reserves):
    """The first 250 MWh are worth 80 each, and the rest 20."""
    curve = WaterCurve(np.array([0, 250.0, 1000]), np.array([0, 20_000.0, 35_000]))
    the_cell = cell(turbine_mw=100, storage_mwh=1000, pump_mw=0)
    found, _ = solved(the_cell, known([50, 53, 52, 51], *reserves), curve)
    step_mwh = 1000 / the_cell.plant().steps
    np.testing.assert_allclose(found.actions[:, 1], [0, 100, 100, 50], atol=step_mwh)


def test_two_reservoirs_take_a_water_curve_and_refuse_the_rest():
    the_cell = parse_cell(ENERGY)
    plant, state, conditions = the_cell.plant(), the_cell.first_state(), known([10, 90, 35, 60])
    line = WaterCurve(np.array([0, 1e4]), np.array([0, 70e4]))
    by_curve, by_rate, free = (schedule_for(plant, state, conditions, e) for e in (line, 70.0, 0.0))
    assert np.array_equal(by_curve.actions, by_rate.actions)
    assert not np.array_equal(by_curve.actions, free.actions)
    with pytest.raises(InputError, match="whole hours"):
        plant.in_steps(15)
    for solve in (schedule_for, bound_for):
        with pytest.raises(InputError, match="sells no reserves"):
            solve(plant, state, known([10], offer("up", 1, [5])))


@pytest.mark.parametrize("seed", range(10))
def test_the_simplex_method_agrees_with_highs(seed):
    rng = np.random.default_rng(seed)
    matrix, gains = rng.integers(-2, 3, (30, 20)).astype(float), rng.normal(size=20)
    lowest, highest = -rng.integers(0, 9, 50).astype(float), rng.integers(0, 9, 50).astype(float)
    x = best_change(matrix.copy(), gains.copy(), lowest, highest)
    limits = np.vstack([matrix, -matrix]), np.append(highest[20:], -lowest[20:])
    best = linprog(-gains, *limits, bounds=np.column_stack([lowest, highest])[:20])
    assert gains @ x == pytest.approx(-best.fun)
    assert (limits[0] @ x <= limits[1] + 1e-9).all()
