"""Snakemake itself, on small studies."""

import os
import re
import shutil
import signal
import subprocess
import time

import pytest
import reference
from cells import ENERGY, NEW_YORK, VOLUME
from commands import CHECKOUT, call, copy_product, environment, planned, rows_of, write_config

from phes.parameters import save_parameters
from phes.pipeline.catalogue import catalogue
from phes.pipeline.dissertation import figures
from phes.pipeline.dissertation.chains import price_matrix
from phes.pipeline.dissertation.checks import CHECKS
from phes.pipeline.dissertation.figures import FIGURES
from phes.pipeline.dissertation.tables import COMPARISONS, compare
from phes.pipeline.tables import format_table


def test_everything_in_the_catalogue_has_code():
    assert set(catalogue()["figures"]) == set(FIGURES)
    assert set(catalogue()["tables"]) == {*COMPARISONS, *CHECKS}


@pytest.mark.parametrize("spelling", ["false", "False"])
def test_the_dissertation_can_be_left_out_on_the_command_line(tmp_path, spelling):
    output = call(tmp_path, "phes", "run", "-n", "--config", f"dissertation={spelling}").output
    assert "rule provenance" in output and "rule solve" not in output


def test_only_what_changed_is_done_again(tmp_path):
    own = copy_product(tmp_path)
    first = ENERGY | {"capacity_mwh": [100, 200]}
    config = write_config(tmp_path, dissertation=False, studies={"first": first})
    call(tmp_path, "snakemake", "--cores", 8, **own)
    assert "Nothing to be done" in call(tmp_path, "snakemake", "--cores", 8, **own).output
    direct, table = (
        rows_of(call(tmp_path, "phes", "solve", config).stdout),
        tmp_path / "results/studies/first.csv",
    )
    assert [row | {"cpu_seconds": 0} for row in rows_of(table)] == [
        row | {"cpu_seconds": 0} for row in direct
    ]

    written = table.stat().st_mtime_ns
    write_config(
        tmp_path,
        dissertation=False,
        studies={"second": ENERGY | {"capacity_mwh": [200, 300]}, "first": first},
    )
    output = call(tmp_path, "snakemake", "--cores", 8, **own).output
    assert re.findall(r"(\w+)/b: solved (\d) of", output) == [("second", "1")]
    assert (
        table.stat().st_mtime_ns == written and (tmp_path / "results/studies/second.png").exists()
    )

    def edit(module):
        with (tmp_path / "src" / "phes" / module).open("a") as source:
            source.write("# edited\n")

    def solved(*options):
        command = "snakemake", table.relative_to(tmp_path), "--cores", 1, *options
        return re.findall(r"first/b: solved (\d) of", call(tmp_path, *command, **own).output)

    edit("report/study_plot.py")
    assert planned(tmp_path, **own) == {"study_plot"}
    assert solved("--forceall") == ["2"]
    edit("solver/two_reservoirs/kernels/optimal.py")
    assert planned(tmp_path, **own) == {"compile_kernels", "solve", "study_table", "study_plot"}


SLOW = VOLUME | {"capacity_hm3": 10, "hours": 240, "head_m": list(range(50, 62))}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    write_config(folder, dissertation=False, studies={"slow": SLOW})
    call(folder, "phes", "run", "--cores", 1, "results/studies/slow.csv")
    return folder / "results"


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT], ids=["killed", "ctrl-c"])
def test_a_stopped_run_resumes_to_the_same_table(tmp_path, undisturbed, stop):
    write_config(tmp_path, dissertation=False, studies={"slow": SLOW})
    command = ["phes", "run", "--cores", "4", "results/studies/slow.csv"]
    log = tmp_path / "log"
    with log.open("w") as stream:
        running = subprocess.Popen(
            command,
            cwd=tmp_path,
            env=environment(),
            stdout=stream,
            stderr=stream,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    while running.poll() is None and not list(
        tmp_path.glob("results/solves/.answers/*/[!.]*.json")
    ):
        time.sleep(0.02)
    os.killpg(running.pid, signal.SIGSTOP)
    refused = call(tmp_path, *command, succeeds=False).output
    os.killpg(running.pid, stop)
    if stop != signal.SIGKILL:
        os.killpg(running.pid, signal.SIGCONT)
    assert running.wait() != 0 and "another run is writing" in refused
    assert "Traceback" not in log.read_text()
    (solved,) = re.findall(r"solved (\d+) of 12", call(tmp_path, *command).output)
    assert 0 < int(solved) < 12
    assert not list(reference.differences(tmp_path / "results", undisturbed, tolerance=0))


def test_a_bad_config_stops_the_workflow_before_any_work(tmp_path):
    write_config(tmp_path, studies={"mine": ENERGY | {"capacity_mwh": 210}})
    assert (
        "config.yaml: study 'mine': key 'capacity_mwh'"
        in call(tmp_path, "phes", "run", succeeds=False).output
    )
    (tmp_path / "broken.yaml").write_text("studies: [")
    assert (
        "broken.yaml, line "
        in call(tmp_path, "phes", "run", "--configfile", "broken.yaml", succeeds=False).output
    )
    dated = "# débit\nstudies: {mine: {capacity_mwh: 200, start: 2019-02-30}}"
    (tmp_path / "é, [1].yaml").write_text(dated, encoding="cp1252")
    output = call(tmp_path, "phes", "run", "--configfile", "é, [1].yaml", succeeds=False).output
    assert "é, [1].yaml: study 'mine': key 'start'" in output
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("name", "says"),
    [
        ("my $(gauge) [1].csv", "--unit"),
        ("{gauge}.csv", "Rename the file"),
        ("<gauge>.csv", "Rename the file"),
    ],
)
def test_a_bad_record_is_explained_without_a_traceback(tmp_path, name, says):
    (tmp_path / name).write_text("date,flow\n2019-01-01,5\n")
    write_config(tmp_path, dissertation=False, rivers={"mine": {"file": name}})
    output = call(tmp_path, "phes", "run", succeeds=False).output
    assert re.search(f"phes: .*{re.escape(name)}.*{says}", output)


