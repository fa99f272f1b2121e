import datetime

import numpy as np
import pytest
from cells import NEW_YORK, solved_of
from trading.desks import LOOP, REAL_TIME, STORE, empirical

from phes.operation.decisions import decide

START = datetime.date(2019, 1, 1)
MARKET = empirical(REAL_TIME["2014":"2014"])


def limited(market, floor=None, cap=None):
    return market.model_copy(update={"price_floor": floor, "price_cap": cap})


@pytest.mark.parametrize("market", [NEW_YORK, MARKET], ids=["dissertation", "empirical"])
@pytest.mark.parametrize(("floor", "cap"), [(0, 200), (25, 60), (None, 200), (0, None)])
def test_no_price_of_a_chain_is_beyond_the_limits(market, floor, cap):
    def extremes(market):
        chain = market.chain(START, 3000)
        assert chain.spike_probabilities.sum() == pytest.approx(1) and 0 in chain.spikes_usd_mwh
        prices = chain.prices_usd_mwh[..., None] + chain.spikes_usd_mwh
        return prices.min(), prices.max()

    low, high = extremes(market)
    assert low < 0 and high > 200
    wanted = low if floor is None else floor, high if cap is None else cap
    assert extremes(limited(market, floor, cap)) == pytest.approx(wanted)


def test_limits_that_are_far_off_change_nothing():
    free, capped = (
        solved_of(LOOP | {"start": START}, m) for m in (MARKET, limited(MARKET, -1e5, 1e5))
    )
    question = {"hour": 30, "upper": 100, "lower": 400, "price_usd_mwh": 90}
    question["earlier_prices_usd_mwh"] = [150] * 100
    assert decide(free, **question) == decide(capped, **question)


@pytest.mark.parametrize("keys", [LOOP, STORE], ids=["energy", "plant"])
@pytest.mark.parametrize("hour", [3, 15, 40])
def test_after_days_near_the_cap_a_policy_still_sells_at_it_and_buys_well_below(keys, hour):
    keys = keys | {"start": START, "hours": 200}
    state = {"upper": 100} | ({"lower": 400} if keys["model"] == "energy" else {})

    def action(market, price):
        past = np.full(120, 8900.0)
        solved = solved_of(keys, market)
        return decide(solved, hour=hour, price_usd_mwh=price, earlier_prices_usd_mwh=past, **state)

    capped = limited(MARKET, cap=9000)
    assert action(MARKET, 3000) != action(capped, 3000)
    assert action(capped, 9000)["action"] == "generate"
    assert action(capped, 7000)["action"] != "pump"
    values = action(capped, 3000)
    assert values["upper_value_usd_mwh"] - values.get("lower_value_usd_mwh", 0) < 9000


def test_water_is_never_worth_less_than_the_floor():
    market = empirical(REAL_TIME["2014":"2014"] - 300)
    question = {"hour": 3, "upper": 400, "price_usd_mwh": -450}
    question["earlier_prices_usd_mwh"] = [-3000] * 120
    free, floored = (
        decide(solved_of(STORE | {"start": "2019-06-01", "hours": 200}, m), **question)
        for m in (market, limited(market, floor=-500))
    )
    assert free["upper_value_usd_mwh"] < -1000 and floored["upper_value_usd_mwh"] > -500 / 0.88**2
