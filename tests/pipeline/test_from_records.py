"""The workflow from raw records, and the examples."""

import json

import pytest
from cells import ENERGY
from commands import CHECKOUT, call, planned, rows_of, write_config
from loopback import Loopback, status
from samples import simulated

from phes.markets.registry import load_market
from phes.rivers.parameters import load_river
from phes.studies.config import load_config


def test_from_download_to_figure(tmp_path, real_data):
    with Loopback() as server:
        server.add_rdb(real_data / "usgs" / "01327750_fort_edward.rdb")
        server.add_archives(real_data / "nyiso" / "realtime")
        server.fail(status(429, retry_after="0"))
        # No North Creek record is at hand, so that river keeps its printed parameters.
        overlay = write_config(
            tmp_path,
            "overlay.yaml",
            downloads={"usgs_url": server.usgs_url, "nyiso_url": server.nyiso_url},
            rivers={"fort_edward": {"usgs": "01327750", "years": [2000, 2017]}},
            markets={"new_york": {"nyiso": "N.Y.C.", "years": [2019, 2019]}},
            studies={"mine": ENERGY | {"river": "fort_edward", "capacity_mwh": [100, 200]}},
        )
        targets = [
            "studies/mine.png",
            "figures/figure_3_3.png",
            "figures/figure_3_4.png",
            "tables/fitted_and_printed.csv",
        ]
        targets += [
            "calibration/rivers/fort_edward.png",
            "calibration/markets/new_york.png",
            "provenance.json",
        ]
        command = [
            "phes",
            "run",
            *(f"results/{target}" for target in targets),
            "--configfile",
            overlay,
        ]
        output = call(tmp_path, *command, API_USGS_PAT="a-secret-key").output
        asked = len(server.requests)
        assert "Nothing to be done" in call(tmp_path, *command).output
        direct = call(tmp_path, "phes", "solve", overlay).stdout
        assert len(server.requests) == asked

    results = tmp_path / "results"
    assert [row["tcf_usd"] for row in rows_of(direct)] == [
        row["tcf_usd"] for row in rows_of(results / "studies/mine.csv")
    ]
    river = load_river(results / "parameters/rivers/fort_edward.json")
    assert (river.origin, river.clusters["drought"].phi) == (
        "fitted",
        pytest.approx(0.949, abs=0.001),
    )
    assert load_market(results / "parameters/markets/new_york.json").stand_ins == []
    compared = {
        row["name"]: row["record"] for row in rows_of(results / "tables/fitted_and_printed.csv")
    }
    assert compared["north_creek"] == "simulated" and "01327750" in compared["fort_edward"]
    made_from = json.loads((results / "provenance.json").read_text())["sha256"]
    assert sum(name.startswith("data/raw/") for name in made_from) == 13
    assert "data/published/rivers/north_creek.json" in made_from
    written = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert "a-secret-key" not in output and b"a-secret-key" not in written


def test_the_recalibration_plans_every_figure_in_its_own_folder(tmp_path):
    output = call(
        tmp_path, "phes", "run", "--dry-run", "--configfile", CHECKOUT / "config/recalibrate.yaml"
    ).output
    assert output.count("rule download:") == 3 and "simulate_record" not in output
    assert (
        "results/recalibrated/figures/figure_4_6.png" in output and "results/figures" not in output
    )


def test_the_potomac_and_a_table_of_prices_by_config_alone(tmp_path, real_data):
    write_config(
        tmp_path,
        dissertation=False,
        rivers={"potomac": {"file": str(real_data / "usgs" / "01646500_potomac.rdb")}},
        markets={"city": {"file": str(real_data / "nyiso" / "nyc_hourly_*.csv")}},
        studies={
            "site": ENERGY | {"river": "potomac", "market": "city", "inflow": ["upper", "none"]}
        },
    )
    call(tmp_path, "phes", "run")
    fed, closed = (float(row["tcf_usd"]) for row in rows_of(tmp_path / "results/studies/site.csv"))
    assert fed > 2 * closed > 0
    assert rows_of(tmp_path / "results/calibration/rivers/potomac.coverage.csv")[0][
        "present"
    ] == str(32_148 - 29)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """One results folder for the examples, so that the fits which they share are made once."""
    return tmp_path_factory.mktemp("examples")


