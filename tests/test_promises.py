"""What was written against each release, and what it stored, against today's product.

`released/COMMIT/` holds a config, a program and commands, with what that commit made of them.
All their records are made up.
"""

import json
import math
import shutil
import sys
import tarfile

import pandas as pd
import pytest
from commands import CHECKOUT, call, rows_of
from loopback import Loopback

import phes
from phes.markets.registry import load_market
from phes.records.download import fetch_usgs
from phes.records.series import load_record
from phes.rivers.parameters import load_river

RELEASED = CHECKOUT / "tests" / "released"


def assert_same(release, folder, names):
    """Later columns may follow the released ones."""
    assert names
    for name in names:
        before, now = rows_of(release / name), rows_of(folder / name)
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


def files(release, pattern):
    return [path.relative_to(release) for path in release.glob(pattern)]


@pytest.fixture(params=["a00cfd0", "19ab90a"])
def release(request):
    return RELEASED / request.param


@pytest.fixture
def project(release, tmp_path):
    shutil.copytree(release, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("printed"))
    shutil.copy(CHECKOUT / "tests/stored/version_1/empirical_market.json", tmp_path)
    if (tmp_path / "records.py").exists():
        call(tmp_path, sys.executable, "records.py")
    return tmp_path


def test_the_program_gives_the_same(release, project):
    call(project, sys.executable, "program.py")
    assert_same(release, project, files(release, "printed/python_*.csv"))


def test_the_commands_give_the_same_and_read_the_old_policy(release, project):
    call(project, "bash", "commands.sh")
    printed = set(files(release, "printed/*.csv")) - set(files(release, "printed/python_*.csv"))
    assert_same(release, project, printed)


def test_the_workflow_takes_over_the_old_results_folder_and_gives_the_same(release, project):
    tables = files(release, "results/**/*.csv")
    for table in tables:
        (project / table).write_text("not made again\n")
    call(project, "phes", "run", *tables, "results/provenance.json", "--configfile", "config.yaml")
    assert_same(release, project, tables)
    before, now = (
        json.loads((f / "results/provenance.json").read_text()) for f in (release, project)
    )
    assert before.keys() <= now.keys()
    assert all(now[key] == before[key] for key in ("format_version", "config", "sha256"))


def assert_opens_whole(results):
    """Every parameter, record and policy. A policy is worth what its study's table says."""
    parameters, records, policies = (
        sorted(results.glob(pattern))
        for pattern in ("parameters/*/*.json", "records/*/*.parquet", "operation/*/*.policy.npz")
    )
    assert parameters and records and policies
    for path in parameters:
        opened = (load_river if path.parent.name == "rivers" else load_market)(path)
        assert opened.model_dump(mode="json", exclude_none=True) == json.loads(path.read_text())
    for path in records:
        assert load_record(path).tolist() == pytest.approx(
            pd.read_parquet(path).iloc[:, 0].tolist(), nan_ok=True, abs=0, rel=0
        )
    for path in policies:
        row = rows_of(results / f"studies/{path.parent.name}.csv")[int(path.name.split(".")[0]) - 1]
        value = phes.risk(phes.load_policy(path), paths=2)["tcf_usd"]
        assert value == pytest.approx(float(row["tcf_usd"]))


def test_the_stored_files_open_whole(release):
    assert_opens_whole(release / "results")


def test_a_users_folder_of_real_records_opens_whole(real_data, tmp_path):
    if not (archive := real_data.parent / "released" / "1.tar.gz").is_file():
        pytest.skip("the folder that a00cfd0 left is not in ../shared/released")
    with tarfile.open(archive) as folder:
        folder.extractall(tmp_path, filter="data")
    assert_opens_whole(tmp_path / "results")


def test_an_old_download_is_not_fetched_again(tmp_path):
    shutil.copytree(RELEASED / "a00cfd0" / "downloads", tmp_path, dirs_exist_ok=True)
    with Loopback() as server:
        assert fetch_usgs("01327750", (2015, 2015), tmp_path, server.usgs_url).is_file()
        assert not server.requests
