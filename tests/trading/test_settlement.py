"""Cases worked by hand. The plant loses nothing, and each MWh moves the price by 0.1."""

import datetime

import numpy as np
import pytest
from trading.desks import DAY_AHEAD, REAL_TIME, cell_of, history_of, run

from phes.operation.settlement import settle
from phes.plants.conditions import Schedule
from phes.trading.auction import Bid, greatest_surplus
from phes.trading.registry import trading_for

KEYS = {"model": "plant", "turbine_mw": 100, "storage_mwh": 200, "round_trip_efficiency": 1}
KEYS |= {"price_impact_per_gw": 100, "end_value_usd_mwh": 30}
ONE_HOUR = cell_of(KEYS, "2016-06-01", 1).over(datetime.date(2016, 6, 1), 1)


def flat(record, price):
    return record.where(record.index.year < 2016, price)


@pytest.mark.parametrize(
    ("position", "energy", "cash"),
    [
        (60, 100, 60 * 44 + 40 * 30),
        (60, 0, 60 * 44 - 60 * 40),
        (-50, -100, -50 * 55 - 50 * 50),
        (-50, 20, -50 * 55 + 70 * 38),
    ],
)
def test_a_position_is_paid_day_ahead_and_the_difference_in_real_time(position, energy, cash):
    settled = settle(ONE_HOUR.plant(), (100.0, 0.0), (np.sign(energy), energy), 40, position, 50)
    assert settled.cash == pytest.approx(cash)


def test_a_quarter_hour_pays_each_product_for_a_quarter_of_an_hour():
    keys = KEYS | {"start_cost": 7, "variable_cost_per_mwh": 2}
    plant = cell_of(keys, "2016-06-01", 1).plant().in_steps(15)
    settled = settle(plant, (100.0, 0.0), (1, 60), 40, reserves={"up": (40, 10), "down": (20, 3)})
    assert settled.energy_cash == pytest.approx(15 * (40 - 6))
    assert settled.reserve_cash == {"up": 100, "down": 15}
    assert settled.cash == pytest.approx(510 + 115 - 7 - 30)


def test_what_is_sold_day_ahead_lets_the_plant_sell_more_in_real_time():
    # Water is worth 30 and the price is 40. Alone, e (40 − 0.1 e) − 30 e is greatest at e = 50.
    # A position q adds 0.1 q e, which moves that to 50 + q / 2.
    records = slice("2015", "2015"), flat(REAL_TIME, 40), flat(DAY_AHEAD, 40)
    alone, both = (run(ONE_HOUR, trading, *records) for trading in ("real_time", "both"))
    (q,), (e,) = both.position_mwh, both.energy_mwh
    assert alone.energy_mwh[0] == pytest.approx(50, abs=1.1)
    assert q == pytest.approx(50, abs=10)
    assert e == pytest.approx(50 + q / 2, abs=1.1)
    assert both.cash[0] == pytest.approx(q * (40 - q / 10) + (e - q) * (40 - e / 10))


@pytest.mark.parametrize(
    ("real_time", "day_ahead", "energy", "position", "cash"),
    [
        (40, 60, 50, 100, 100 * 50 - 50 * 35),
        # Selling 20 MWh ahead would gain 4 on each, and lose 12 on each bought back.
        (0, 4, -100, 0, -100 * 10),
    ],
)
def test_foresight_and_the_bound_in_both_markets(real_time, day_ahead, energy, position, cash):
    records = flat(REAL_TIME, real_time), flat(DAY_AHEAD, day_ahead)
    history, both = history_of(ONE_HOUR, None, *records, "both"), trading_for("both")
    best = both.foresight(ONE_HOUR, history, 30)
    found = best.energy_mwh[0], best.position_mwh[0], best.cash[0]
    assert found == pytest.approx((energy, position, cash))
    # The dispatch with the water left, then 100 MWh of the spread, and 0.1 × 100² / 4.
    alone = energy * (real_time - energy / 10) + 30 * (100 - energy)
    most = alone + 100 * (day_ahead - real_time) + 250
    assert both.bound(ONE_HOUR, history, 30) == pytest.approx(most)


@pytest.mark.parametrize(
    ("prices", "accepted"),
    [
        ([41, 20], 0),  # surpluses of 100, −2000 and 0
        ([39, 20], 2),  # 100 MWh push that price down to 29, which is under the limit of 30
        ([50, 60], 1),
        ([np.nan, 39], 2),
        ([np.nan, np.nan], 0),
    ],
)
def test_the_auction_accepts_the_greatest_surplus(prices, accepted):
    def bid(powers_mw, limit):
        actions = np.column_stack([np.sign(powers_mw), powers_mw]).astype(float)
        return Bid(ONE_HOUR.plant(), (100.0, 0.0), 0.0, Schedule(actions, np.zeros((2, 0))), limit)

    group = [bid([100, 0], 3000), bid([0, 100], 3000), bid([0, 0], 0)]
    assert greatest_surplus(group, np.array(prices, float)) is group[accepted]