@pytest.mark.parametrize(
    ("example", "table", "figure", "is_sound"),
    [
        (
            "operation",
            "spring/2.water_values.csv",
            "spring/2.png",
            lambda row: float(row["upper_value_usd_hm3"]) >= 0,
        ),
        ("risk", "august.csv", "august.png", lambda row: abs(float(row["z_score"])) < 3),
        (
            "backtest",
            "spring_2016.csv",
            "spring_2016.png",
            lambda row: 0 < float(row["share_of_bound"]) < 1,
        ),
    ],
    ids=["operation", "risk", "backtest"],
)
def test_examples(project, example, table, figure, is_sound):
    config = CHECKOUT / "config" / "examples" / f"{example}.yaml"
    assert load_config([config]).results == f"results/examples/{example}"
    call(project, "phes", "run", "--configfile", config, "--config", "results=results")
    folder = project / "results" / example
    rows = rows_of(folder / table)
    assert len(rows) >= 3 and all(map(is_sound, rows))
    assert (folder / figure).stat().st_size > 20_000
    pages = [page.read_text(encoding="utf-8") for page in folder.glob("*.html")]
    assert len(pages) == (example != "operation")
    assert all("simulated records, not observations" in page for page in pages)


def test_a_markets_day_ahead_prices_are_downloaded_from_their_own_archives(tmp_path):
    with Loopback() as server:
        server.add_made_up_year(2019, "damlbmp")
        market = {
            "sample": "simulated_city",
            "years": [2019, 2019],
            "day_ahead": {"nyiso": "N.Y.C."},
        }
        downloads = {"nyiso_url": server.nyiso_url}
        write_config(tmp_path, dissertation=False, downloads=downloads, markets={"m": market})
        call(tmp_path, "phes", "run", "results/records/day_ahead/m.parquet")
    assert len(list(tmp_path.glob("data/raw/nyiso/*damlbmp*"))) == 12
    assert rows_of(tmp_path / "results/calibration/day_ahead/m.coverage.csv")[0]["present"] == "12"


def test_a_markets_further_series_are_read_drawn_and_kept_up_to_date(tmp_path):
    ahead = simulated("simulated_city_day_ahead")["2018":"2019"]
    (tmp_path / "up.csv").write_text((ahead / 5).rename("price").to_csv())
    (tmp_path / "load.csv").write_text((100 * ahead).rename("load_mw").to_csv())
    market = {
        "sample": "simulated_city_day_ahead",
        "years": [2018, 2018],
        "step_minutes": 30,
        "load_forecast": {"file": "load.csv"},
        "reserves": {"reg-up": {"file": "up.csv", "direction": "up"}},
    }
    study = {
        "model": "plant", "market": "m", "turbine_mw": 10, "storage_mwh": 50,
        "reserve_mw": {"reg-up": 5},
        "replay": {"start": "2019-03-01", "end": "2019-03-02", "trading": "day_ahead"},
    }  # fmt: skip
    write_config(tmp_path, dissertation=False, markets={"m": market}, studies={"s": study})
    targets = "results/calibration/markets/m.png", "results/backtest/s.csv"
    call(tmp_path, "phes", "run", *targets)
    read = {path.parent.name for path in tmp_path.glob("results/records/*/m.parquet")}
    assert read == {"markets", "day_ahead_steps", "load_forecast", "reserve_reg-up"}
    assert float(rows_of(tmp_path / targets[1])[0]["reserve_cash"]) > 0

    (tmp_path / "up.csv").write_text((ahead / 4).rename("price").to_csv())
    assert planned(tmp_path, *targets) == {"read_record", "diagnostics", "backtest"}
