"""Appraisals on future prices, against sums worked by hand."""

import re

import numpy as np
import pandas as pd
import pytest
from appraisal.made_up import DAILY, PLANT, TERMS, YEAR, appraised, daily
from commands import call, rows_of, write_config

import phes

HIGH = 365 * 20 * (89 - 10 - 1)  # twice YEAR
SNAPSHOTS = pd.concat([daily(2031, 2031, high=89), daily(2033, 2033)])
FUTURES = {"falling": SNAPSHOTS, "flat": daily(2031, 2031)}
LIFE = {"first_year": 2030, "life_years": 5, "construction_years": 1, "discount_rate": 0.1}


def test_each_scenarios_years_are_interpolated_held_and_weighed():
    found, said = appraised(others=FUTURES, scenarios={"falling": 0.6, "flat": 0.4}, **LIFE)
    revenues = {"falling": np.array([HIGH, HIGH, 1.5 * YEAR, YEAR, YEAR]), "flat": np.full(5, YEAR)}
    discount = 1.1 ** -np.arange(2.0, 7.0)
    npvs = [each @ discount - 1.2e6 for each in revenues.values()]
    (row,) = found.table.to_dict("records")
    near = {"abs": 0.01 * YEAR}
    assert found.by_scenario["npv"].tolist() == pytest.approx(npvs, **near)
    assert row["npv"] == pytest.approx(found.by_scenario["npv"] @ [0.6, 0.4])
    assert (row["npv_highest"], row["npv_lowest"]) == tuple(found.by_scenario["npv"])
    assert row["revenue_per_year"] == pytest.approx(0.6 * 1.5 * YEAR + 0.4 * YEAR, **near)
    flows = found.cash_flows.set_index(["scenario", "year"])
    assert flows["revenue"]["falling"].loc[2030:].tolist() == pytest.approx(
        revenues["falling"], **near
    )
    assert flows["present_value"]["flat"].sum() == pytest.approx(row["npv_lowest"])
    mean = 0.6 * flows["net"]["falling"] + 0.4 * flows["net"]["flat"]
    assert mean @ (1 + row["irr"]) ** -np.arange(7.0) == pytest.approx(0, abs=1e-3)
    years = found.by_year[["scenario", "year", "first_fitted_year", "last_fitted_year"]]
    assert years.to_numpy().tolist() == [
        ["falling", 2031, 2017, 2019],
        ["falling", 2033, 2017, 2031],
        ["flat", 2031, 2017, 2019],
    ]
    assert not found.by_year["in_sample"].any()
    assert "loses money in 'flat'" in said and not re.search("gaps|averaged|short", said)


@pytest.mark.parametrize("trading", ["day_ahead", "real_time"])
def test_without_a_market_only_the_first_year_is_in_sample(trading):
    noise = np.random.default_rng(0).normal(0, 3, len(SNAPSHOTS))
    plant = {"market": None, "storage_mwh": 240}
    found, said = appraised(
        plant=plant, others={"f": SNAPSHOTS + noise}, scenarios=["f"], trading=trading, **LIFE
    )
    assert found.by_year["in_sample"].tolist() == [True, False]
    assert found.table["market"].isna().all() and "2031 is fitted on the same prices" in said


def test_a_year_is_untouched_by_later_years_and_by_other_scenarios():
    noisy = daily(2030, 2031) + np.random.default_rng(0).normal(0, 8, 2 * 8760)
    others = {"a": noisy, "b": noisy.mask(noisy.index.year == 2031, 100 - noisy)}
    found, _ = appraised(others=others, scenarios=["a", "b"], **LIFE)
    revenue = found.by_year.set_index(["scenario", "year"])["revenue"]
    assert revenue["a", 2030] == revenue["b", 2030] and revenue["a", 2031] != revenue["b", 2031]


def test_a_leap_year_of_8760_hours_on_another_clock_is_replayed():
    curve = daily(2032, 2032).iloc[:8760]
    market = DAILY.tz_localize("Europe/Berlin", ambiguous="NaT", nonexistent="NaT")
    found, _ = appraised(market[market.index.notna()], others={"c": curve}, scenarios=["c"], **LIFE)
    assert found.by_year["revenue"].tolist() == pytest.approx([YEAR], rel=0.005)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Chicago"])
