import datetime
import doctest
import inspect

import numpy as np
import pandas as pd
import pytest
from cells import ENERGY
from shown_appraisals import PLANT, TERMS, prices

import phes

# Released, so each must keep working. New names and new optional arguments may be added.
RELEASED = {
    "cell": ["keys"],
    "sweep": ["keys"],
    "solve": ["cells", "config", "threads"],
    "solve_policy": ["cell", "config"],
    "save_policy": ["policy", "path"],
    "load_policy": ["path"],
    "decide": [
        "policy",
        "hour",
        "upper",
        "lower",
        "price_usd_mwh",
        "flow_m3s",
        "spike_usd_mwh",
        "earlier_prices_usd_mwh",
    ],
    "price_limits": ["policy", "hours"],
    "water_values": ["policy", "every_hours"],
    "simulate": ["policy", "paths", "seed"],
    "risk": ["policy", "paths", "seed", "tail"],
    "backtest": ["cell", "start", "end", "config", "trading"],
    "appraise": ["cells", "config", "options"],
}
NEW = {"read_price", "read_flow", "appraise_in_full", "backtest_in_full"}


def test_the_public_names_and_their_arguments():
    assert set(phes.__all__) == {*RELEASED, *NEW, "InputError"}
    for name, arguments in RELEASED.items():
        assert (
            list(inspect.signature(getattr(phes, name)).parameters)[: len(arguments)] == arguments
        )


def test_a_sweep_becomes_a_table():
    table = phes.solve(phes.sweep(**ENERGY | {"capacity_mwh": [100, 200, 400]}))
    assert table["capacity_mwh"].tolist() == [100, 200, 400]
    assert table["tcf_usd"].diff().min() > 0
    assert (
        phes.risk(phes.solve_policy(phes.cell(**ENERGY)), paths=100)["tcf_usd"]
        == table["tcf_usd"][1]
    )


@pytest.mark.parametrize(
    ("mistake", "says"),
    [
        (lambda: phes.cell(**ENERGY, capacty=1), "Did you mean"),
        (lambda: phes.solve(phes.cell(**ENERGY | {"river": "nile"})), "unknown river 'nile'"),
        (lambda: phes.solve(phes.cell(**ENERGY | {"capacity_mwh": 10**7})), "too large"),
        (lambda: phes.solve(phes.cell(model="energy", inflow="none")), "key 'start' is required"),
        (lambda: phes.cell(**ENERGY | {"hours": "1,200"}), "without quotes, separators"),
        (lambda: phes.solve([]), "at least one cell"),
        (lambda: phes.solve(ENERGY), "phes.cell"),
        (lambda: phes.simulate(phes.solve_policy(phes.cell(**ENERGY)), paths=0), "key 'paths'"),
    ],
)
def test_mistakes(mistake, says):
    with pytest.raises(phes.InputError, match=says):
        mistake()


def test_numpy_numbers_and_dates_are_taken():
    plain = phes.sweep(**ENERGY | {"capacity_mwh": [100, 200]})
    assert (
        phes.sweep(
            **ENERGY | {"capacity_mwh": np.array([100, 200]), "start": pd.Timestamp("2019-04-01")}
        )
        == plain
    )
    assert (
        phes.cell(**ENERGY | {"hours": np.int64(60), "start": datetime.date(2019, 4, 1)})
        == plain[1]
    )


@pytest.mark.filterwarnings("ignore::phes.errors.ResultWarning")
@pytest.mark.parametrize("name", [*RELEASED, *sorted(NEW)])
def test_every_function_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(getattr(phes, name))
    example = doctest.DocTestParser().get_doctest(text, {"phes": phes}, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed and f"phes.{name}(" in text


@pytest.mark.filterwarnings("ignore::phes.errors.ResultWarning")
def test_a_series_gives_what_its_file_gives_with_every_part(tmp_path):
    prices({2018: 40, 2019: 60}, "price").rename_axis("time").to_csv(path := tmp_path / "p.csv")
    plant = phes.cell(**PLANT)
    on_disk, held = ({"markets": {"past": {"file": f}}} for f in (path, phes.read_price(path)))
    found = phes.appraise_in_full(plant, config=held, **TERMS)
    pd.testing.assert_frame_equal(found.table, phes.appraise(plant, config=on_disk, **TERMS))
    assert found.years["revenue"].tolist() == pytest.approx([365 * 20 * 59], rel=0.003)
    assert found.cash_flows["present_value"].sum() == pytest.approx(found.scenarios["npv"][0])
    found.save_page(tmp_path / "My site.html")
    page = (tmp_path / "My site.html").read_text(encoding="utf-8")
    assert "appraisal: My site" in page and "<td>0 <small>default" in page

    days = {"start": "2019-01-01", "end": pd.Timestamp("2019-01-02"), "trading": "day_ahead"}
    replayed = phes.backtest_in_full(plant, config=held, bids=2, **days)
    cash = replayed.schedule.groupby("policy")["cash"].sum()
    assert cash["perfect_foresight"] == pytest.approx(2 * 20 * 59)
    assert cash["optimal"] == pytest.approx(replayed.table["cash_usd"][0])
    assert cash["optimal"] == pytest.approx(replayed.daily["optimal"].sum())


@pytest.mark.filterwarnings("ignore::phes.errors.ResultWarning")
def test_scenarios_need_no_market(tmp_path):
    plant = phes.cell(**{key: value for key, value in PLANT.items() if key != "market"})
    config = {"markets": {"later": {"file": prices({2031: 40})}}}
    found = phes.appraise_in_full(
        plant, config=config, scenarios=["later"], first_year=2031, **TERMS
    )
    assert found.years["in_sample"].tolist() == [True]
    found.save_page(tmp_path / "later.html")
    assert "It pays in the scenario ‘later’" in (tmp_path / "later.html").read_text("utf-8")


@pytest.mark.filterwarnings("ignore::phes.errors.ResultWarning")
def test_a_cases_own_costs_stay_with_its_cells():
    cases = [{}, {"appraise": {"capital_per_kw": [200, 300]}}, {"turbine_mw": 5}]
    cells = phes.sweep(**PLANT, cases=cases)
    config = {"markets": {"past": {"file": prices({2018: 40, 2019: 60})}}}
    table = phes.appraise(cells[::-1], config=config, **TERMS)
    assert table["capital"].tolist() == [600_000, 2_200_000, 3_200_000, 1_200_000]
    days = {"start": "2019-01-01", "end": "2019-01-02", "trading": "day_ahead"}
    plain, costed = (phes.backtest(each, config=config, **days) for each in cells[:2])
    assert plain["cash_usd"].tolist() == costed["cash_usd"].tolist()


def test_reserves_that_are_replayed_are_not_said_to_be_left_out(recwarn):
    past, later = prices({2018: 40, 2019: 60}), prices({2031: 40})
    markets = {
        name: {"file": record, "reserves": {"up": {"file": record / 10, "direction": "up"}}}
        for name, record in {"past": past, "later": later}.items()
    }
    plant = phes.cell(**PLANT, reserve_mw={"up": 2}, start="2019-06-01")
    days = {"start": "2019-01-01", "end": "2019-01-02", "trading": "day_ahead"}
    assert phes.backtest(plant, config={"markets": markets}, **days)["reserve_cash"][0] > 0
    del markets["past"]["reserves"]  # which is only fitted on
    future = {"scenarios": ["later"], "first_year": 2031}
    table = phes.appraise(plant, config={"markets": markets}, **future, **TERMS)
    assert table["reserve_revenue_per_year"][0] > 0
    assert not [each for each in recwarn if "hourly energy alone" in str(each.message)]
