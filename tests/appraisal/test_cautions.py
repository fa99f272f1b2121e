"""What an appraisal warns of, and that a sound one draws none of it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from appraisal.made_up import DAILY, appraised, daily

ONE_YEAR = {"years": [2018, 2018]}
SLIP = "looks like|swapped|credible|holds (real|day)"
ROUGH = DAILY + np.random.default_rng(0).normal(0, 15, len(DAILY))


def published(prices, trades):
    marked = prices.copy()
    marked.attrs["trades"] = trades
    return marked


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"capital_per_kw": 1.5}, "capital_per_kw is 1.5, which looks like thousands"),
        ({"capital_per_kw": [1500, 1.5e6]}, "capital_per_kw is 1,500,000.*for each MW,"),
        ({"capital_per_kwh": 30_000}, "capital_per_kwh is 30,000.*for each MWh"),
        ({"capital_per_pump_kw": 0.3}, "capital_per_pump_kw is 0.3"),
        ({"capital_fixed": 15}, "capital_fixed is 15, which looks like thousands or millions"),
        ({"fixed_cost_per_kw_year": 15_000}, "fixed_cost_per_kw_year is 15,000"),
        ({"capital_per_kw": 0, "capital_per_kwh": 1}, "not credible.*capital_per_kw"),
        ({"prices": DAILY / 1000}, "'m'.*price per kWh"),
        ({"prices": DAILY / 10}, "'m'.*cents per kWh"),
        ({"prices": DAILY * 100, "market": {"currency": "EUR"}}, "'m'.*cents per MWh"),
        ({"plant": {"storage_mwh": 1.7}}, "storage_mwh is 1.7, which lasts 10 minutes.*GWh"),
        ({"plant": {"units": 2, "pump_mw": 19}}, "pump_mw is 19.*whole plant's total"),
        ({"prices": published(DAILY, "real_time")}, "holds real-time prices"),
        ({"market": {"day_ahead": {"file": published(DAILY, "real_time")}}}, "seems.*swapped"),
        ({"market": {"day_ahead": {"file": ROUGH}}}, "may have its two records swapped"),
    ],
)
def test_a_slip_is_named_with_its_key_and_likely_cause(changes, says):
    assert re.search(says, appraised(**ONE_YEAR, **changes)[1])


@pytest.mark.parametrize(
    "changes",
    [
        {"capital_per_kw": 1567, "capital_per_kwh": 64, "fixed_cost_per_kw_year": 16},
        {"prices": DAILY * 400, "market": {"currency": "JPY"}}
        | {"capital_per_kw": 200_000, "capital_per_kwh": 8000},
        {"prices": ROUGH, "market": {"day_ahead": {"file": DAILY}}},
        {"plant": {"units": 2, "pump_mw": 11}, "capital_fixed": 1e6},
    ],
)
def test_sound_inputs_are_not_taken_for_slips(changes):
    assert not re.search(SLIP, appraised(**ONE_YEAR, **changes)[1])


def test_prices_in_cents_put_no_sound_cost_in_doubt():
    assert re.findall(r"looks like (\w+)", appraised(DAILY * 100, **ONE_YEAR)[1]) == ["cents"]


PUMPS = {"existing": {"pump_mw": 0}, "capital_per_pump_kw": 50}
OF_ADDITIONS = "costs? nothing|counts for nothing|differs in size"


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        (PUMPS | {"plant": {"pump_mw": [5, 10]}}, []),
        ({"existing": {"pump_mw": 0}, "capital_per_kw": 0, "capital_fixed": 1e6}, []),
        ({"existing": {"pump_mw": 0}, "capital_fixed": 1e6}, ["cost nothing"]),
        (PUMPS | {"existing": {"round_trip_efficiency": 0.7}}, ["costs nothing"]),
        (PUMPS | {"fixed_cost_per_kw_year": 5}, ["counts for nothing"]),
        (PUMPS | {"plant": {"turbine_mw": [5, 10]}}, ["differs in size"]),
    ],
)
def test_what_an_addition_is_not_charged_for_is_named(changes, says):
    assert re.findall(OF_ADDITIONS, appraised(**ONE_YEAR, **changes)[1]) == says


def test_a_slip_in_the_market_that_is_only_fitted_on_is_named():
    future = {"others": {"c": daily(2030, 2030)}, "scenarios": ["c"], "first_year": 2030}
    assert re.search("'m'.*price per kWh", appraised(DAILY / 1000, **future)[1])


def test_the_longest_duration_is_an_edge_though_a_larger_store_was_tried():
    sizes = {"storage_mwh": None, "storage_hours": [1, 2], "turbine_mw": [5, 10, 40]}
    _, said = appraised(plant=sizes | {"price_impact_per_gw": 600}, **ONE_YEAR)
    assert "edge of the sweep, with the longest duration tried" in said


def test_a_design_that_earns_less_than_one_it_could_imitate_is_named():
    sweep = {"storage_mwh": [20, 30], "round_trip_efficiency": [1, 0.9]}
    found, said = appraised(plant=sweep, **ONE_YEAR)
    assert "imitate" not in said
    small, large = (run.key for run in found.runs if run.plant.round_trip_efficiency == 1)
    worse = [row | {"revenue": 0.95 * row["revenue"]} for row in found.replayed[small]]
    cautions = replace(found, replayed=found.replayed | {large: worse}).cautions()
    assert "storage_mwh 30 earns 5.0% less than that with storage_mwh 20" in " ".join(cautions)


def test_a_larger_fixed_speed_pump_cannot_imitate_a_smaller():
    found, said = appraised(plant={"pump_mw": [10, 15], "pump_min_load": 1}, **ONE_YEAR)
    small, large = found.table["revenue_per_year"]
    assert large < 0.9 * small and "imitate" not in said


def test_averaged_future_years_and_swept_markets_point_to_scenarios():
    prices, low = daily(2098, 2099), daily(2098, 2099, high=40)
    found, said = appraised(prices, {"market": ["m", "low"]}, others={"low": low})
    assert re.search("2099 lie in the future.*`scenarios`", said)
    assert re.search("sweeps markets.*In 'low'", said) and found.best_in == {"m": 0, "low": 1}


@pytest.mark.parametrize(("assumed", "warns"), [(0, True), (3, False)])
def test_the_price_impact_is_set_beside_the_slope_on_load(assumed, warns):
    market = {"load_forecast": {"file": 250 * DAILY, "unit": "MW"}}  # 4 for each GW
    found, said = appraised(plant={"price_impact_per_gw": assumed}, market=market, **ONE_YEAR)
    assert found.price_slopes["slope_per_gw"].tolist() == pytest.approx([4] * 3)
    assert ("rose by 4.0 for each GW of load" in said) == warns


def test_spinning_reserve_without_a_least_load_is_flagged():
    market = {"reserves": {"up": {"file": pd.Series(3.0, DAILY.index), "direction": "up"}}}
    _, said = appraised(plant={"reserve_mw": {"up": 4}}, market=market, **ONE_YEAR)
    assert "turbine_min_load and pump_min_load at 0" in said


def test_days_of_zeros_are_among_the_cautions():
    found, said = appraised(DAILY.mask(DAILY.index.month == 3, 0.0), **ONE_YEAR)
    assert re.search("In the prices of 'm': .*zero", said)
    assert not any("zero" in caution for caution in found.cautions(records=False))


@pytest.mark.parametrize(("cheap_day", "warns"), [(1, True), (6, False)])
def test_a_scenario_whose_weekends_fall_midweek_is_flagged(cheap_day, warns):
    curve = daily(2030, 2030)
    curve -= 8 * (curve.index.day_of_week == cheap_day)
    _, said = appraised(others={"c": curve}, scenarios=["c"], first_year=2030)
    assert ("cheapest day of the week is Tuesday" in said, "cheapest" in said) == (warns, warns)
