"""A market's further series: their keys, how they are served, and what a study may ask of them."""

import warnings

import numpy as np
import pandas as pd
import pytest

from phes.errors import InputError, ResultWarning
from phes.pipeline.in_memory import Inputs
from phes.studies.config import parse_config

HOURS = pd.date_range("2023-03-25", periods=72, freq="h", tz="UTC")
QUARTERS = pd.date_range(HOURS[0], periods=4 * 72, freq="15min")
PLANT = {"model": "plant", "market": "m", "turbine_mw": 10, "storage_mwh": 50}
LOOP = {"model": "energy", "inflow": "none", "market": "m"}
DAYS = {"start": "2023-03-26", "end": "2023-03-26"}
COSTS = {"capital_per_kw": 1500, "capital_per_kwh": 50}


@pytest.fixture
def market(tmp_path):
    """Prices that count the quarter-hours, and forecasts and reserves that count the hours."""
    prices, table = tmp_path / "prices.csv", tmp_path / "table.csv"
    pd.DataFrame({"time": QUARTERS, "price": np.arange(288.0)}).to_csv(prices, index=False)
    count = np.arange(72.0)
    columns = {"load": 500 + count, "solar": count, "wind": 2 * count, "up": 10 + count}
    pd.DataFrame({"time": HOURS.tz_localize(None)} | columns).to_csv(table, index=False)
    in_utc = {"file": str(table), "clock": "UTC"}
    return {
        "file": str(prices),
        "timezone": "Europe/Berlin",
        "currency": "EUR",
        "load_forecast": in_utc | {"column": "load"},
        "renewable_forecast": in_utc | {"column": ["solar", "wind"]},
        "reserves": {"afrr_up": in_utc | {"column": "up", "direction": "up"}},
    }


def config_of(market, study=None, **markets):
    studies = {"s": study} if study else {}
    return parse_config({"markets": {"m": market, **markets}, "studies": studies})


def test_every_series_is_served_on_the_markets_clock_and_in_its_money(market):
    config = config_of(market | QUARTERLY, PLANT | replay(trading="day_ahead"))
    supply = Inputs(config)
    records = {
        kind: supply.record(kind, "m") for kind, _ in config.records(config.studies["s"].cells)
    }
    assert {kind: record.iloc[1] for kind, record in records.items()} == {
        "markets": 5.5,
        "day_ahead_steps": 1,
        "load_forecast": 501,
        "renewable_forecast": 3,
        "reserve_afrr_up": 11,
    }
    assert {str(record.index[0]) for record in records.values()} == {"2023-03-25 01:00:00+01:00"}
    assert records["reserve_afrr_up"].attrs["currency"] == "EUR"


def test_steps_are_those_of_the_day_ahead_record_where_there_is_one():
    ahead = {"sample": "simulated_city_day_ahead"}
    supply = Inputs(config_of({"sample": "simulated_city", "day_ahead": ahead, "step_minutes": 30}))
    hourly, steps = supply.record("day_ahead", "m"), supply.record("day_ahead_steps", "m")
    assert (hourly.to_numpy() == steps.to_numpy().reshape(-1, 2).T).all()
    assert set(np.diff(steps.index)) == {pd.Timedelta(minutes=30)}


def test_a_series_stands_wherever_a_file_does(market):
    from_files = Inputs(config_of(market))
    held = {kind: {"file": from_files.record(kind, "m")} for kind in market if "forecast" in kind}
    up = from_files.record("reserve_afrr_up", "m")
    held["reserves"] = {"afrr_up": {"file": up, "direction": "up"}}
    prices = pd.Series(np.arange(288.0), QUARTERS)
    own = {"file": prices, "day_ahead": {"file": prices}, "step_minutes": 15}
    config = config_of(market | held | own)
    prices[:] = 0  # the config has its own copy
    for kind in ("markets", *config_of(market).source("markets", "m").series()):
        assert Inputs(config).record(kind, "m").equals(from_files.record(kind, "m"))
    assert Inputs(config).record("day_ahead_steps", "m").tolist() == list(range(288))


def test_a_river_takes_a_series_and_its_unit():
    flow = pd.Series(1000.0, pd.date_range("2020-01-01", periods=5))
    config = parse_config({"rivers": {"r": {"file": flow, "unit": "l/s"}}})
    assert Inputs(config).record("rivers", "r").tolist() == [1] * 5


def test_entries_differ_when_their_series_do():
    def dumped(values, index=HOURS):
        return (
            config_of({"file": pd.Series(values, index)}).source("markets", "m").model_dump_json()
        )

    assert dumped(1.0) == dumped(1.0)
    assert len({dumped(1.0), dumped(2.0), dumped(1.0, HOURS.tz_localize(None))}) == 3


