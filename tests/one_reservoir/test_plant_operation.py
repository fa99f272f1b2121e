import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from one_reservoir.random_plants import audit
from samples import real_entry

import phes
from phes.errors import InputError
from phes.pipeline.in_memory import Inputs
from phes.report.plant_weeks import typical_and_extreme, weeks_figure
from phes.studies.config import parse_config
from phes.trading.backtest import backtest_study
from phes.trading.desk import history_of
from phes.trading.registry import trading_for

CASES = Path(__file__).with_name("plant_values.jsonl").read_text().splitlines()
MARKET_CASES = Path(__file__).with_name("market_values.jsonl").read_text().splitlines()
SOURCES = {
    "markets": {"city": {"sample": "simulated_city", "years": [2015, 2016]}},
    "rivers": {"hudson": {"sample": "simulated_river", "years": [2008, 2016]}},
}
PLANT = {
    "model": "plant",
    "market": "city",
    "start": "2017-03-01",
    "hours": 72,
    "units": 2,
    "turbine_mw": 150,
    "volume_hm3": 9,
    "head_m": {"empty": 80, "full": 110, "rated": 100},
    "turbine_efficiency": {0.4: 0.8, 0.85: 0.92, 1: 0.9},
    "turbine_min_load": 0.4,
    "pump_min_load": 1,
    "start_cost": {"turbine": 300, "pump": 500},
    "variable_cost_per_mwh": 1,
    "price_impact_per_gw": 5,
}


@pytest.fixture(scope="module")
def policy():
    return phes.solve_policy(phes.cell(**PLANT, end_value_usd_mwh=30), config=SOURCES)


def replayed(sources, keys, **replay):
    config = parse_config(sources | {"studies": {"s": keys | {"replay": replay}}})
    cells = config.studies["s"].replay_cells()
    trading = replay.get("trading", "real_time")
    return cells[0], backtest_study("s", cells, trading, Inputs(config))


@pytest.mark.parametrize("case", list(map(json.loads, CASES)))
def test_perfect_foresight_earns_what_separate_implementations_found(case, request):
    market = real_entry("new_york_city_day_ahead") | {"years": [2016, 2016]}
    if case["market"] == "germany":
        file = request.getfixturevalue("real_data") / "other/germany_day_ahead_2015_2025.csv"
        market = {"file": str(file), "timezone": "Europe/Berlin", "years": [2023, 2023]}
    keys = {"model": "plant", "market": "m"} | case["plant"]
    table = replayed({"markets": {"m": market}}, keys, trading="day_ahead", **case["replay"])[
        1
    ].table
    row = table.set_index("policy").loc["perfect_foresight"]
    assert row["cash_usd"] == pytest.approx(case["best_found"], rel=0.005)
    assert row["cash_usd"] <= (case["proven_at_most"] or np.inf)
    assert row["bound_usd"] >= case["best_found"] - 1
    assert row["cash_usd"] == table["cash_usd"].max()


@pytest.mark.parametrize("case", list(map(json.loads, MARKET_CASES)))
def test_so_it_does_with_reserves_and_in_quarter_hours(case, real_data):
    market = case["market"]
    for source in (market, *market.get("reserves", {}).values()):
        source["file"] = str(real_data / source["file"])
    study = {"model": "plant", "market": "m", "replay": case["replay"]} | case["plant"]
    config = parse_config({"markets": {"m": market}, "studies": {"s": study}})
    (cell,), trading = config.studies["s"].replay_cells(), trading_for("day_ahead")
    history = history_of(cell, Inputs(config), "day_ahead")
    cash = trading.foresight(cell, history).cash.sum()
    assert 0.995 * case["best_found"] <= cash <= case["proven_at_most"]
    assert case["best_found"] <= trading.bound(cell, history) <= 1.01 * case["best_found"]


