import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cells import ENERGY, NEW_YORK, solved_of

from phes.errors import InputError
from phes.markets.empirical.chain import usual_level
from phes.markets.empirical.level import Level
from phes.markets.empirical.model import EmpiricalMarket
from phes.markets.lattice.synthetic import simulate_price
from phes.markets.registry import load_market, parse_market
from phes.operation.decisions import decide
from phes.operation.risk import simulate, summarise
from phes.parameters import save_parameters

PRICE = simulate_price(NEW_YORK, (2018, 2019), 0)


def fit(price):
    return EmpiricalMarket.fit(price, name="m", source="simulated", origin="simulated")


MARKET = fit(PRICE)


def level_after(prices, usual=1.0, **limit):
    level = Level(lowest=2, **limit)
    for price in prices:
        level.add(price, usual)
    return level.value


def test_the_level_is_the_size_of_prices_over_the_usual_and_is_kept_off_zero():
    assert level_after([np.nan]) is None
    assert level_after([30, np.nan, -30], usual=1.5) == pytest.approx(20)
    assert level_after([0] * 50) == 2


def test_a_week_of_crisis_is_no_new_level_but_a_season_of_dear_prices_is():
    calm = [30] * 1000
    assert level_after(calm + [9000] * 168, most_surge=3) < 150
    assert level_after(calm + [9000] * 168 + [30] * 72, most_surge=3) < 60
    assert level_after(calm + [300] * 1500, most_surge=3) == pytest.approx(300, rel=0.01)


def test_each_month_keeps_its_level_beside_a_month_of_crisis():
    levels = [20, 700, 25, 30, 22, 40, 45, 60, 30, 28, 35, 24]
    market = MARKET.model_copy(update={"level_by_month": levels})
    times = pd.date_range("2020-01-01", "2020-12-31 23:00", freq="h")
    hourly = pd.Series(usual_level(market, times[0].date(), len(times)), times)
    np.testing.assert_allclose(hourly.groupby(times.month).mean(), levels, rtol=1e-3)


def test_an_observer_is_the_same_whether_it_is_told_the_past_or_lives_it():
    start, prices = datetime.date(2019, 3, 1), PRICE["2019-03-01":].to_numpy()[:200].copy()
    prices[50:60] = np.nan
    chain = MARKET.chain(start, 300)
    lived = MARKET.observe(chain, start, 0, np.empty(0))
    for price in prices:
        lived.advance(price)
    assert lived.belief(55) == MARKET.observe(chain, start, 200, prices).belief(55)


@pytest.mark.parametrize(
    "price",
    [PRICE, PRICE - 42, PRICE - 300, PRICE.where(PRICE.index.day % 4 == 0, 0.0), PRICE * 0 + 30],
    ids=["usual", "median near zero", "negative", "mostly zero", "constant"],
)
def test_any_market_gives_a_valid_chain_and_a_policy_that_simulates_true(price):
    market = fit(price)
    chain = market.tables.matrices
    assert chain.min() >= 0
    np.testing.assert_allclose(chain.sum(axis=3), 1)
    policy = solved_of(ENERGY, market).policy
    summary = summarise(simulate(policy, 5000, 0)[0], policy.tcf_usd, 0.05)
    assert summary["mean_cash_usd"] == pytest.approx(
        policy.tcf_usd, abs=3 * summary["standard_error_usd"] + 1e-6
    )


def test_the_model_keeps_the_records_mean_price():
    process = solved_of(
        ENERGY, MARKET, start="2019-01-01", hours=8760, capacity_mwh=25, inflow="none"
    ).policy.problem.process
    law, means = np.eye(MARKET.usual_states)[process.first_price_state], []
    for prices, step in zip(process.prices_usd_mwh, process.transitions, strict=False):
        means.append(law @ prices)
        law = law @ step.price_matrix
    assert np.mean(means) == pytest.approx(PRICE.mean(), rel=0.02)


def test_water_values_follow_the_price_level():
    solved = solved_of(ENERGY, MARKET)
    usual, doubled = (
        decide(
            solved,
            hour=30,
            upper=100,
            lower=100,
            flow_m3s=90,
            price_usd_mwh=p,
            earlier_prices_usd_mwh=[p] * 120,
        )
        for p in (40, 80)
    )
    assert doubled["upper_value_usd_mwh"] == pytest.approx(2 * usual["upper_value_usd_mwh"])


def test_a_fit_is_stored_whole(tmp_path):
    save_parameters(MARKET, tmp_path / "m.json")
    assert load_market(tmp_path / "m.json") == MARKET


@pytest.mark.parametrize(
    "change",
    [{"moves": {"999999999": 1}}, {"outlooks": [3, 2, 1, 0, 5]}, {"level_growth": [1] * 34}],
)
def test_parameters_that_do_not_fit_together_are_refused(change):
    with pytest.raises(InputError, match=next(iter(change))):
        parse_market(MARKET.model_dump(mode="json") | change, "m.json")


# The figures are those of the code that introduced each version, and are never taken again.
@pytest.mark.parametrize(
    ("file", "tcf_usd", "water_value"),
    [
        ("stored/version_1/empirical_market.json", 228324.74174646326, 134.37641839418532),
        ("markets/empirical_version_2.json", 156285.17714206706, 79.80370542290179),
    ],
)
def test_stored_parameters_give_what_they_gave(file, tcf_usd, water_value):
    market = load_market(Path(__file__).parents[1] / file)
    solved = solved_of({"model": "energy", "inflow": "none"}, market, start="2019-04-29", hours=120)
    earlier = [30 + hour % 24 * 2 for hour in range(50)]
    answer = decide(
        solved, hour=30, upper=110, lower=390, price_usd_mwh=61, earlier_prices_usd_mwh=earlier
    )
    assert solved.policy.tcf_usd == pytest.approx(tcf_usd, rel=1e-10)
    assert answer["upper_value_usd_mwh"] == pytest.approx(water_value, rel=1e-10)


@pytest.mark.parametrize(
    ("price", "says"), [(PRICE[:2000], "too short"), (PRICE * 0, "every price is zero")]
)
def test_refusals(price, says):
    with pytest.raises(InputError, match=f"Market 'm'.*{says}"):
        fit(price)
