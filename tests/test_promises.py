"""What was written against commit a00cfd0, and what it stored, against today's product.

`released/` holds a config, a program and commands, with what that commit made of them.
"""

import json
import math
import shutil
import sys

import pytest
from commands import CHECKOUT, call, rows_of
from loopback import Loopback

import phes
from phes.markets.registry import load_market
from phes.records.download import fetch_usgs
from phes.records.series import load_record
from phes.rivers.parameters import load_river

RELEASED = CHECKOUT / "tests" / "released"


def assert_same(folder, names):
    """Later columns may follow the released ones."""
    assert names
    for name in names:
        before, now = rows_of(RELEASED / name), rows_of(folder / name)
        assert len(now) == len(before), name
        assert list(now[0])[: len(before[0])] == list(before[0]), name
        for old, new in zip(before, now, strict=True):
            # A corrected result: rows of an empirical market had 5, whatever their chain.
            corrected = {"price_states": "22"} if old.get("market") == "counted" else {}
            for column, value in (old | corrected).items():
                assert (
                    column == "cpu_seconds"
                    or new[column] == value
                    or math.isclose(float(new[column]), float(value), rel_tol=1e-9, abs_tol=1e-7)
                ), (name, column, old)


def released(pattern):
    return [path.relative_to(RELEASED) for path in RELEASED.glob(pattern)]


@pytest.fixture
def project(tmp_path):
    shutil.copytree(
        RELEASED, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("printed")
    )
    shutil.copy(CHECKOUT / "tests/stored/version_1/empirical_market.json", tmp_path)
    return tmp_path


def test_the_program_gives_the_same(project):
    call(project, sys.executable, "program.py")
    assert_same(project, released("printed/python_*.csv"))


def test_the_commands_give_the_same_and_read_the_old_policy(project):
    call(project, "bash", "commands.sh")
    assert_same(project, set(released("printed/*.csv")) - set(released("printed/python_*.csv")))


def test_the_workflow_takes_over_the_old_results_folder_and_gives_the_same(project):
    tables = released("results/**/*.csv")
    for table in tables:
        (project / table).write_text("not made again\n")
    call(project, "phes", "run", *tables, "results/provenance.json", "--configfile", "config.yaml")
    assert_same(project, tables)
    before, now = (
        json.loads((f / "results/provenance.json").read_text()) for f in (RELEASED, project)
    )
    assert before.keys() <= now.keys()
    assert all(now[key] == before[key] for key in ("format_version", "config", "sha256"))


def test_the_stored_files_open_whole():
    results = RELEASED / "results"
    for path in results.glob("parameters/*/*.json"):
        opened = (load_river if path.parent.name == "rivers" else load_market)(path)
        assert opened.model_dump(mode="json", exclude_none=True) == json.loads(path.read_text())
    assert load_record(results / "records/markets/hub.parquet").count() == 2 * 8760
    for number, row in enumerate(rows_of(results / "studies/asked.csv"), 1):
        policy = phes.load_policy(results / f"operation/asked/{number}.policy.npz")
        assert phes.risk(policy, paths=2)["tcf_usd"] == pytest.approx(float(row["tcf_usd"]))


def test_an_old_download_is_not_fetched_again(tmp_path):
    shutil.copytree(RELEASED / "downloads", tmp_path, dirs_exist_ok=True)
    with Loopback() as server:
        assert fetch_usgs("01327750", (2015, 2015), tmp_path, server.usgs_url).is_file()
        assert not server.requests