def test_every_replayed_hour_obeys_the_data_sheet_and_is_paid_as_it_says():
    keys = PLANT | {"river": "hudson", "bypass_m3s": 150}
    cell, found = replayed(SOURCES, keys, start="2017-03-09", end="2017-03-14")
    flow = Inputs(parse_config(SOURCES)).record("rivers", "hudson")
    cash = found.table.set_index("policy")["cash_usd"]
    assert len(found.schedule) == 2 * (6 * 24 - 1)  # the clocks change
    for name, hours in found.schedule.groupby("policy"):
        flows = flow[(hours["time"] + pd.Timedelta(hours=1)).dt.normalize()].to_numpy()
        actions = hours[["units", "power_mw"]].to_numpy()
        earned, fills = audit(cell, actions, hours["price"], flows)
        assert hours["cash"].to_numpy() == pytest.approx(earned)
        assert hours["upper_hm3"].to_numpy()[1:] == pytest.approx(9 * fills[:-1], abs=1e-6)
        assert earned.sum() == pytest.approx(cash[name])
        assert hours["units"].min() < 0 < hours["units"].max()
    assert 0 < cash["fixed_rule"] < cash["perfect_foresight"] <= found.table["bound_usd"][0]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"policy": "deterministic"},
        {"river": "hudson", "market": "new_york", "hours": 30, "start_cost": 0},
    ],
)
@pytest.mark.filterwarnings("ignore:.*the dissertation's price model")
def test_simulated_paths_earn_the_solvers_value(keys):
    cell = phes.cell(**PLANT | keys)
    row = phes.solve(cell, config=SOURCES).iloc[0]
    summary = phes.risk(phes.solve_policy(cell, config=SOURCES), paths=3000)
    allowed = 3.5 * summary["standard_error_usd"] + row["grid_error"] * row["tcf_usd"]
    assert 0 < row["grid_error"] < 0.005 and allowed < 0.06 * row["tcf_usd"]
    assert summary["mean_cash_usd"] == pytest.approx(row["tcf_usd"], abs=allowed)


def test_a_stored_policy_says_how_many_units_to_run_and_at_what_power(policy, tmp_path):
    phes.save_policy(policy, tmp_path / "p.npz")
    loaded = phes.load_policy(tmp_path / "p.npz")
    dear = {"hour": 17, "upper": 4.5, "price_usd_mwh": 900, "running": 1}
    answer = phes.decide(loaded, **dear)
    assert answer == phes.decide(policy, **dear)
    power = 300 * 0.95**1.5
    assert (answer["action"], answer["units"], answer["starts"]) == ("generate", 2, 1)
    assert answer["power_mw"] == pytest.approx(power)
    assert answer["cash_usd"] == pytest.approx(power * (900 - 0.005 * power - 1) - 300)
    cheap = phes.decide(loaded, hour=3, upper=1, price_usd_mwh=-50)
    assert (cheap["action"], cheap["units"], cheap["power_mw"]) == ("pump", -2, -300)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"upper": 10}, "upper is 10.*0 to 9"),
        ({"running": 3}, "running is 3.*-2 to 2"),
        ({"running": 0.5}, "whole number"),
        ({"lower": 1}, "one reservoir"),
    ],
)
def test_an_impossible_state_is_refused(policy, given, words):
    with pytest.raises(InputError, match=words):
        phes.decide(policy, **{"hour": 0, "upper": 1, "price_usd_mwh": 30} | given)


def test_the_last_water_is_worth_the_end_value_at_its_head(policy):
    values = phes.water_values(policy, every_hours=70)
    last = values[values["hour"] == 70].set_index("upper_hm3")["upper_value_usd_hm3"]
    assert last[4.5] == pytest.approx(30 * 2.725 * 95 * 0.9, rel=1e-3)
    limits = phes.price_limits(policy, hours=24)
    assert (limits["pump_below_usd_mwh"] < limits["generate_above_usd_mwh"]).all()


def weeks_earning(*cash):
    times = pd.date_range("2024-01-01", periods=168 * len(cash) + 5, freq="h")
    hourly = np.append(np.repeat(cash, 168), [1e6] * 5)
    return pd.DataFrame(
        {"time": times, "price": 30.0, "power_mw": 1, "upper_mwh": 2, "cash": hourly}
    )


def test_the_weeks_drawn_are_the_median_and_the_farthest_from_it():
    def chosen(schedule):
        return {name: week["cash"].iloc[0] for name, week in typical_and_extreme(schedule).items()}

    assert chosen(weeks_earning(3, 50, 4, 1, 5)) == {"A typical week": 4, "The best week": 50}
    schedule = weeks_earning(3, -90, 4, 6, 5, 700)
    schedule.loc[5 * 168 :, "price"] = np.nan
    assert chosen(schedule) == {"A typical week": 4, "The worst week": -90}
    assert list(chosen(weeks_earning(3))) == ["The whole replay"]
    price = weeks_figure(schedule, "EUR").axes[1]
    assert price.get_ylabel() == "Price (EUR/MWh)"
    assert price.get_title() == "The worst week, from 8 January 2024\nCash: −15,120 EUR"
