import numpy as np
import pandas as pd
import pytest
from cells import ENERGY, VOLUME
from trading.desks import (
    DAY_AHEAD,
    LOOP,
    REAL_TIME,
    RIVER_PLANT,
    STORE,
    cell_of,
    desk_of,
    empirical,
    market_of,
    run,
    share,
)

from phes.trading.backtest import backtest
from phes.trading.history import Published, take_history
from phes.trading.water_values.steering import Steering

FITTED = slice("2015", "2015")
FLOW = pd.Series(40.0, pd.date_range("2015-01-01", "2016-12-31", name="date"))
TIMES = pd.date_range("2015-01-01", "2016-12-31 23:00", freq="h")
# Every day the same, so that any sound controller has perfect foresight.
CLOCKWORK = pd.Series(40 - 25 * np.cos((TIMES.hour - 3.3) * np.pi / 12), TIMES)


@pytest.mark.parametrize("keys", [LOOP, ENERGY, VOLUME, STORE, RIVER_PLANT], ids=range(5))
@pytest.mark.parametrize("trading", ["day_ahead", "real_time"])
def test_foreseeable_prices_are_traded_almost_perfectly(keys, trading):
    cell = cell_of(keys, "2016-06-01", 6)
    flow = FLOW if cell.needs_river else None
    assert share(cell, trading, FITTED, CLOCKWORK, CLOCKWORK, flow) > 0.97


@pytest.mark.parametrize("trading", ["day_ahead", "real_time", "both"])
def test_no_row_of_a_backtest_beats_the_bound_despite_gaps(trading):
    cell = cell_of(RIVER_PLANT | {"price_impact_per_gw": 30}, "2016-03-10", 8)
    price, ahead = REAL_TIME.copy(), DAY_AHEAD.copy()
    price["2016-03-11 05:00":"2016-03-11 20:00"] = ahead["2016-03-14":"2016-03-15"] = np.nan
    market = market_of(price, ahead)
    desk = desk_of(market, FITTED, cell.start, empirical(price[FITTED]), FLOW[FITTED])
    table = backtest(cell, desk, take_history(cell, FLOW, market, trading)).table
    assert (table["cash_usd"] > 0).all() and (table["cash_usd"] <= table["bound_usd"]).all()


def test_in_both_markets_the_position_is_the_day_ahead_schedule_and_the_dispatch_is_guided():
    cell = cell_of(STORE, "2016-07-01", 5)
    ahead, guided, both = (
        run(cell, trading, FITTED, REAL_TIME, DAY_AHEAD)
        for trading in ("day_ahead", "real_time", "both")
    )
    np.testing.assert_allclose(both.position_mwh[:24], ahead.energy_mwh[:24])
    np.testing.assert_array_equal(both.actions, guided.actions)
    gap = (DAY_AHEAD - REAL_TIME)["2016-07-01":"2016-07-05"].fillna(0)
    assert both.cash.sum() == pytest.approx(guided.cash.sum() + gap @ both.position_mwh)


@pytest.mark.parametrize("trading", ["day_ahead", "real_time"])
@pytest.mark.parametrize(("end_value", "left_mwh"), [(0, 0), (500, 440)])
def test_the_end_value_settles_the_last_level(trading, end_value, left_mwh):
    cell = cell_of(STORE | {"end_value_usd_mwh": end_value}, "2016-06-01", 6)
    replayed = run(cell, trading, FITTED, CLOCKWORK, CLOCKWORK)
    assert replayed.stored_mwh[-1] == pytest.approx(left_mwh, abs=1e-6)


@pytest.mark.parametrize("trading", ["day_ahead", "real_time"])
def test_a_replay_may_start_with_the_record(trading):
    cell = cell_of(STORE, "2012-01-01", 14)
    assert share(cell, trading, FITTED, REAL_TIME, DAY_AHEAD) > 0.5


def test_guided_trading_does_not_buy_what_the_cap_cannot_repay():
    cell, price = cell_of(STORE, "2016-06-01", 6), CLOCKWORK.clip(upper=20)
    replayed = run(cell, "real_time", FITTED, price, CLOCKWORK, price_cap=20)
    assert replayed.history.paid_prices[replayed.energy_mwh < 0].max(initial=0) <= 20 * 0.88**2


def test_water_is_worth_the_price_that_just_passes_the_river():
    keys = RIVER_PLANT | {"pump_mw": 0, "volume_hm3": 500, "turbine_efficiency": 0.9}
    plant = cell_of(keys, "2016-06-01", 1).plant()
    quarter_load_m3s = 20 / (0.00981 * 60 * 0.9)

    def value(fill, hours_left=1e6):
        past = np.full(200, np.nan)
        published = Published(0, np.nan, {"day_ahead": past}, np.full(200, quarter_load_m3s))
        state = plant.state_at(fill)
        return Steering(plant, 7).at(None, published, state, np.arange(100.0), hours_left)

    assert value(0.5) == pytest.approx(74.5)  # a quarter of the prices are above it
    assert value(0.9) < value(0.5) < value(0.1)
    assert value(0.5, hours_left=0) == 7