@pytest.mark.parametrize(
    ("target", "says"),
    [
        ("studies/mien.csv", "unknown study 'mien'. Did you mean 'mine'?"),
        ("operation/mine/1.png", "study 'mine' has no key 'operation'"),
    ],
)
def test_a_file_that_no_study_asks_for_is_refused_even_if_it_is_there(tmp_path, target, says):
    write_config(tmp_path, dissertation=False, studies={"mine": ENERGY})
    write_config(tmp_path, f"results/{target}")
    assert says in call(tmp_path, "phes", "run", f"results/{target}", succeeds=False).output


def test_a_report_on_some_files_does_not_open_on_an_older_scorecard(tmp_path):
    (older := tmp_path / "results/comparisons/front_page.rst").parent.mkdir(parents=True)
    older.write_text("An older scorecard.")
    call(tmp_path, "phes", "run", "results/tables/price_matrix_new_york.csv", "--report")
    page = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    assert "Choose a section" in page and "An older scorecard" not in page


def test_the_dissertations_items_declare_a_simulated_record_in_a_printed_ones_place(
    tmp_path, monkeypatch
):
    market = tmp_path / "markets/new_york.json"
    drawn, inputs = [], {"parameters": [str(market)]}
    monkeypatch.setattr(figures, "save_figure", lambda figure, _: drawn.append(figure))
    for origin in (NEW_YORK.origin, "simulated"):
        save_parameters(NEW_YORK.model_copy(update={"origin": origin}), market)
        figures.draw("figure_3_5", "", "", "", **inputs)
        compare("table_3_2", [], tmp_path / "table.parquet", **inputs)
        format_table("", tmp_path / "table.parquet", md=tmp_path / "table.md")
        price_matrix("", market, md=tmp_path / "matrix.md")
        texts = [drawn[-1].get_supxlabel(), *(path.read_text() for path in tmp_path.glob("*.md"))]
        assert ["simulated" in text for text in texts] == [origin == "simulated"] * 3


def test_the_report_stands_alone_and_keeps_text_as_text(tmp_path):
    markup = "</script><script>alert(1)</script>"
    write_config(tmp_path / "project", results="out")
    write_config(
        tmp_path,
        "own.yaml",
        dissertation=False,
        markets={"m": {"simulate": "new_york", "years": [2019, 2019], "zone": markup}},
        studies={"mine_": ENERGY | {"market": "m"}},
    )
    call(tmp_path, "phes", "run", "--directory", "project", "--report", "--configfile", "own.yaml")
    page = (tmp_path / "project/out/report.html").read_text(encoding="utf-8")
    assert "<script>alert" not in page and not re.search(
        r"<(script|link|img)[^>]* (src|href)=.?http", page
    )
    assert (
        "Your studies" in page and "mine_.png" in page and "Expected total cash flow over" in page
    )
    assert "&lt;script&gt;alert" in (tmp_path / "project/out/provenance.html").read_text(
        encoding="utf-8"
    )


def test_the_reference_check_notices_a_change_but_not_a_timing(tmp_path):
    committed = CHECKOUT / "results" / "reference"
    shutil.copytree(committed, tmp_path, dirs_exist_ok=True)
    table = tmp_path / "studies" / "table_5_1.csv"
    row, text = rows_of(table)[0], table.read_text()
    table.write_text(text.replace(f",{row['cpu_seconds']}\n", ",99\n"))
    assert not list(reference.differences(tmp_path, committed))
    table.write_text(text.replace(row["tcf_usd"], str(float(row["tcf_usd"]) + 1)))
    assert ["tcf_usd" in fault for fault in reference.differences(tmp_path, committed)] == [True]
    assert any("figure_3_6 was not drawn" in fault for fault in reference.undrawn(tmp_path))
