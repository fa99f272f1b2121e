"""Appraisals of past years, on made-up records whose answers can be worked by hand."""

import re

import numpy as np
import pandas as pd
import pytest
from appraisal.made_up import DAILY, PLANT, TERMS, YEAR, appraised, daily
from commands import call, rows_of, write_config

import phes
from phes.appraisal.replays import replay_runs
from phes.errors import ResultWarning


def test_a_daily_cycle_by_hand():
    found, said = appraised(discount_rate=0, life_years=10, availability=0.5)
    (row,) = found.table.to_dict("records")
    year = 365 * 20 * (50 - 10 - 1)
    assert found.years.replayed == [2018, 2019]
    for column in ("revenue_per_year", "worst_year", "best_year", "foresight_per_year"):
        assert row[column] == pytest.approx(year, rel=0.003), column
    assert row["capital"] == 10_000 * 100 + 20_000 * 10
    assert row["npv"] == pytest.approx(5 * row["revenue_per_year"] - 1.2e6)
    assert (row["cycles_per_year"], row["starts_per_year"]) == pytest.approx((365, 730), rel=0.005)
    assert (row["currency"], row["best"]) == ("USD", True)
    assert "scale for ever" in said and "2 replayed years" in said and "loses" not in said


@pytest.mark.parametrize("trading", ["day_ahead", "real_time"])
def test_a_year_is_fitted_on_earlier_years_and_untouched_by_later_ones(trading):
    noisy = DAILY + np.random.default_rng(0).normal(0, 8, len(DAILY))
    # New Year's Day has cleared by the year's end, and helps to value the water that is left.
    changed = noisy.mask(noisy.index >= "2019-01-02", 100 - noisy)
    plant = {"storage_mwh": 240}  # whose solve tries few moves
    first, second = (appraised(p, plant, trading=trading)[0].by_year for p in (noisy, changed))
    assert (
        first["revenue"][0] == second["revenue"][0] and first["revenue"][1] != second["revenue"][1]
    )
    assert first["last_fitted_year"].tolist() == [2017, 2018]
    assert (first["revenue"] < first["foresight"]).all()


@pytest.mark.parametrize("fill", [0, 1])
@pytest.mark.parametrize("pump_mw", [0, 10])
def test_water_left_over_or_used_up_flatters_no_year(fill, pump_mw):
    plant = {"storage_mwh": 10_000, "initial_fill": fill, "pump_mw": pump_mw}
    plant |= {"round_trip_efficiency": 0.3, "variable_cost_per_mwh": 0}
    # No cycle pays at these prices, so all that the plant could do is sell its first water.
    found, _ = appraised(DAILY + 100, plant, years=[2018, 2018])
    assert found.table["revenue_per_year"][0] <= 1e-6
    assert found.table["foresight_per_year"][0] <= 1e-6


def test_the_best_size_and_what_is_said_of_it():
    sweep = {"storage_mwh": [10, 20, 40], "price_impact_per_gw": 1}
    found, said = appraised(plant=sweep, years=[2018, 2018], capital_per_kwh=120)
    assert found.table["best"].tolist() == [False, True, False]
    assert "edge" not in said and "for ever" not in said
    _, said = appraised(plant=sweep, years=[2018, 2018], capital_per_kwh=900)
    assert "Every design loses money" in said and "the smallest storage" in said


def without(first, last):
    return DAILY.mask((DAILY.index >= first) & (DAILY.index < last))


