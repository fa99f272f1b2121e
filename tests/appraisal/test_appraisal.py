"""Appraisals of made-up records whose answers can be worked by hand, and the page."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from commands import call, rows_of, write_config

import phes
from phes.appraisal.valuation import appraise
from phes.errors import ResultWarning
from phes.pipeline.in_memory import Inputs
from phes.report.appraisal_page import appraisal_page
from phes.studies.config import parse_config

TIMES = pd.date_range("2017-01-01", "2019-12-31 23:00", freq="h")
# Nights at 10 and evenings at 50, two hours each.
DAILY = pd.Series(
    np.select([TIMES.hour.isin([2, 3]), TIMES.hour.isin([18, 19])], [10.0, 50.0], 30.0), TIMES
)
PLANT = {"model": "plant", "market": "m", "turbine_mw": 10, "storage_mwh": 20, "initial_fill": 0}
PLANT |= {"round_trip_efficiency": 1, "variable_cost_per_mwh": 1}
TERMS = {"capital_per_kw": 100, "capital_per_kwh": 10, "trading": "day_ahead"}


@pytest.fixture
def appraised(tmp_path):
    def run(prices=DAILY, plant=None, market=None, name="prices.csv", **terms):
        """The appraisal, and what it warned of."""
        (tmp_path / name).touch()
        config = parse_config(
            {
                "markets": {"m": {"file": str(tmp_path / name)} | (market or {})},
                "studies": {"s": PLANT | (plant or {}) | {"appraise": TERMS | terms}},
            }
        )
        study, inputs = config.studies["s"], Inputs(config)
        inputs.record = lambda *_: prices.rename_axis("time")  # as if read from the file
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always", ResultWarning)
            found = appraise("s", study.designs(), study.analyses.appraise, inputs)
        return found, " ".join(str(warning.message) for warning in warned)

    return run


def test_a_daily_cycle_by_hand(appraised):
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
def test_a_year_is_fitted_on_earlier_years_and_untouched_by_later_ones(appraised, trading):
    noisy = DAILY + np.random.default_rng(0).normal(0, 8, len(DAILY))
    changed = noisy.mask(noisy.index.year == 2019, 100 - noisy)
    plant = {"storage_mwh": 240}  # whose solve tries few moves
    first, second = (appraised(p, plant, trading=trading)[0].by_year for p in (noisy, changed))
    assert (
        first["revenue"][0] == second["revenue"][0] and first["revenue"][1] != second["revenue"][1]
    )
    assert first["last_fitted_year"].tolist() == [2017, 2018]
    assert (first["revenue"] < first["foresight"]).all()


@pytest.mark.parametrize("fill", [0, 1])
@pytest.mark.parametrize("pump_mw", [0, 10])
def test_water_left_over_or_used_up_flatters_no_year(appraised, fill, pump_mw):
    plant = {"storage_mwh": 10_000, "initial_fill": fill, "pump_mw": pump_mw}
    plant |= {"round_trip_efficiency": 0.3, "variable_cost_per_mwh": 0}
    # No cycle pays at these prices, so all that the plant could do is sell its first water.
    found, _ = appraised(DAILY + 100, plant, years=[2018, 2018])
    assert found.table["revenue_per_year"][0] <= 1e-6
    assert found.table["foresight_per_year"][0] <= 1e-6


def test_the_best_size_and_what_is_said_of_it(appraised):
    sweep = {"storage_mwh": [10, 20, 40], "price_impact_per_gw": 1}
    found, said = appraised(plant=sweep, years=[2018, 2018], capital_per_kwh=120)
    assert found.table["best"].tolist() == [False, True, False]
    assert "edge" not in said and "for ever" not in said
    _, said = appraised(plant=sweep, years=[2018, 2018], capital_per_kwh=900)
    assert "Every design loses money" in said and "the smallest storage" in said


def without(first, last):
    return DAILY.mask((DAILY.index >= first) & (DAILY.index < last))


def test_years_with_gaps_are_flagged_or_left_out_by_name(appraised):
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
        ({"trading": "both"}, "no key 'day_ahead'"),
        ({"plant": {"market": "new_york"}}, "needs a record"),
        ({"plant": {"start_cost": list(range(2001))}}, "up to 2,000 cells"),
    ],
)
def test_refusals(appraised, changes, says):
    with pytest.raises(phes.InputError, match=says):
        appraised(**changes)


def test_the_page_stands_alone_in_the_markets_money_and_keeps_text_as_text(appraised):
    found, _ = appraised(
        plant={"storage_mwh": [10, 20], "turbine_mw": [5, 10]},
        market={"currency": "eur"},
        name="<img src=x onerror=alert(1)>{{7*7}}.csv",
        years=[2019, 2019],
    )
    page = appraisal_page(found)
    words = re.sub(r'"data:[^"]*"', "", page)
    assert len(page.encode()) < 2e6 and page.count("<picture>") == 4 and "http" not in words
    assert "<img src=x" not in page and "&lt;img src=x onerror=alert(1)&gt;{{7*7}}.csv" in page
    assert "$" not in words and f"€{found.table['npv'].max():,.0f}" in words
    assert "It pays on the prices of 2019. The best of 4 designs, at 10 MW and 20 MWh" in words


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
