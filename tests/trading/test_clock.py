"""Every day has the steps that its clock has."""

import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from samples import simulated
from trading.desks import LOOP, STORE, cell_of, desk_of, empirical, history_of, market_of

from phes.timeline import Timeline
from phes.trading.backtest import backtest
from phes.trading.history import take_history

FITTED = slice("2015", "2015")
REAL_TIME, DAY_AHEAD = simulated("simulated_city"), simulated("simulated_city_day_ahead")


def timeline(day, zone, minutes=60, days=1):
    return Timeline(datetime.date.fromisoformat(day), 24 * days, minutes, zone and ZoneInfo(zone))


@pytest.mark.parametrize(
    ("day", "zone", "hours"),
    [
        ("2024-03-31", "Europe/Berlin", [0, 1, *range(3, 24)]),
        ("2024-10-27", "Europe/Berlin", [0, 1, 2, *range(2, 24)]),
        ("2024-11-03", "America/Chicago", [0, 1, *range(1, 24)]),
        ("2024-09-08", "America/Santiago", [*range(1, 24)]),  # it has no midnight
        ("2024-04-06", "America/Santiago", [*range(24), 23]),
        ("2024-03-31", "Asia/Kolkata", [*range(24)]),
        ("2024-03-31", None, [*range(24)]),
    ],
)
@pytest.mark.parametrize("minutes", [60, 15])
def test_a_days_steps(day, zone, hours, minutes):
    steps = timeline(day, zone, minutes, days=2)
    assert steps.plain_hours[steps.steps_of(0)].tolist() == list(np.repeat(hours, 60 // minutes))
    assert len(steps) - steps.step_at(1) == len(steps.since(1)) == 24 * 60 // minutes


def test_blocks_follow_the_wall_clock_but_an_hour_is_a_true_hour():
    spring, autumn = (timeline(day, "Europe/Berlin", 30) for day in ("2024-03-31", "2024-10-27"))
    assert np.bincount(spring.blocks(4)).tolist() == [6, 8, 8, 8, 8, 8]
    assert np.bincount(autumn.blocks(4)).tolist() == [10, 8, 8, 8, 8, 8]
    assert np.bincount(autumn.blocks(1)).tolist() == [2] * 25


def test_a_coarser_record_holds_for_each_step_and_autumns_two_hours_keep_their_own_prices():
    hours = pd.date_range("2024-10-27", periods=25, freq="h", tz="Europe/Berlin")
    record = pd.Series(np.arange(25.0), hours.tz_convert("UTC"))
    taken = timeline("2024-10-27", "Europe/Berlin", 15).take(record)
    np.testing.assert_array_equal(taken, np.repeat(np.arange(25), 4))


def test_a_year_has_no_gap_in_spring_and_loses_no_hour_in_autumn():
    history = history_of(cell_of(STORE, "2016-01-01", 366), None, REAL_TIME)
    np.testing.assert_array_equal(history.paid_prices, REAL_TIME["2016"])
    assert (history.hours, history.price_gap_hours) == (8784, 0)


@pytest.mark.parametrize(("start", "hours"), [("2016-03-12", 71), ("2016-11-05", 73)])
@pytest.mark.parametrize(
    ("trading", "guided", "keys"),
    [
        ("real_time", False, STORE),
        ("real_time", False, LOOP),
        ("real_time", True, STORE),
        ("day_ahead", True, STORE),
        ("both", True, STORE),
    ],
)
def test_every_policy_trades_the_true_hours(start, hours, trading, guided, keys):
    cell, market = cell_of(keys, start, 3), market_of(REAL_TIME, DAY_AHEAD if guided else None)
    desk = desk_of(market, FITTED, cell.start, empirical(REAL_TIME[FITTED]))
    table, daily, schedule = backtest(cell, desk, take_history(cell, None, market, trading))
    assert set(table["replayed_hours"]) == {hours} and len(daily) == 3
    assert (table["cash_usd"] <= table["bound_usd"] * (1 + 1e-9)).all()
    steps = schedule.query("policy == 'optimal'")
    paid = DAY_AHEAD if trading == "day_ahead" else REAL_TIME
    np.testing.assert_array_equal(steps["price"], paid[steps["time_utc"]])
    assert steps["time_utc"].nunique() == hours and steps["power_mw"].any()


@pytest.mark.parametrize("guided", [False, True])
def test_a_spike_in_autumns_second_hour_is_sold_into(guided):
    cell, price = cell_of(STORE | {"initial_fill": 1}, "2016-11-06", 2), REAL_TIME.copy()
    price[pd.Timestamp("2016-11-06 06:00", tz="UTC")] = 3000
    market = market_of(price, DAY_AHEAD if guided else None)
    desk = desk_of(market, FITTED, cell.start, empirical(REAL_TIME[FITTED]))
    schedule = backtest(cell, desk, take_history(cell, None, market, "real_time")).schedule
    assert schedule.iloc[2][["price", "power_mw"]].tolist() == pytest.approx([3000, 88])