def test_years_with_gaps_are_flagged_or_left_out_by_name():
    found, said = appraised(without("2018-03-01", "2018-04-01"))
    assert found.years.replayed == [2018, 2019] and "2018 has large gaps" in said
    found, said = appraised(without("2018-03-01", "2018-09-01"))
    assert found.years.replayed == [2019] and re.search("2018 has large gaps.*left out", said)


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"prices": DAILY["2018-06":"2019-11"]}, "too short"),
        ({"prices": DAILY["2019":]}, "too short.*no full year before 2019"),
        ({"years": [2017, 2018]}, "no full year before 2017"),
        ({"years": [2019, 2020]}, "does not cover all of 2020"),
        ({"years": [2018, 2018], "market": {"years": [2018, 2019]}}, "within its `years`"),
        (
            {"years": [2018, 2019], "prices": without("2018-03-01", "2018-09-01")},
            "2018 has large gaps",
        ),
        ({"discount_rate": 6}, "discount_rate.*6% as 0.06"),
        ({"availability": 95}, "availability.*95% as 0.95"),
        ({"capital_per_kw": [100, -1]}, "capital_per_kw.* is -1"),
        ({"capital_per_kw": []}, "capital_per_kw' is an empty list"),
        ({"capital_per_kws": 1}, "Did you mean 'capital_per_kw'"),
        ({"refurbishment": {2060: 0.1}}, "count from 1"),
        ({"refurbishment": {30: 15}}, "15% of the capital as 0.15"),
        ({"inflation": 2}, "2% as 0.02"),
        ({"bids": 25}, "bids"),
        ({"existing": {"pump_mws": 0}}, "appraise.existing.*Did you mean 'pump_mw'"),
        ({"existing": {"pump_mw": [0, 1]}}, "one plant stands"),
        ({"existing": {"market": "m"}}, "the design's own"),
        ({"plant": {"cases": [{"appraise": {"years": [2018, 2018]}}]}}, "case 1.*whole study"),
        ({"plant": {"discount_rate": 0.05}}, "an option of `appraise`"),
        ({"plant": {"pumping_charge_per_mwh": 1}}, "Did you mean 'pumping_cost_per_mwh'"),
        ({"plant": {"discharge_m3": 1}}, "^(?!.*discharge_hm3).*unknown key"),
        (dict.fromkeys(("life_years", "capital_fixed", "capital_per_kw"), [1] * 99), "Shorten"),
        ({"trading": "both"}, "no key 'day_ahead'"),
        ({"plant": {"market": "new_york"}}, "needs a record"),
        ({"plant": {"start_cost": list(range(2001))}}, "up to 2,000 cells"),
    ],
)
def test_refusals(changes, says):
    with pytest.raises(phes.InputError, match=says):
        appraised(**changes)


def test_the_levelised_cost_counts_purchases_and_variable_costs():
    found, _ = appraised(years=[2018, 2018], discount_rate=0, life_years=10)
    # 20 MWh a day, bought at 10 and generated at 1, for a capital of 1.2 million.
    assert found.table["lcos_per_mwh"][0] == pytest.approx(11 + 1.2e6 / (3650 * 20))
    assert found.table["payback_years"][0] == pytest.approx(1.2e6 / YEAR)


def test_inflation_restates_each_year_in_the_base_years_money():
    plain = appraised()[0].by_year["revenue"]
    found, _ = appraised(inflation=0.1, base_year=[None, 2021])
    factors = [1.1, 1, 1.1**3, 1.1**2]
    assert found.by_year["revenue"].tolist() == pytest.approx(np.tile(plain, 2) * factors)
    assert found.table["revenue_per_year"].tolist() == pytest.approx(
        [1.05 * YEAR, 1.21 * 1.05 * YEAR], rel=1e-3
    )


def test_each_setting_of_the_money_options_has_its_best_design_and_replays_nothing():
    # The second hour of storage earns YEAR / 2, which is 14.2 for each kWh.
    found, _ = appraised(
        plant={"storage_mwh": [10, 20]},
        years=[2018, 2018],
        capital_per_kwh=[14, 15],
        life_years=1,
        discount_rate=0,
    )
    best = found.table.query("best")[["capital_per_kwh", "storage_mwh"]]
    assert sorted(best.to_numpy().tolist()) == [[14, 20], [15, 10]]
    assert (len(found.table), len(found.replayed)) == (4, 2)
    assert found.by_year["cell"].tolist() == [1, 2, 3, 4]


def test_a_case_has_its_own_options_and_competes_under_every_setting():
    cases = [{"storage_mwh": 10}, {"appraise": {"capital_per_kw": 150, "capital_fixed": 1e5}}]
    terms = {"years": [2018, 2018], "life_years": 1, "discount_rate": 0, "capital_per_kwh": 0}
    found, _ = appraised(plant={"cases": cases}, capital_per_kw=[100, 200], **terms)
    assert found.table["capital"].tolist() == [1e6, 2e6, 1.6e6]
    assert [setting.best for setting in found.settings] == [0, 2]
    assert found.table["best"].tolist() == [True, False, True]
    assert found.table["capital_fixed"].tolist() == [0, 0, 1e5]


def test_an_addition_is_charged_and_credited_with_the_differences():
    terms = {"years": [2018, 2018], "capital_per_pump_kw": 30, "fixed_cost_per_kw_year": 2}
    terms |= {"discount_rate": 0, "life_years": 10}
    found, _ = appraised(existing={"turbine_mw": 5, "storage_mwh": 10}, **terms)
    (row,) = found.table.to_dict("records")
    assert row["revenue_per_year"] == pytest.approx(YEAR / 2)
    assert row["capital"] == 5000 * 100 + 10_000 * 10 + 5000 * 30
    assert row["npv"] == pytest.approx(10 * (YEAR / 2 - 2 * 5000) - 750_000)
    assert row["cycles_per_year"] == pytest.approx(365)
    assert found.by_year["existing_revenue"][0] == pytest.approx(YEAR / 2)

    pumps, _ = appraised(plant={"pump_mw": [0, 10]}, existing={"pump_mw": 0}, **terms)
    nothing, row = pumps.table.to_dict("records")
    assert (nothing["capital"], nothing["npv"], row["capital"]) == (0, 0, 300_000)
    assert row["break_even_capital_per_kw"] == pytest.approx(10 * YEAR / 10_000)