def test_snapshots_in_utc_may_reach_into_the_years_between(zone):
    curve = pd.concat([daily(year, year, peak=(12, 13)) for year in (2031, 2035)])
    market = {"timezone": zone}
    found, said = appraised(
        curve.tz_localize("UTC"), market=market, scenarios=["m"], **LIFE | {"life_years": 9}
    )
    assert found.by_year["year"].tolist() == [2031, 2035] and "left out" not in said
    assert found.by_year["revenue"].tolist() == pytest.approx([YEAR, YEAR], rel=0.03)


@pytest.mark.parametrize("cut", [2031, 2033, 2035])
def test_a_snapshot_that_lacks_months_is_left_out_with_a_warning(cut):
    years = [2031, 2033, 2035]
    curve = pd.concat(
        [daily(year, year)[: f"{year}-{10 if year == cut else 12}"] for year in years]
    )
    found, said = appraised(others={"c": curve}, scenarios=["c"], **LIFE)
    assert found.by_year["year"].tolist() == [year for year in years if year != cut]
    assert re.findall(r"of (\d+), so it is left out", said) == [str(cut)]


def test_a_river_lends_its_recorded_years_in_turn():
    days = pd.date_range("2017-01-01", "2018-12-31")
    flow = pd.Series(np.where(days.year == 2017, 1.0, 2.0), days)
    flow *= np.random.default_rng(0).uniform(0.9, 1.1, len(days))
    lake = {"storage_mwh": None, "volume_hm3": 0.5, "head_m": 100, "river": "r", "pump_mw": 0}
    found, said = appraised(
        plant=lake,
        others={"c": daily(2029, 2030)},
        rivers={"r": {"file": flow, "unit": "m3/s"}},
        scenarios=["c"],
        **LIFE,
    )
    assert found.by_year["flow_year"].tolist() == [2017, 2018] and "stand-ins" in said
    mwh = 8760 * 9.81 * 100 / 1000  # of 1 m³/s
    assert found.by_year["sold_mwh"].tolist() == pytest.approx([mwh, 2 * mwh], rel=0.03)


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"first_year": None}, "needs 'first_year'"),
        ({"scenarios": ["flatt"]}, "Did you mean 'flat'"),
        ({"scenarios": "flat"}, r"as in \[low, high\]"),
        ({"scenarios": {"flat": 0}}, "above 0"),
        ({"scenarios": {"flat": -1}}, "greater than or equal to 0"),
        ({"scenarios": ["flat", "flat"]}, "twice"),
        ({"others": {"flat": daily(2031, 2031)[:"2031-06"]}}, "needs a full calendar year"),
        ({"years": [2018, 2019]}, "does not cover all of 2018"),
    ],
)
def test_refusals(changes, says):
    with pytest.raises(phes.InputError, match=says):
        appraised(**{"others": FUTURES, "scenarios": ["flat"], **LIFE} | changes)


def test_the_workflow_replays_nothing_for_a_new_cost_weight_or_date(tmp_path):
    markets = {}
    for name, prices in (FUTURES | {"m": DAILY}).items():
        prices.rename("price").to_csv(tmp_path / f"{name}.csv")
        markets[name] = {"file": f"{name}.csv"}

    def run(**terms):
        study = PLANT | {"appraise": TERMS | LIFE | terms}
        write_config(tmp_path, dissertation=False, markets=markets, studies={"s": study})
        output = call(tmp_path, "phes", "run", "results/appraisal/s.html").output
        return re.findall(r"replayed (\d+) of", output)

    assert run(scenarios=["falling", "flat"]) == ["2"]
    changed = {"first_year": 2033, "capital_per_kw": [50, 100], "inflation": 0.02}
    assert run(scenarios={"flat": 0.9, "falling": 0.1}, **changed) == []
    table, scenarios, flows = (
        pd.DataFrame(rows_of(tmp_path / f"results/appraisal/s{part}.csv"))
        for part in ("", ".scenarios", ".cash_flows")
    )
    assert list(scenarios) == ["cell", "scenario", "weight", "npv", "irr"]
    assert list(flows)[2:] == ["year", "revenue", "costs", "capital", "net", "present_value"]
    sums = flows.astype({"present_value": float}).groupby(["cell", "scenario"], sort=False)
    npvs = scenarios["npv"].astype(float).to_numpy()
    assert sums["present_value"].sum().tolist() == pytest.approx(npvs)
    assert table["npv"].astype(float).tolist() == pytest.approx(npvs.reshape(2, 2) @ [0.9, 0.1])
    assert (tmp_path / "results/appraisal/s.xlsx").is_file()
