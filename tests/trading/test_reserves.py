"""Reserves and quarter-hours in replays. The reserve prices and the quarter-hours are made up."""

import datetime
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from samples import simulated
from trading.desks import cell_of, desk_of, empirical, market_of

from phes.errors import InputError
from phes.markets.profiles import reserve_prices, within_hours
from phes.plants.conditions import Product
from phes.trading.backtest import backtest
from phes.trading.history import take_history
from phes.trading.registry import trading_for

FITTED = slice("2015", "2015")
PRICE = simulated("simulated_city_day_ahead")["2015":"2016"]
PRODUCTS = Product("up", "up", 4, 1, True), Product("fcr", "both", 1, 0.25, True)
KEYS = {"model": "plant", "units": 2, "turbine_mw": 100, "storage_mwh": 900, "start_cost": 100}
KEYS |= {"turbine_min_load": 0.4, "pump_min_load": 0.7, "reserve_mw": {"up": 60, "fcr": 15}}
AUTUMN, SPRING = "2016-11-04", "2016-03-11"  # the clocks change on the third day


@cache
def market(step_minutes=60):
    rng = np.random.default_rng(0)
    series = {
        f"reserve_{product.name}": pd.Series(rng.gamma(8, 1.5, len(PRICE)), PRICE.index)
        for product in PRODUCTS
    }
    if step_minutes < 60:
        times = pd.date_range(*PRICE.index[[0, -1]], freq=f"{step_minutes}min")
        saw = 0.3 * (times.minute - 30 + step_minutes / 2) + rng.normal(0, 1, len(times))
        series["day_ahead_steps"] = PRICE.reindex(times, method="ffill") + saw
    return market_of(PRICE, series=series, products=PRODUCTS, step_minutes=step_minutes)


def changed(whole, name, change):
    return replace(whole, records=whole.records | {name: change(whole.records[name])})


def replay(records, keys=KEYS, start=AUTUMN, days=4, bids=1):
    cell = cell_of(keys, start, days)
    history = take_history(cell, None, records, "day_ahead")
    desk = desk_of(records, FITTED, cell.start)
    return trading_for("day_ahead").replay(desk, cell, history, bids=bids)


def check_from_the_keys(steps, step_hours):
    """The contract's table, for KEYS."""
    n, power = steps["units"].abs(), steps["power_mw"].abs()
    generating, pumping = steps["units"] > 0, steps["units"] < 0
    up, fcr = steps["reserve_up_mw"], steps["reserve_fcr_mw"]
    room_up = generating * (100 * n - power) + pumping * (power - 70 * n)
    room_down = generating * (power - 40 * n) + pumping * (100 * n - power)
    assert (up + fcr <= room_up + 1e-6).all() and (fcr <= room_down + 1e-6).all()
    assert up.between(0, 60 + 1e-9).all() and fcr.between(0, 15 + 1e-9).all()
    left = steps["upper_mwh"] - step_hours * power * (generating - 0.8 * pumping)
    np.testing.assert_allclose(left[:-1], steps["upper_mwh"][1:], atol=1e-6)
    assert (left >= up + 0.25 * fcr - 1e-6).all()
    assert (900 - left >= 0.25 * 0.8 * fcr - 1e-6).all()
    assert (up.groupby(steps["time"].dt.floor("4h")).nunique() == 1).all()
    assert (fcr.groupby(steps["time_utc"].dt.floor("h")).nunique() == 1).all()
    paid = steps["price"] * steps["power_mw"]
    paid += sum(steps[f"reserve_{p}_mw"] * steps[f"reserve_{p}_price"] for p in ("up", "fcr"))
    np.testing.assert_allclose(steps["cash"], step_hours * paid - 100 * steps["starts"], atol=1e-6)
    assert up.any() and fcr.any()


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
@pytest.mark.parametrize(("minutes", "bids"), [(60, 1), (15, 1), (60, 6), (30, 3)])
def test_every_step_of_a_backtest_holds_and_is_paid_as_the_keys_say(start, minutes, bids):
    cell, records = cell_of(KEYS, start, 4), market(minutes)
    desk = desk_of(records, FITTED, cell.start, empirical(PRICE[FITTED]))
    history = take_history(cell, None, records, "day_ahead")
    table, _, schedule = backtest(cell, desk, history, bids)
    table = table.set_index("policy")
    for policy, steps in schedule.groupby("policy"):
        assert len(steps) == (95 if start == SPRING else 97) * 60 // minutes
        check_from_the_keys(steps, minutes / 60)
        paid = sum(steps[f"reserve_{p}_mw"] @ steps[f"reserve_{p}_price"] for p in ("up", "fcr"))
        assert table.loc[policy, "reserve_cash"] == pytest.approx(paid * minutes / 60)
    cash = table["cash_usd"]
    assert cash["fixed_rule"] < cash["optimal"] < cash["perfect_foresight"]
    assert cash["perfect_foresight"] <= table["bound_usd"].iloc[0]


