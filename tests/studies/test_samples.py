"""The simulated samples, the real ones that no longer ship, and the fits that do."""

import json

import numpy as np
import pandas as pd
import pytest
from commands import CHECKOUT
from loopback import Loopback
from samples import real, refit, simulated

from phes.errors import InputError
from phes.pipeline.catalogue import packaged_entries
from phes.pipeline.in_memory import Inputs
from phes.pipeline.plan import WorkflowPlan
from phes.records.series import save_record
from phes.studies.config import load_config, parse_config
from phes.studies.shipped_fits import SHIPPED_FITS, fit_file, means_file
from phes.studies.supply import LOADERS


@pytest.mark.parametrize(
    ("name", "count", "total"),
    [
        ("simulated_city", 70_128, 2_799_188.0),
        ("simulated_city_day_ahead", 70_128, 2_829_850.58),
        ("simulated_river", 7_305, 1_112_470.4),
    ],
)
def test_a_simulated_sample_is_the_same_everywhere(name, count, total):
    record = simulated(name)
    assert record.count() == count and record.sum() == pytest.approx(total, abs=0.001)


def test_the_simulated_reserve_holds_for_its_blocks_and_rises_with_the_spread():
    product = {"sample": "simulated_city_reserve", "direction": "up", "block_hours": 4}
    market = {"sample": "simulated_city_day_ahead", "reserves": {"up": product}}
    supply = Inputs(parse_config({"markets": {"m": market}}))
    price, ahead = supply.record("reserve_up", "m"), supply.record("markets", "m")
    assert price.groupby([price.index.date, price.index.hour // 4]).nunique().max() == 1
    assert price.mean() == pytest.approx(8, abs=0.01)
    days = ahead.resample("D")
    assert price.resample("D").mean().corr(days.max() - days.min()) > 0.5
    with pytest.raises(InputError, match="could pass for real"):
        parse_config({"markets": {"m": market | {"sample": None, "file": __file__}}})


def measures(record):
    daily = record.groupby(record.index.date)
    found = [record.mean(), record.std(), *record.quantile([0.05, 0.5, 0.99]), record.autocorr(1)]
    return [*found, (daily.max() - daily.min()).mean()]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("simulated_city", "new_york_city"),
        ("simulated_city_day_ahead", "new_york_city_day_ahead"),
        ("simulated_river", "fort_edward"),
    ],
)
def test_it_has_the_statistics_of_the_real_one_and_none_of_its_history(ours, theirs):
    drawn, observed = simulated(ours).tz_localize(None), real(theirs)
    assert measures(drawn) == pytest.approx(measures(observed), rel=0.15)
    changes = [each["2012":"2017"].resample("D").mean().diff(2) for each in (drawn, observed)]
    assert abs(changes[0].corr(changes[1])) < 0.2


def supply_of(kind, sample, folder, server):
    downloads = {"folder": str(folder), "usgs_url": server.usgs_url, "nyiso_url": server.nyiso_url}
    return Inputs(parse_config({kind: {"x": {"sample": sample}}, "downloads": downloads}))


@pytest.mark.parametrize("place", ["samples/new_york_city.parquet", "new_york_city.parquet"])
def test_a_copy_in_the_downloads_folder_is_used(tmp_path, place):
    kept = simulated("simulated_city")[:100]
    save_record(kept, tmp_path / place)
    with Loopback() as server:
        assert (
            supply_of("markets", "new_york_city", tmp_path, server)
            .record("markets", "x")
            .equals(kept)
        )
    assert not server.requests


def test_a_copy_of_another_kind_is_refused(tmp_path):
    save_record(simulated("simulated_river"), tmp_path / "new_york_city.parquet")
    with Loopback() as server, pytest.raises(InputError, match="not sample 'new_york_city'"):
        supply_of("markets", "new_york_city", tmp_path, server).record("markets", "x")


def test_a_sample_of_day_ahead_prices_is_downloaded_from_their_archives(tmp_path):
    with Loopback() as server:
        for year in range(2012, 2020):
            server.add_made_up_year(year, "damlbmp")
        supply = supply_of("markets", "new_york_city_day_ahead", tmp_path, server)
        assert supply.record("markets", "x").dropna().tolist() == [30] * 96


def test_a_downloaded_river_is_cut_to_the_samples_days(tmp_path):
    days = pd.date_range("2018-03-01", "2018-03-10").strftime("%Y-%m-%d")
    with Loopback() as server:
        server.add_site("01327750", dict.fromkeys(days, "1000"))
        flow = supply_of("rivers", "fort_edward", tmp_path, server).record("rivers", "x")
    assert flow.tolist() == pytest.approx([28.3168] * 6, abs=1e-4)


def test_a_failed_download_names_both_remedies(tmp_path):
    with Loopback() as server, pytest.raises(InputError) as failure:
        supply_of("markets", "new_york_city", tmp_path, server).record("markets", "x")
    assert "connect to the network" in str(failure.value)
    assert str(tmp_path / "samples" / "new_york_city.parquet") in str(failure.value)


def test_the_default_run_reads_no_real_record():
    plan = WorkflowPlan(load_config([CHECKOUT / "config/config.yaml"], packaged=packaged_entries()))
    real_only = (
        "sample_backtest",
        "sample_appraisal",
        "history_allowed",
        "/sample.",
        "/sample_city",
    )
    assert not [target for target in plan.result_targets() if any(n in target for n in real_only)]
    assert plan.dissertation.real_studies == ["sample_backtest", "sample_appraisal"]
    assert "results/tables/history_allowed.csv" in plan.dissertation.real_targets()
    assert not any(plan.sources.is_fitted(*named) for named in SHIPPED_FITS)


def test_a_changed_entry_is_fitted_anew():
    changed = {"markets": {"sample_city_all_years": {"years": [2012, 2015]}}}
    config = load_config([CHECKOUT / "config/config.yaml"], changed)
    assert config.stored_fit("markets", "sample_city_all_years") is None


def numbers(value):
    if isinstance(value, dict):
        value = [part for key, part in value.items() if key != "check"]
    if isinstance(value, list | tuple):
        return [number for part in value for number in numbers(part)]
    return [value] if isinstance(value, int | float) else []


@pytest.mark.parametrize(("kind", "name"), SHIPPED_FITS)
def test_a_shipped_fit_is_that_of_its_real_record(kind, name):
    fit, means = refit(kind, name, checked=False)
    shipped = LOADERS[kind](fit_file(name))
    assert shipped.source == fit.source
    ours, theirs = (numbers(each.model_dump()) for each in (fit, shipped))
    np.testing.assert_allclose(ours, theirs, rtol=2e-5, atol=1e-7)  # counts keep six digits
    assert not means or means == json.loads(means_file(name).read_text())
