"""Change all that is not yet published, and nothing decided by then may change.

What is published when is written out here from the rules of trading, apart from `History`.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from cells import ENERGY, NORTH_CREEK, VOLUME
from trading import desks
from trading.desks import DAY_AHEAD, REAL_TIME, RIVER_PLANT, cell_of, empirical

from phes.markets.lattice.model import LatticeMarket
from phes.trading.history import LEAD_HOURS
from phes.trading.registry import trading_for
from phes.trading.replay import replay

START, HOUR, DAY = pd.Timestamp("2016-05-02"), pd.Timedelta(hours=1), pd.Timedelta(days=1)
FLOW = pd.Series(5.0, pd.date_range("2015-01-01", "2016-05-31", name="date"))
HOURS = 11, 23, 36, 47  # the last before each kind of news, and a first after
# Three flow states are enough to tell a flood from a trickle, and are quick to solve.
_CLUSTER = NORTH_CREEK.clusters["flood"].model_copy(update={"states_m3s": [5.0, 100.0, 1000.0]})
RIVER = NORTH_CREEK.model_copy(update={"clusters": dict.fromkeys(NORTH_CREEK.clusters, _CLUSTER)})
FITTED = slice("2015", "2015")
PLANTS = {
    "energy": ENERGY,
    "volume": VOLUME,
    "plant": RIVER_PLANT | {"units": 1, "volume_hm3": 4},
}
# Each way of trading: its `trading`, and whether the market has day-ahead prices.
WAYS = {
    "lattice": ("real_time", False),
    "empirical": ("real_time", False),
    "guided": ("real_time", True),
    "own_day_ahead": ("day_ahead", False),
    "day_ahead": ("day_ahead", True),
    "both": ("both", True),
}


@cache
def market_of(lattice):
    price = REAL_TIME[FITTED]
    return (
        LatticeMarket.fit(price, name="m", source="", origin="fitted")
        if lattice
        else empirical(price)
    )


@cache
def desk_of(way):
    _, guided = WAYS[way]
    market = desks.market_of(REAL_TIME, DAY_AHEAD if guided else None)
    return desks.desk_of(
        market, FITTED, START.date(), market_of(way == "lattice"), FLOW[FITTED], RIVER
    )


def cell_for(model):
    return cell_of(PLANTS[model], str(START.date()), 3)


def changed(record, first, change):
    record = record["2016-02":"2016-05"]
    return record if first is None else record.where(record.index < first, change(record))


@cache
def history_of(way, price_from=None, day_ahead_from=None, flow_from=None):
    trading, guided = WAYS[way]

    def upside_down(price):
        return 900 - 15 * price

    ahead = changed(DAY_AHEAD, day_ahead_from, upside_down)
    price = ahead if way == "own_day_ahead" else changed(REAL_TIME, price_from, upside_down)
    flow = changed(FLOW, flow_from, lambda flow: 200 * flow)
    return desks.history_of(cell_for("energy"), flow, price, ahead if guided else None, trading)


def unknown_in(hour):
    """Where each record stops being known to whoever acts in this hour."""
    now = START + hour * HOUR
    tomorrow = now.normalize() + DAY
    return now + HOUR, tomorrow + DAY * (now.hour // 12), tomorrow


def unknown_when_bidding(day):
    """Bids close at nine on the day before."""
    first = START + day * DAY
    return first - DAY + 10 * HOUR, first, first


def decisions(way, model, policy, history):
    """The actions as (hours, 2), and the day-ahead bids as (hours, 3) if there are any."""
    cell, trading, desk, bids = cell_for(model), trading_for(history.trading), desk_of(way), []

    def clear(group, prices):
        bids.extend(np.column_stack([bid.schedule.actions, bid.sold_mwh]) for bid in group)
        return trading.clear(group, prices)

    actions = replay(
        cell.plant(),
        cell.first_state(),
        history,
        history.conditions({}),
        bidder=trading.bidder(desk, cell, history.timeline, policy, 1),
        controller=trading.controller(desk, cell, policy),
        clear=clear,
    ).actions.T
    return actions, np.vstack(bids) if bids else None


def leaks(way, model, policy, hours, days, seen_through=lambda history: history):
    """The cuts at which an earlier action or bid changed."""

    def after(*cuts):
        return decisions(way, model, policy, seen_through(history_of(way, *cuts)))

    (actions, bids), found, moved = after(), [], False
    for hour in hours:
        other = after(*unknown_in(hour))[0]
        moved |= not np.array_equal(actions, other)
        if not np.array_equal(actions[: hour + 1], other[: hour + 1]):
            found.append(f"hour {hour}")
    for day in days if bids is not None else ():
        other = after(*unknown_when_bidding(day))[1]
        if not np.array_equal(bids[: 24 * day + 24], other[: 24 * day + 24]):
            found.append(f"bid {day}")
    # A timetable reads no prices, and the river reaches its bids too late to show here.
    assert moved or policy == "fixed_rule", (
        "the change made no difference at all, and so shows nothing"
    )
    return found


@pytest.mark.parametrize("model", PLANTS)
@pytest.mark.parametrize("way", WAYS)
def test_no_policy_sees_ahead(way, model):
    for policy in trading_for(WAYS[way][0]).policies(cell_for(model)):
        assert leaks(way, model, policy, HOURS, days=(0, 1)) == [], policy


def leaking(record, hours):
    """A history that gives out one record so many hours early."""

    def early(history):
        if record == "flows_m3s":
            return replace(history, flows_m3s=np.roll(history.flows_m3s, -hours))
        series = history.series | {record: np.roll(history.series[record], -hours)}
        return replace(
            history, series=series, paid_prices=series["price"][LEAD_HOURS:][: history.hours]
        )

    return early


@pytest.mark.parametrize("model", PLANTS)
@pytest.mark.parametrize("way", ["empirical", "guided"])
def test_the_check_catches_one_hour_of_flow_seen_in_advance(way, model):
    assert leaks(way, model, "optimal", HOURS, [], leaking("flows_m3s", 1))


@pytest.mark.parametrize(
    ("way", "record"),
    [
        ("empirical", "price"),
        ("day_ahead", "day_ahead"),
    ],
)
def test_the_check_catches_other_records_seen_an_hour_early(way, record):
    assert leaks(way, "plant", "optimal", HOURS, [1], leaking(record, 1))


@pytest.mark.parametrize("hour", [0, 11, 12, 23, 24, 35, 36])
def test_what_a_controller_is_handed_has_nothing_unpublished(hour):
    plain, other = history_of("both"), history_of("both", *unknown_in(hour))
    np.testing.assert_equal(*(tuple(history.publish(hour)) for history in (plain, other)))


def test_a_bidder_is_not_handed_the_mean_flow_of_the_day_on_which_it_bids():
    plain, other = history_of("both"), history_of("both", flow_from=START + DAY)
    assert plain.publish(24 + 9).flow_m3s != other.publish(24 + 9).flow_m3s
    np.testing.assert_array_equal(plain.when_bidding(2).flows_m3s, other.when_bidding(2).flows_m3s)
