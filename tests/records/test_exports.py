"""Each publisher's made-up file in `exports`, by the command that `cases.tsv` gives for it."""

import csv
import io
import shlex
from pathlib import Path

import pandas as pd
import pytest

from phes.cli import main

EXPORTS = Path(__file__).parent / "exports"
with (EXPORTS / "cases.tsv").open() as table:
    CASES = [tuple(row) for row in csv.reader(table, delimiter="\t")][1:]
READ = [case for case in CASES if case[1] != "refused"]
PLAIN = ("series_unnamed", "gme_spring", "hourly_among_quarters", "utc_unlabelled", "zero_days")


@pytest.fixture
def run(capsys, monkeypatch):
    monkeypatch.chdir(EXPORTS)

    def run_command(command, file=None):
        words = shlex.split(command)[1:]
        words[2] = str(file or words[2])
        return main(words), *capsys.readouterr()

    return run_command


def assert_prints(out, expected):
    ours, right = pd.read_csv(io.StringIO(out)), pd.read_csv(EXPORTS / expected)
    assert list(ours.iloc[:, 0]) == list(right.iloc[:, 0])
    assert list(ours.iloc[:, 1]) == pytest.approx(list(right.iloc[:, 1]), abs=1e-6, nan_ok=True)


@pytest.mark.parametrize(("command", "expected"), READ, ids=[case[1] for case in READ])
def test_each_export(run, command, expected):
    status, out, err = run(command)
    name = expected.partition(".")[0]
    assert (status, err.count("\n")) == (0, 1 + (name == "zero_days")), err
    assert ("plain table" in err) == (name in PLAIN)
    assert_prints(out, expected)


@pytest.mark.parametrize("command", [case[0] for case in CASES if case not in READ])
def test_options_that_contradict_an_export(run, command):
    status, out, err = run(command)
    assert (status, out) == (1, "")
    assert command.split()[-2] in err
