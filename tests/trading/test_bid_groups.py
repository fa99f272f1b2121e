"""Groups of bids: each can be delivered, its limit is its cost, and none sees what is not out."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from cells import ENERGY, VOLUME
from one_reservoir.random_reserves import check_reserves
from samples import real
from trading.desks import DAY_AHEAD, LOOP, RIVER_PLANT, STORE, abroad, cell_of, desk_of, market_of

from phes.plants.conditions import Conditions, Product
from phes.records.power import read_power
from phes.solver.alternatives import alternatives
from phes.solver.schedule import schedule_for
from phes.trading.bid_groups import choose_group
from phes.trading.history import take_history
from phes.trading.registry import trading_for
from phes.trading.replay import replay

TRADING, FITTED, START = trading_for("day_ahead"), slice("2015", "2015"), "2016-05-02"
PRICE = DAY_AHEAD["2015":"2016-06"].interpolate()
_NOISE = np.random.default_rng(0).normal(size=(2, len(PRICE)))
# Made up, so that residual load tells much of the price.
WIND = pd.Series(5000 + 1000 * _NOISE[0], PRICE.index)
LOAD = WIND + 8000 * np.log(PRICE.clip(lower=1)) + 300 * _NOISE[1]
FORECASTS = {"load_forecast": LOAD, "renewable_forecast": WIND}
FLOW = pd.Series(8.0, pd.date_range("2015-01-01", "2016-06-30", name="date"))
UNITS = {"model": "plant", "units": 3, "turbine_mw": 100, "storage_hours": 7, "start_cost": 200}
UNITS |= {"turbine_min_load": 0.4, "pump_min_load": 1, "variable_cost_per_mwh": 1}
PLANTS = {
    "units": UNITS,
    "price impact": UNITS | {"price_impact_per_gw": 10, "pump_min_load": 0.7},
    "long store": UNITS | {"storage_hours": 400, "end_value_usd_mwh": PRICE[START].mean()},
    "river and head": RIVER_PLANT | {"head_m": {"empty": 50, "full": 70}},
    "closed loop": LOOP,
    "energy": ENERGY,
    "volume": VOLUME,
}


@cache
def plain_desk():
    return desk_for(market_of(PRICE))


def desk_for(market):
    return desk_of(market, FITTED, pd.Timestamp(START).date(), flow=FLOW[FITTED])


def groups_of(keys, market, desk, days=2, bids=24):
    """The group that is offered for each day, and the replay."""
    cell, groups = cell_of(keys, START, days), []
    history = take_history(cell, FLOW if cell.needs_river else None, market, "day_ahead")

    def clear(group, prices):
        groups.append(group)
        return TRADING.clear(group, prices)

    plant = cell.plant().in_steps(market.step_minutes)
    bidder = TRADING.bidder(desk, cell, history.timeline, "optimal", bids)
    conditions = history.conditions(cell.reserve_limits_mw())
    return groups, replay(
        plant, cell.first_state(), history, conditions, bidder=bidder, clear=clear
    )


def assert_deliverable(group):
    assert len(group) > 3
    for bid in group:
        plant, actions = bid.plant, bid.schedule.actions
        inflows = np.full(len(actions), plant.inflow_each(bid.flow_m3s))
        states, done = plant.follow(bid.midnight, actions, inflows)
        np.testing.assert_allclose(done.T, actions, atol=1e-6)
        np.testing.assert_allclose(plant.trade(*states[:, :-1], *done)[0], bid.sold_mwh, atol=1e-6)
    assert not any(np.allclose(a.sold_mwh, b.sold_mwh) for a, b in combinations(group, 2))


@pytest.mark.parametrize("name", PLANTS)
def test_every_schedule_can_be_delivered_and_the_first_is_the_single_bid(name):
    given = PLANTS[name], market_of(PRICE), plain_desk()
    (group, _), ((single,), _) = groups_of(*given)[0], groups_of(*given, bids=1)[0]
    assert_deliverable(group)
    assert len(group) <= 24
    np.testing.assert_array_equal(group[0].schedule.actions, single.schedule.actions)


def test_quarter_hours():
    quarters = PRICE.resample("15min").interpolate()
    market = market_of(PRICE, series={"day_ahead_steps": quarters}, step_minutes=15)
    group = groups_of(UNITS, market, desk_for(market))[0][0]
    assert_deliverable(group)
    assert {len(bid.sold_mwh) for bid in group} == {96}


def test_every_schedule_holds_the_reserves_that_the_plan_sold():
    products = Product("up", "up", 4), Product("down", "down", 1, spinning=False)
    series = {"reserve_up": 0.15 * PRICE, "reserve_down": 0 * PRICE + 2}
    market = market_of(PRICE, series=series, products=products)
    keys = UNITS | {"reserve_mw": {"up": 50, "down": 60}}
    (group,), replayed = groups_of(keys, market, desk_for(market), days=1)
    assert_deliverable(group)
    sold_mw, faced = group[0].schedule.reserve_mw, replayed.conditions
    assert sold_mw.any(axis=0).all()
    for actions, reserve_mw in (bid.schedule for bid in group):
        np.testing.assert_array_equal(reserve_mw, sold_mw)
        given = faced.prices, faced.next_flows_m3s, faced.reserves
        check_reserves(cell_of(keys, START, 1), actions, *given, reserve_mw, 1.0)
    np.testing.assert_allclose(replayed.reserve_mw, sold_mw, atol=1e-6)


def test_a_limit_is_the_running_costs_and_the_water_used():
    """100 MW, 50 a start and 2 a MWh. Two hours tomorrow, and then water is worth 30 a MWh."""
    keys = {"model": "plant", "turbine_mw": 100, "storage_mwh": 400, "round_trip_efficiency": 1}
    keys |= {"start_cost": 50, "variable_cost_per_mwh": 2}
    plant, state = cell_of(keys, START, 1).plant(), (200.0, 0.0)
    conditions = Conditions(np.array([60.0, 30.0]), np.zeros(2))
    plan = schedule_for(plant, state, conditions, 30.0)
    scenarios = np.array([[30.0, 60.0], [90.0, 90.0], [36.0, 5.0]])
    _, sold, limits = alternatives(plant, state, conditions, 30.0, plan, scenarios, 0.0)
    np.testing.assert_allclose(sold, [[100, 0], [0, 100], [100, 100], [100, -100]], atol=1e-6)
    np.testing.assert_allclose(limits, [3250, 3250, 6450, 300], atol=1e-6)
    # With a margin of 4 on each of the 100 MWh that it uses beyond the plan.
    limits = alternatives(plant, state, conditions, 30.0, plan, scenarios[1:2], 4.0).costs
    np.testing.assert_allclose(limits, [3250, 6450 + 4 * 100], rtol=1e-6)


def test_a_unit_that_runs_at_midnight_is_credited_with_the_start_that_it_saves():
    keys = {"model": "plant", "turbine_mw": 100, "pump_mw": 0, "storage_mwh": 400, "start_cost": 50}
    plant, state = cell_of(keys | {"turbine_min_load": 1}, START, 1).plant(), (300.0, 0.0)
    conditions = Conditions(np.array([60.0, 10.0, 90.0]), np.zeros(3))
    plan = schedule_for(plant, state, conditions, 30.0, steps_wanted=2)
    _, sold, limits = alternatives(plant, state, conditions, 30.0, plan, np.array([[10, 60.0]]), 0)
    np.testing.assert_allclose(sold, [[100, 0], [0, 100]], atol=1e-6)
    np.testing.assert_allclose(limits, [3050, 3000], rtol=1e-6)


def test_the_group_grows_by_what_adds_most_and_never_repeats():
    surplus = np.array([[5, 5, 5], [9, 0, 0], [8, 7, 0], [0, 0, 8], [8, 7, 0], [1, 1, 1.0]])
    assert choose_group(surplus, 3) == [0, 2, 3]
    assert choose_group(surplus, 24) == [0, 2, 3, 1, 5]


@cache
def desk_with_forecasts():
    return desk_for(market_of(PRICE, series=FORECASTS))


def second_group(bids, **changed_from):
    """The bids for 3 May, with each named record turned upside down from a time on."""
    market = market_of(PRICE, series=FORECASTS)
    records = dict(market.records)
    for name, time in changed_from.items():
        record = records[name]
        records[name] = record.where(record.index < time, 3 * record.mean() - 2 * record)
    groups, _ = groups_of(UNITS, replace(market, records=records), desk_with_forecasts(), 4, bids)
    return [[*bid.schedule.actions.ravel(), bid.limit] for bid in groups[1]]


@pytest.mark.parametrize("bids", [1, 24])
def test_bids_see_neither_the_auctions_prices_nor_later_days_forecasts(bids):
    unpublished = {"price": "2016-05-03"} | dict.fromkeys(FORECASTS, "2016-05-04")
    assert second_group(bids, **unpublished) == second_group(bids)


@pytest.mark.parametrize(
    ("name", "last_hour"),
    [("price", "2016-05-02 23:00"), *((name, "2016-05-03 23:00") for name in FORECASTS)],
)
def test_they_do_see_the_last_hour_that_is_published(name, last_hour):
    assert second_group(24, **{name: last_hour}) != second_group(24)


def test_a_first_day_without_past_errors_has_the_plan_alone():
    market = market_of(PRICE[START:])
    assert len(groups_of(UNITS, market, plain_desk(), days=1)[0][0]) == 1


def shares(market, fitted, start, days, counts):
    cell = cell_of(STORE, start, days)
    desk, history = (
        desk_of(market, fitted, cell.start),
        take_history(cell, None, market, "day_ahead"),
    )
    best = TRADING.foresight(cell, history).cash.sum()
    return [TRADING.replay(desk, cell, history, bids=bids).cash.sum() / best for bids in counts]


def test_more_bids_earn_more():
    one, four, many = shares(market_of(PRICE), FITTED, "2016-02-01", 90, (1, 4, 24))
    assert one < four < many < 1


def test_the_target_in_new_york_city():
    market = market_of(real("new_york_city_day_ahead"))
    assert 0.965 < shares(market, slice("2012", "2015"), "2016-01-01", 731, [24])[0] < 1


def test_the_targets_in_germany(real_data):
    file, price = real_data / "other/germany_forecasts_2019_2024.csv", abroad(real_data, "germany")
    columns = "load_forecast_mw", "wind_plus_solar_forecast_mw"
    forecasts = {
        name: read_power(file, column=column, timezone="Europe/Berlin")
        for name, column in zip(FORECASTS, columns, strict=True)
    }
    years = slice("2019", "2022"), "2023-01-01", 731
    assert 0.925 < shares(market_of(price), *years, [24])[0] < 1
    one, many = shares(market_of(price, series=forecasts), *years, (1, 24))
    assert one > 0.92 and 0.95 < many < 1
