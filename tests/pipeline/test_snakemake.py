"""Snakemake's own options, and the workflow as a module of another."""

import json
import os
import re
import shutil

import pytest
from cells import ENERGY
from commands import CHECKOUT, call, rows_of, write_config

from phes.errors import InputError
from phes.studies.config import parse_config

STUDIES = {"a": ENERGY | {"capacity_mwh": [100, 200]}, "b": ENERGY | {"capacity_mwh": 300}}
TABLES = "out/studies/a.csv", "out/studies/b.csv"


def configure(folder, **changes):
    studies = STUDIES | {"b": STUDIES["b"] | changes}
    write_config(folder, dissertation=False, results="out", studies=studies)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved") / "project"
    configure(folder)
    for name in ("random.py", "pandas.py", "multiprocessing.py"):
        (folder / name).write_text("raise SystemExit('the project stood in for a library')")
    call(folder, "phes", "run", *TABLES, NUMBA_DISABLE_JIT="1")
    return folder


@pytest.fixture
def project(solved, tmp_path):
    return shutil.copytree(solved, tmp_path / "project")


def answers(folder):
    return {path.name: path.read_text() for path in folder.glob("out/solves/.answers/*/*")}


def test_forcing_a_job_works_it_out_anew_and_leaves_the_other_answers(project):
    for path in project.glob("out/solves/.answers/*/*"):
        path.write_text(json.dumps(json.loads(path.read_text()) | {"tcf_usd": -1}))
    replay = project / "out/appraisal/.answers/kept.json"
    replay.parent.mkdir(parents=True)
    replay.write_text("[]")

    def right():
        return sum(json.loads(text)["tcf_usd"] > 0 for text in answers(project).values())

    call(
        project,
        "snakemake",
        "-s",
        CHECKOUT / "Snakefile",
        "-c1",
        "--force",
        "out/solves/b/b.parquet",
    )
    assert (right(), len(answers(project))) == (1, 3)
    call(project, "phes", "run", TABLES[0], "--forceall")
    assert right() == 3 and replay.exists()
    assert all(float(row["tcf_usd"]) > 0 for row in rows_of(project / TABLES[0]))


def test_deleting_all_output_deletes_the_answers_too(project):
    call(project, "phes", "run", "--delete-all-output", "-n")
    assert len(answers(project)) == 3
    call(project, "phes", "run", "--delete-all-output")
    assert not answers(project) and not (project / TABLES[0]).exists()


def test_a_dry_run_says_why_and_changes_nothing(project):
    configure(project, hours=61)
    (project / TABLES[0]).write_text("edited")
    os.utime(project / TABLES[0], (4e9, 4e9))

    def times():
        return {path: path.stat().st_ctime_ns for path in (project / "out").rglob("*")}

    before, output = times(), call(project, "phes", "run", "-n", *TABLES).output
    assert times() == before
    assert "out/solves/b/b.parquet is out of date: its settings changed." in output
    assert "is out of date: output out/studies/a.csv changed." in output
    assert re.search(r"^study_table +2$", output, re.MULTILINE)
    call(project, "phes", "run", TABLES[0])
    assert len(rows_of(project / TABLES[0])) == 2


def test_touching_lasts_until_the_next_change_and_is_on_record(project):
    configure(project, hours=61)
    call(project, "phes", "run", "--touch", *TABLES)
    assert "solved" not in call(project, "phes", "run", *TABLES, "out/provenance.json").output
    assert TABLES[1] in json.loads((project / "out/provenance.json").read_text())["touched"]
    configure(project, hours=62)
    assert "its settings changed" in call(project, "phes", "run", "-n", *TABLES).output


def test_hours_of_simulation_are_refused_with_a_number_of_paths_that_passes():
    def parsed(paths):
        return parse_config(
            {"studies": {"a": ENERGY | {"hours": 87_000, "risk": {"paths": paths}}}}
        )

    with pytest.raises(InputError, match="about 17,400 s") as refusal:
        parsed(1_000_000)
    parsed(int(re.search(r"paths: (\d+)", str(refusal.value))[1]))


def test_a_plant_of_many_units_is_allowed_fewer_paths():
    """Its choice in each hour takes over ten times as long."""
    year = {"start": "2019-01-01", "hours": 8_760, "risk": {"paths": 1_000_000}}
    plant = {"model": "plant", "market": "m", "turbine_mw": 100, "storage_hours": 6} | year
    markets = {"m": {"sample": "simulated_city"}}
    parse_config({"studies": {"a": ENERGY | year}})
    with pytest.raises(InputError, match="key 'risk' would simulate"):
        parse_config({"markets": markets, "studies": {"a": plant | {"units": 16}}})


PARENT = """
configfile: "config/config.yaml"

rule summary:
    input: "hydro/studies/b.csv"
    output: "summary.txt"
    params: title=lambda w: config["title"]
    shell: "echo {{params.title}} > {{output}}"

module phes:
    snakefile: {snakefile!r}
    config: {given}
    {more}

use rule * from phes as phes_*
"""


def write_parent(folder, given='config["phes"]', more="", **changes):
    own = {"dissertation": False, "results": "hydro", "studies": {"b": STUDIES["b"] | changes}}
    write_config(folder, title="mine", **({"phes": own} if "phes" in given else own))
    text = PARENT.format(snakefile=str(CHECKOUT / "Snakefile"), given=given, more=more)
    (folder / "Snakefile").write_text(text)


def test_as_a_module_it_takes_the_config_that_it_is_given(tmp_path, solved):
    command = "snakemake", "summary", "--cores", 2
    write_parent(tmp_path, hours=30)
    call(tmp_path, *command, "--force-use-threads")
    write_parent(tmp_path)
    call(tmp_path, *command)
    (row,), (expected,) = rows_of(tmp_path / "hydro/studies/b.csv"), rows_of(solved / TABLES[1])
    assert row["tcf_usd"] == expected["tcf_usd"]
    assert (tmp_path / "summary.txt").read_text() == "mine\n"
    write_parent(tmp_path, given="config")  # the parent's own, which must keep its title
    output = call(tmp_path, *command).output
    assert "Nothing to be done" in output and "ignores these keys of its config: 'title'" in output


def test_a_module_explains_a_bad_config_and_a_prefix(tmp_path):
    write_parent(tmp_path, capacity_mwh=210)
    output = call(tmp_path, "snakemake", "-n", succeeds=False).output
    assert "the module's config: study 'b': key 'capacity_mwh'" in output
    write_parent(tmp_path, more='prefix: "sub"')
    assert "a key `results`" in call(tmp_path, "snakemake", "-n", succeeds=False).output