def reserve(**keys):
    return {"reserves": {"fcr": {"file": __file__, "direction": "both"} | keys}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (reserve(block_hours=5), "reserve 'fcr': key 'block_hours' is 5, but .*divide the day"),
        (reserve(direction="upward"), "'up', 'down' or 'both'"),
        (reserve(sustain=2), "reserve 'fcr': unknown key 'sustain'.*sustain_hours"),
        (reserve(file="absent.csv"), "reserve fcr: key 'file': no file matches"),
        ({"reserves": {"fcr": {"file": __file__}}}, "key 'direction' is required"),
        ({"reserves": {"fcr": {"direction": "up"}}}, "key 'file' is required"),
        ({"reserves": {"../x": reserve()["reserves"]["fcr"]}}, "Rename '../x'"),
        ({"step_minutes": 5}, "60, 30 or 15"),
        ({"day_ahead": {"nyiso": "N.Y.C."}}, "key 'years' is required"),
        ({"day_ahead": {"sample": "simulated_city_day_ahead"}}, "could pass for real"),
        ({"day_ahead": pd.Series(1.0, HOURS)}, 'Write {"file": series}'),
        ({"file": pd.Series(1.0, HOURS), "sheet": "a"}, "'sheet' does nothing beside a Series"),
        ({"file": pd.Series(1.0, HOURS).to_frame()}, "one column of a DataFrame"),
    ],
)
def test_a_wrong_market_is_refused(market, keys, message):
    with pytest.raises(InputError, match=message):
        config_of(market | keys)


def replay(**options):
    return {"replay": DAYS | options}


SELLING = PLANT | {"reserve_mw": {"afrr_up": 5}}
QUARTERLY = {"step_minutes": 15}
FUTURE = COSTS | {"first_year": 2030, "trading": "day_ahead"}


@pytest.mark.parametrize(
    ("keys", "study", "message"),
    [
        ({}, PLANT | {"reserve_mw": {"afr_up": 5}} | replay(), "Did you mean 'afrr_up'"),
        ({"reserves": {}}, SELLING | replay(trading="day_ahead"), "has no key 'reserves'"),
        ({}, SELLING | replay(), "Set `trading: day_ahead` in `replay`"),
        ({}, SELLING | {"appraise": COSTS}, "Set `trading: day_ahead` in `appraise`"),
        ({}, LOOP | {"reserve_mw": {"afrr_up": 5}} | replay(), "other model, `plant`"),
        (QUARTERLY, PLANT | replay(), "`trading: real_time` trades whole hours. Set"),
        (QUARTERLY, LOOP | replay(trading="day_ahead"), "Use `model: plant`"),
        ({}, PLANT | replay(bids=4), "`trading: real_time` does not enter"),
        ({}, PLANT | {"appraise": COSTS | {"bids": 4}}, "or remove `bids`"),
        ({}, PLANT | {"appraise": FUTURE | {"scenarios": ["lo"]}}, "scenarios.*mean 'low'"),
        ({}, PLANT | {"appraise": FUTURE | {"scenarios": ["new_york"]}}, "needs a record"),
        ({}, SELLING | {"appraise": FUTURE | {"scenarios": ["low"]}}, "'low' has no key 'reser"),
    ],
)
def test_a_study_is_refused_what_its_market_cannot_give(market, keys, study, message):
    with pytest.raises(InputError, match=message):
        config_of(market | keys, study, low={"file": market["file"]})


def test_reserves_that_go_unsold_are_warned_of(market):
    with pytest.warns(ResultWarning, match="sells none of the reserves"):
        config_of(market, LOOP | replay())
    with pytest.warns(ResultWarning, match="energy alone.*use 'reserve_mw'.$"):
        config_of(market, SELLING | {"start": "2023-03-26"})
    with pytest.warns(ResultWarning, match="use 'reserve_mw' and 'step_minutes'"):
        config_of(market | QUARTERLY, SELLING | replay(trading="day_ahead") | {"risk": True})
    with warnings.catch_warnings(action="error"):
        config_of(market | QUARTERLY, SELLING | replay(trading="day_ahead", bids=24))


def test_a_scenario_takes_its_plants_price_model_and_needs_no_fit(market):
    study = PLANT | {"appraise": FUTURE | {"scenarios": ["low", "m"]}}
    config = config_of(market, study, low={"file": market["file"]})
    assert config.source("markets", "low").price_model == "empirical"
    assert config.scenarios_only() == {"low"}
