"""The seasonal water values, against a plain solver, cases worked by hand and what must hold."""

import numpy as np
import pandas as pd
import pytest
from seasons.lakes import FLOW, LAKE, PRICE, desk_of, replay, settled, water_value
from trading import desks

from phes.trading.water_values.choice import is_long_store
from phes.trading.water_values.flows import FlowSeasons
from phes.trading.water_values.kernels import day_before, reduce_days
from phes.trading.water_values.notes import thin_fit_note
from phes.trading.water_values.price_level import PriceLevel
from phes.trading.water_values.prices import PriceSeasons
from phes.trading.water_values.year import day_of_year

SLICES = 400
LEVELS = (np.arange(SLICES) + 0.5) / SLICES


def by_kernels(prices, later, drawn, stored, round_trip, inflow, days=1):
    """The water values so many equal days before `later`."""
    values, ramps = np.linspace(0, 3, 1501), np.full(1501, 0.002)
    hours = prices[None], prices[None] / round_trip, np.full((1, 1), inflow)
    day = reduce_days(*hours, values, ramps, ramps, drawn, stored)
    levels, head, later = np.r_[0, LEVELS, 1], np.zeros((4, SLICES + 2)), later[None, None]
    for _ in range(days):
        sample = day, np.zeros(1, int), np.full(1, 24 * inflow)
        later = day_before(later, np.ones(1), *sample, values, levels, head)
    return later[0, 0]


@pytest.mark.parametrize("seed", range(4))
def test_a_day_is_worth_what_trying_every_move_in_every_hour_finds(seed):
    rng = np.random.default_rng(seed)
    prices, later = rng.uniform(0.2, 2, 24), np.sort(rng.uniform(0.3, 1.8, SLICES))[::-1].copy()
    drawn, stored, inflow = 20, rng.integers(0, 20), rng.integers(0, 8)  # in slices
    worth, level = np.r_[0, later.cumsum()], np.arange(SLICES + 1)
    for price in prices[::-1]:
        tried = []
        for move in range(-stored, drawn + 1):
            left = level - move + inflow  # what is above the top spills
            cash = price * (move if move > 0 else move / 0.8)
            tried.append(np.where(left >= 0, cash + worth[left.clip(0, SLICES)], -np.inf))
        worth = np.max(tried, axis=0)
    found = by_kernels(prices, later, drawn / SLICES, stored / SLICES, 0.8, inflow / SLICES)
    np.testing.assert_allclose(found.cumsum(), worth[1:] - worth[0], atol=0.002 * np.ptp(worth))