def test_a_machine_that_existing_does_not_name_keeps_its_efficiency():
    plant = {"round_trip_efficiency": 0.64, "storage_mwh": 100}
    found, _ = appraised(plant=plant, existing={"turbine_efficiency": 0.8}, years=[2018, 2018])
    assert found.by_year["existing_revenue"][0] > 0
    assert found.table["revenue_per_year"][0] == pytest.approx(0, abs=1e-6)


def test_existing_may_size_the_reservoir_in_another_way():
    basin = {"volume_hm3": 0.036, "head_m": 100}  # 9.81 MWh
    found, _ = appraised(existing=basin, years=[2018, 2018])
    assert found.table["capital"][0] == pytest.approx(10 * (20_000 - 9_810), rel=1e-3)


def test_an_interrupted_replay_goes_on_from_the_years_that_it_has():
    found, _ = appraised(plant={"storage_mwh": [10, 20]})
    begun = found.runs[0].key
    done = {begun: [{"year": 2018, "revenue": "kept"}]}
    resumed = replay_runs("s", found.runs, found.years, found.supply, 1, done)
    expected = found.replayed | {begun: done[begun] + found.replayed[begun][1:]}
    assert {run.key: rows for run, rows in resumed} == expected


def test_bids_reach_the_desk():
    # Each day's peak is at 18 or at 8, by chance. One schedule must guess, and several need not.
    mornings = np.repeat(np.random.default_rng(0).random(len(DAILY) // 24) < 0.5, 24)
    prices = DAILY.mask(mornings, daily(2017, 2019, peak=(8, 9)))
    cases = [{"appraise": {"bids": bids}} for bids in (1, 8)]
    plant = {"cases": cases, "variable_cost_per_mwh": 21}  # so that only the peak pays
    table = appraised(prices, plant, years=[2018, 2018])[0].table
    one, several = table["revenue_per_year"] / (365 * 20 * (50 - 10 - 21))
    assert table["bids"].tolist() == [1, 8] and one < 0.85 and several > 0.95


def test_reserves_are_counted_by_product_and_set_beside_energy_alone():
    # At rest or generating, the plant can offer its pumps while the reservoir has room.
    down = {"file": pd.Series(3.0, DAILY["2019":].index), "direction": "down", "spinning": False}
    market, plant = {"reserves": {"down": down}}, {"reserve_mw": {"down": 4}, "storage_mwh": 400}
    prices = pd.Series(30.0, DAILY.index)
    found, said = appraised(prices, plant, market, capital_per_kwh=1)
    (year,), reserves = found.by_year.to_dict("records"), 8760 * 4 * 3
    assert year["revenue_down"] == pytest.approx(reserves, rel=0.01)
    assert found.table["reserve_revenue_per_year"][0] == year["revenue_down"]
    assert abs(year["energy_alone"]) < 0.001 * reserves
    assert "Reserves carry the verdict" in said
    assert re.search(r"\(down\) runs from 2019-01-01.*all of 2018, so it is left out", said)


def test_workflow_command_and_python_agree_and_only_a_new_design_is_replayed(tmp_path):
    markets = {"m": {"sample": "simulated_city_day_ahead", "years": [2012, 2012]}}
    terms, table = TERMS | {"years": [2013, 2013]}, tmp_path / "results/appraisal/s.csv"

    def run(sizes, **changes):
        study = PLANT | {"storage_mwh": sizes, "appraise": terms | changes}
        write_config(tmp_path, dissertation=False, markets=markets, studies={"s": study})
        output = call(tmp_path, "phes", "run", "results/appraisal/s.html").output
        return sum(map(int, re.findall(r"replayed (\d+) of", output)))

    assert (run([100, 200], capital_per_kw=1), run([100, 200, 300])) == (2, 1)
    assert rows_of(call(tmp_path, "phes", "appraise", "config/config.yaml").stdout) == rows_of(
        table
    )
    with pytest.warns(ResultWarning):
        cells = phes.sweep(**PLANT | {"storage_mwh": [100, 200, 300]})
        direct = phes.appraise(cells, config={"markets": markets}, **terms)
    assert direct["npv"].tolist() == pytest.approx([float(row["npv"]) for row in rows_of(table)])