def test_reserves_and_quarter_hours_each_add_money():
    alone = KEYS | {"reserve_mw": None}
    hourly, finer, both = (
        replay(market(minutes), keys, days=14).cash.sum()
        for minutes, keys in ((60, alone), (15, alone), (15, KEYS))
    )
    assert hourly < finer < both


def test_a_block_with_a_gap_sells_nothing():
    whole = replay(market()).schedule()
    first = whole[whole["reserve_up_mw"] > 0].iloc[0]
    gappy = changed(market(), "reserve_up", lambda up: up.mask(up.index == first["time_utc"]))
    steps = replay(gappy).schedule()
    block = steps["time"].dt.floor("4h") == first["time"].floor("4h")
    assert not steps["reserve_up_mw"][block].any() and steps["reserve_up_mw"][~block].any()
    assert steps["cash"].notna().all()


def test_a_reserve_record_that_ends_early_is_refused_only_if_it_is_sold():
    short = changed(market(), "reserve_fcr", lambda fcr: fcr[:"2016-11-05"])
    with pytest.raises(InputError, match=r"'m, reserve fcr' from 2015-01-01 to 2016-11-05"):
        replay(short)
    assert replay(short, KEYS | {"reserve_mw": {"up": 60}}).reserve_mw.any()


@pytest.mark.parametrize("name", ["reserve_up", "reserve_fcr", "day_ahead_steps"])
def test_a_days_bid_does_not_depend_on_that_days_prices_but_the_next_days_does(name):
    def decided(records):
        run = replay(records, days=3)
        return np.column_stack([run.actions.T, run.reserve_mw])

    def upside_down(record):
        wild = np.random.default_rng(1).uniform(-300, 300, len(record))
        return record.where(record.index.date < datetime.date(2016, 11, 5), wild)

    known, other = decided(market(15)), decided(changed(market(15), name, upside_down))
    np.testing.assert_array_equal(known[: 2 * 96], other[: 2 * 96])
    assert not np.array_equal(known[2 * 96 :], other[2 * 96 :])


def test_a_reserves_forecast_blends_the_last_day_with_two_weeks_and_passes_over_gaps():
    past = np.full(24 * 20, 10.0)
    past[-24:] = 24
    past[-24], past[1::24], past[-21] = np.nan, np.nan, 900
    np.testing.assert_allclose(reserve_prices(past)[:3], [10, np.nan, (24 + 11) / 2])
    assert reserve_prices(past)[3] == pytest.approx(30 / 2 + (13 * 10 + 30) / 28)  # the spike


def test_days_of_hourly_prices_do_not_flatten_the_forecast_of_quarter_hours():
    past = np.full(96 * 40, 50.0)
    np.testing.assert_array_equal(within_hours(past, 15), np.zeros(96))
    past[-96:] += np.tile([6, 2, -2, -6], 24)
    np.testing.assert_allclose(within_hours(past, 15), np.tile([6, 2, -2, -6], 24))
