"""An incremental run gives what a cold one does, whatever was edited and however."""

import hashlib
import json
import os
import random
import re
import shutil
import sys

import pytest
import reference
from cells import ENERGY, NEW_YORK
from commands import CHECKOUT, call, copy_product, planned, write_config
from loopback import Loopback
from samples import simulated

from phes.imports import source_files
from phes.locations import PACKAGE
from phes.records.series import to_csv_text

FLOW = simulated("simulated_river")["2014":"2015"]


def replace_with_older(path, text):
    """As `mv`, `unzip` and `rsync -a` do."""
    path.write_text(text)
    os.utime(path, (1e9, 1e9))


class Project:
    def __init__(self, folder, rng):
        self.folder, self.rng, self.hours = folder, rng, 30
        self.own = copy_product(folder / "product")
        self.replace_record()
        self.replace_parameters()
        self.edit_config()

    def replace_record(self):
        replace_with_older(self.folder / "flow.csv", to_csv_text(FLOW * self.rng.uniform(0.1, 0.5)))

    def replace_parameters(self):
        market = NEW_YORK.model_copy(update={"constant": self.rng.uniform(20, 50)})
        replace_with_older(self.folder / "market.json", market.model_dump_json())

    def edit_config(self):
        self.hours += 1
        study = ENERGY | {"river": "r", "market": "m", "hours": self.hours, "risk": {"paths": 20}}
        write_config(
            self.folder,
            dissertation=False,
            rivers={"r": {"file": "flow.csv"}},
            markets={"m": {"parameters": "market.json"}},
            studies={"logs": study},  # a name that paths must not be split at
        )

    def edit_config_without_snakemakes_notes(self):
        shutil.rmtree(self.folder / ".snakemake")
        self.edit_config()

    def edit_module(self, name, old, new):
        path = self.folder / "product/src/phes" / name
        assert old in path.read_text()
        replace_with_older(path, path.read_text().replace(old, new))

    def edit_the_policy_module(self):
        self.edit_module(
            "studies/solved.py", "-> Solved:\n    problem", f"-> Solved:\n{self.HALVE}    problem"
        )

    def edit_the_answers_module(self):
        self.edit_module("studies/answers.py", "self.solved += 1", 'answer["tcf_usd"] += 1')

    def overwrite_a_result(self):
        replace_with_older(self.folder / "results/studies/logs.csv", "study\nwrong\n")

    HALVE = '    cell = cell.model_copy(update={"flow_fraction": 0.5})\n'

    def run(self, results):
        targets = [
            f"{results}/{name}" for name in ("studies/logs.csv", "risk/logs.csv", "provenance.json")
        ]
        return call(
            self.folder, "phes", "run", *targets, "--config", f"results={results}", **self.own
        )


@pytest.mark.parametrize("seed", [1, 2])
def test_random_edits_leave_nothing_stale(tmp_path, seed):
    """The seeds share out the kinds of edit, so that each is made once."""
    edits = [name for name in vars(Project) if name.startswith(("replace_", "edit_", "overwrite_"))]
    edits = sorted(set(edits) - {"edit_module", "edit_config"})
    random.Random(0).shuffle(edits)
    project = Project(tmp_path, random.Random(seed))
    project.run("results")
    for number, edit in enumerate(edits[seed - 1 :: 2]):
        cold = f"cold{number}"
        if edit == "overwrite_a_result":  # which changes nothing that a cold run reads
            shutil.copytree(tmp_path / "results", tmp_path / cold)
            project.overwrite_a_result()
        else:
            getattr(project, edit)()
            project.run(cold)
        assert list(reference.differences(tmp_path / "results", tmp_path / cold, 0)), edit
        project.run("results")
        assert not list(reference.differences(tmp_path / "results", tmp_path / cold, 0)), edit
        made_from = json.loads((tmp_path / "results/provenance.json").read_text())["sha256"]
        assert made_from == {
            name: hashlib.sha256((tmp_path / name).read_bytes()).hexdigest()
            for name in ("flow.csv", "market.json")
        }
    assert "Nothing to be done" in project.run("results").output


def test_a_download_that_is_deleted_or_replaced_is_noticed(tmp_path):
    days = {f"{day:%Y-%m-%d}": f"{flow / 0.0283168:.0f}" for day, flow in FLOW.items()}
    coverage = tmp_path / "results/calibration/rivers/r.coverage.csv"
    with Loopback() as server:
        server.add_site("01327750", days)
        write_config(
            tmp_path,
            dissertation=False,
            downloads={"usgs_url": server.usgs_url},
            rivers={"r": {"usgs": "01327750", "years": [2014, 2015]}},
        )
        command = "phes", "run", coverage.relative_to(tmp_path), "results/provenance.json"
        call(tmp_path, *command)
        (download,) = tmp_path.glob("data/raw/usgs/*")
        replace_with_older(download, to_csv_text(FLOW["2015":]))
        call(tmp_path, *command)
        assert ",365,365," in coverage.read_text()
        download.unlink()
        call(tmp_path, *command)
        assert ",730,730," in coverage.read_text()


def test_a_corrected_printed_file_remakes_the_tables_that_quote_it(tmp_path):
    own, target = copy_product(tmp_path / "product"), "results/tables/table_3_1.csv"
    call(tmp_path, "phes", "run", target, **own)
    assert planned(tmp_path, target, **own) == set()
    printed = tmp_path / "product/data/published/printed_results.json"
    replace_with_older(printed, printed.read_text() + "\n")
    assert planned(tmp_path, target, **own) == {"compare", "table"}


def stages():
    rules = "".join(path.read_text() for path in CHECKOUT.glob("workflow/rules/*.smk"))
    return sorted(set(re.findall(r'"(phes\.pipeline\.[\w.]+)\.\w+"', rules)))


def rests_on(stage):
    return {path.relative_to(PACKAGE).as_posix() for path in source_files(f"phes.pipeline.{stage}")}


def test_a_stage_rests_on_all_that_it_imports_by_another_parser():
    grimp = pytest.importorskip("grimp")
    graph = grimp.build_graph("phes", cache_dir=None)
    for module in graph.find_modules_directly_imported_by("phes"):  # only on demand
        graph.remove_import(importer="phes", imported=module)
    assert len(stages()) > 10
    for stage in stages():
        files = {
            ".".join(("phes", *path.relative_to(PACKAGE).with_suffix("").parts)).removesuffix(
                ".__init__"
            )
            for path in source_files(stage)
        }
        assert graph.find_upstream_modules(stage) - {"phes"} <= files, stage


def test_figures_and_the_scorecard_rerun_no_solve_and_no_backtest():
    for stage in ("solves", "operation", "designs", "fits"):
        assert not {"report/style.py", "report/study_plot.py"} & rests_on(stage)
        assert not any(name.startswith("dissertation/") for name in rests_on(stage))
    assert "report/appraisal.html" in rests_on("appraisal")


@pytest.mark.parametrize(
    "line",
    [
        "from ..report import style",
        'import_module("phes.report.style")',
        'import_module(f"phes.report.{name}")',
    ],
)
def test_a_relative_import_or_one_by_name_counts_too(tmp_path, line):
    own = copy_product(tmp_path)
    (tmp_path / "src/phes/plants/toy.py").write_text(line)
    asked = "from phes.imports import source_files as f; print(*f('phes.plants.toy'))"
    assert "report/style.py" in call(tmp_path, sys.executable, "-c", asked, **own).stdout
