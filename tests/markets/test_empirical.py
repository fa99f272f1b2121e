import numpy as np
import pandas as pd
import pytest
from cells import ENERGY, NEW_YORK, solved_of

from phes.errors import InputError
from phes.markets.empirical.chain import matrices
from phes.markets.empirical.fit import recent_level
from phes.markets.empirical.model import EmpiricalMarket
from phes.markets.lattice.synthetic import simulate_price
from phes.markets.registry import load_market
from phes.operation.decisions import decide
from phes.operation.risk import simulate, summarise
from phes.parameters import save_parameters

PRICE = simulate_price(NEW_YORK, (2018, 2019), 0)


def fit(price):
    return EmpiricalMarket.fit(price, name="m", source="simulated", origin="simulated")


def test_the_level_is_the_median_of_earlier_hours_kept_off_zero():
    level = recent_level(pd.Series([10.0, 30, -70, -70, -70, 999]), lowest_usd_mwh=15)
    assert level.tolist()[1:] == [15, 20, 15, 30, 70]


@pytest.mark.parametrize(
    "price",
    [PRICE, PRICE - 42, PRICE - 300, PRICE.where(PRICE.index.day % 4 == 0, 0.0), PRICE * 0 + 30],
    ids=["usual", "median near zero", "negative", "mostly zero", "constant"],
)
def test_any_market_gives_a_valid_chain_and_a_policy_that_simulates_true(price):
    market = fit(price)
    chain = matrices(market)
    assert chain.min() >= 0
    np.testing.assert_allclose(chain.sum(axis=3), 1)
    policy = solved_of(ENERGY, market).policy
    summary = summarise(simulate(policy, 5000, 0)[0], policy.tcf_usd, 0.05)
    assert summary["mean_cash_usd"] == pytest.approx(
        policy.tcf_usd, abs=3 * summary["standard_error_usd"] + 1e-6
    )


def test_the_model_keeps_the_records_mean_price():
    process = solved_of(
        ENERGY, fit(PRICE), start="2019-01-01", hours=8760, capacity_mwh=25, inflow="none"
    ).policy.problem.process
    law, means = np.eye(22)[process.first_price_state], []
    for prices, step in zip(process.prices_usd_mwh, process.transitions, strict=False):
        means.append(law @ prices)
        law = law @ step.price_matrix
    assert np.mean(means) == pytest.approx(PRICE.mean(), rel=0.1)


def test_water_values_follow_the_price_level():
    solved = solved_of(ENERGY, fit(PRICE))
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
    save_parameters(fit(PRICE), tmp_path / "m.json")
    assert load_market(tmp_path / "m.json") == fit(PRICE)


@pytest.mark.parametrize(
    ("price", "says"), [(PRICE[:2000], "too short"), (PRICE * 0, "every price is zero")]
)
def test_refusals(price, says):
    with pytest.raises(InputError, match=f"Market 'm'.*{says}"):
        fit(price)