def test_a_lake_sells_at_the_price_that_just_passes_its_river():
    # The river fills 5.5 of the 24 hours, so the sixth dearest runs at half load.
    prices, drawn = 0.5 + np.arange(24) / 20, 0.004
    found = by_kernels(prices, np.ones(SLICES), drawn, 0.0, 1.0, drawn * 5.5 / 24, days=500)
    assert found[SLICES // 2] == pytest.approx(prices[-6], abs=0.005)


def test_days_keep_their_iso_week_and_weekday():
    dates = pd.date_range("1965-01-01", "2050-12-31")
    iso = dates.isocalendar().astype(int)
    expected = 7 * (iso["week"].clip(upper=52) - 1) + iso["day"] - 1
    np.testing.assert_array_equal(day_of_year(dates.to_numpy()), expected)


def test_water_is_cheaper_when_full_when_wet_and_before_the_flood():
    by_level = water_value("2016-07-01", fill=np.linspace(0, 1, 21))
    assert (np.diff(by_level) < 0).all()
    wet, dry = (FLOW.where(FLOW.index < "2016-06", times * FLOW) for times in (5, 0.2))
    assert water_value("2016-07-01", flow=wet) < 0.97 * water_value("2016-07-01", flow=dry)

    def in_march(flood_month):
        flow = pd.Series(np.where(FLOW.index.month == flood_month, 1500.0, 20.0), FLOW.index)
        return water_value("2016-03-20", fill=0.7, flow=flow, desk=desk_of("2016-03-20", flow=flow))

    assert in_march(flood_month=4) < 0.7 * in_march(flood_month=12)


def test_water_values_are_in_the_money_of_the_latest_prices():
    dearer = water_value("2016-07-01", price=3 * PRICE)
    assert dearer == pytest.approx(3 * water_value("2016-07-01"))


def test_a_week_at_the_cap_is_soon_forgotten():
    crisis = PRICE.where((PRICE.index < "2016-02-10") | (PRICE.index >= "2016-02-17"), 9000.0)
    assert water_value("2016-04-15", price=crisis) < 1.1 * water_value("2016-04-15")


def test_water_that_holds_up_the_head_is_worth_more():
    rising = LAKE | {"head_m": {"empty": 200, "full": 400, "rated": 200}}
    assert water_value("2016-07-01", rising) > 1.05 * water_value("2016-07-01")


def test_running_costs_come_off_the_water_value():
    plain = LAKE | {"pump_mw": 0}
    less = water_value("2016-01-01", plain) - water_value(
        "2016-01-01", plain | {"variable_cost_per_mwh": 5}
    )
    assert 4 < less < 7  # only roughly, since the induction scales costs with the price level


def test_a_season_is_believed_as_far_as_the_years_agree():
    times = pd.date_range("2001", "2009", freq="h", inclusive="left")

    def winter(factors):
        factor = np.where(times.month <= 2, np.take(factors, times.year - 2001), 1.0)
        season = PriceSeasons.fit(pd.Series(40 * factor, times), name="m").season
        return season[30] / season[200]

    assert 1.3 < winter([1.5] * 8) <= 1.5
    assert winter([1, 1, 1, 5, 1, 5, 1, 1]) < 1.15  # the same on average, in logarithms


def test_changes_are_taken_to_last_only_where_they_did():
    shocks = np.random.default_rng(1).normal(0, 0.04, 2500)
    passing = pd.Series(shocks).ewm(halflife=5).mean().to_numpy() * 20
    assert PriceLevel.fit(np.exp(shocks.cumsum())).lasting_share > 0.6
    assert PriceLevel.fit(np.exp(passing)).lasting_share < 0.05


def test_the_flows_of_a_week_keep_their_mean_and_a_dry_spell_is_not_a_drought():
    flow = pd.Series(np.where(FLOW.index.month.isin([6, 7, 8]), 0.0, FLOW), FLOW.index)
    seasons = FlowSeasons.fit(flow)
    assert seasons.bands_m3s.mean() == pytest.approx(flow.mean(), rel=0.01)
    assert seasons.wetness(np.zeros(24 * 30), pd.Timestamp("2016-08-01").date()) == 2


@pytest.mark.parametrize(("end_value", "fill"), [(0, 0), (500, 1)])
def test_a_backtest_steers_to_its_end_value(end_value, fill):
    keys = desks.STORE | {"storage_mwh": 88 * 300, "end_value_usd_mwh": end_value}
    run = replay(desk_of("2016-03-01", goes_on=False), desks.cell_of(keys, "2016-03-01", 60))
    assert run.stored_mwh[-1] / (88 * 300) == pytest.approx(fill, abs=0.02)


def test_a_store_of_twelve_hours_is_short():
    def is_long(hours):
        keys = {"model": "plant", "units": 3, "turbine_mw": 91.7, "storage_hours": hours}
        return is_long_store(desks.cell_of(keys, "2016-01-01", 1).plant())

    assert (is_long(12), is_long(12.1)) == (False, True)
    cascade = {"model": "energy", "river": "river", "capacity_mwh": 1200, "power_mw": 100}
    assert not is_long_store(desks.cell_of(cascade, "2016-01-01", 1).plant())


THIN = {
    "one year": (PRICE, FLOW, "365 days of prices and 365 days of flows that average"),
    "dry": (PRICE, FLOW.where(FLOW.index >= "2016", 0.0), "nothing on 100% of days"),
    "gappy": (
        PRICE.where((PRICE.index.day < 16) | (PRICE.index >= "2016")),
        FLOW.where(~FLOW.index.month.isin([3, 4, 5]) | (FLOW.index >= "2016")),
        "(51% of that record is missing) and 273 days of flows (25% of that",
    ),
}


@pytest.mark.parametrize("case", THIN)
def test_one_year_is_enough_and_is_reported(case):
    price, flow, words = THIN[case]
    desk = desk_of("2016-01-01", desks.market_of(price), flow, first_fitted="2015")
    year = settled(LAKE, 2016, desk=desk, price=price, flow=flow)
    assert words in year["water_note"]
    assert 0.85 * year["foresight"] < year["revenue"] < year["foresight"]


def test_enough_years_or_a_short_store_need_no_note():
    lake, store = (desks.cell_of(keys, "2016-01-01", 1) for keys in (LAKE, desks.STORE))
    assert thin_fit_note(desk_of("2016-01-01"), lake) is None
    assert thin_fit_note(desk_of("2016-01-01", first_fitted="2015"), store) is None
