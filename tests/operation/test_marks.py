"""What keeps a table honest: its marks, its warnings, its money and its fair columns."""

import pytest
from commands import call, rows_of, write_config
from samples import real_entry, simulated

import phes
from phes.errors import ResultWarning
from phes.records.series import to_csv_text
from phes.studies.config import parse_config

LOOP = {"model": "energy", "inflow": "none", "market": "m"}
PLANT = {"model": "plant", "market": "m", "turbine_mw": 10, "storage_mwh": 50}
CITY = {"sample": "simulated_city", "years": [2015, 2015], "price_model": "empirical"}
pytestmark = pytest.mark.filterwarnings("error::phes.errors.ResultWarning")


def backtest(cell, market, start="2016-07-01", end="2016-07-10"):
    config = {"markets": {"m": market}}
    return phes.backtest(phes.cell(**cell), start=start, end=end, config=config).set_index("policy")


def test_a_replay_of_fitted_years_is_marked():
    table = backtest(PLANT, CITY)
    assert not table["in_sample"].any() and not table["overstated"].any()
    assert table["price_states"].iloc[0] > 20
    with pytest.warns(ResultWarning, match="overlaps the years that 'm' is fitted on"):
        assert backtest(PLANT, CITY, "2015-12-30", "2016-01-02")["in_sample"].all()


def test_a_file_without_years_is_in_sample(tmp_path):
    (file := tmp_path / "p.csv").write_text(to_csv_text(simulated("simulated_city")["2016":"2016"]))
    with pytest.warns(ResultWarning, match="in_sample"):
        assert backtest(PLANT, {"file": str(file)})["in_sample"].all()


@pytest.mark.parametrize("plant", [LOOP, PLANT], ids=["energy", "plant"])
def test_an_end_value_is_compared_like_with_like(plant):
    # Prices in March 2016 were far below the fitted level, which must not scale the end value:
    # at 45 a MWh it pays to end full.
    city = real_entry("new_york_city") | {"years": [2015, 2015], "price_model": "empirical"}
    table = backtest(plant | {"end_value_usd_mwh": 45}, city, "2016-03-08", "2016-03-12")
    full_mwh = plant.get("storage_mwh", 500 * 0.88)
    assert table["end_value"]["optimal"] == pytest.approx(45 * full_mwh, rel=0.01)
    assert table["total"].tolist() == pytest.approx(
        (table["cash_usd"] + table["end_value"]).tolist()
    )
    assert (
        0.6 < table["share_of_total_bound"]["optimal"] <= table["share_of_total_bound"].max() <= 1
    )


def test_an_overstated_fit_is_marked_wherever_it_is_used(tmp_path):
    market = CITY | {"price_model": "dissertation"}
    study = LOOP | {"start": "2016-01-01", "hours": 30, "operation": True}
    config = write_config(tmp_path, dissertation=False, markets={"m": market}, studies={"s": study})
    policy = "results/operation/s/1.policy.npz"
    asked = "--hour", 0, "--upper", 0, "--lower", 0, "--price", 1
    for command in (
        ("run", "results/studies/s.csv", policy),
        ("solve", config),
        ("policy", policy, *asked),
    ):
        said = call(tmp_path, "phes", *command).stderr
        assert "warning: market 'm'" in said and "perfect foresight" in said and "empirical" in said
    assert rows_of(tmp_path / "results/studies/s.csv")[0]["overstated"] == "True"


def test_a_markets_default_model_follows_the_plants_that_use_it():
    def model(*cells):
        studies = {f"s{i}": cell | {"start": "2019-01-01"} for i, cell in enumerate(cells)}
        config = parse_config({"markets": {"m": {"sample": "simulated_city"}}, "studies": studies})
        return config.source("markets", "m").price_model

    assert (model(), model(LOOP), model(PLANT)) == ("dissertation", "dissertation", "empirical")
    with pytest.raises(phes.InputError, match="'price_model' is required"):
        model(LOOP, PLANT)
    with pytest.warns(ResultWarning, match="dissertation's price model"):
        model(PLANT | {"market": "new_york"})


def test_a_files_currency_reaches_the_figures_and_a_wrong_one_is_refused(tmp_path):
    text = to_csv_text(simulated("simulated_city_day_ahead")["2018":"2019"])
    (tmp_path / "p.csv").write_text(text.replace("price_usd_mwh", "Price (EUR/MWh)"))
    study = PLANT | {"replay": {"start": "2019-01-01", "end": "2019-01-02", "trading": "day_ahead"}}
    market = {"file": "p.csv", "years": [2018, 2018]}
    write_config(tmp_path, dissertation=False, markets={"m": market}, studies={"s": study})
    call(tmp_path, "phes", "run", "results/backtest/s.html")
    page = (tmp_path / "results/backtest/s.html").read_text(encoding="utf-8")
    assert "Cash (€)" in page and "$" not in page
    config = write_config(
        tmp_path, markets={"m": market | {"currency": "GBP"}}, studies={"s": study}
    )
    assert "EUR" in call(tmp_path, "phes", "backtest", config, succeeds=False).stderr
