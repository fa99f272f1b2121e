import json

import jsonschema
import pytest
from cells import ENERGY, VOLUME
from commands import CHECKOUT, rows_of, write_config

import phes
from phes.cli import main
from phes.studies.document import read_document


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def phes_command(*words, status=0):
        assert main(list(map(str, words))) == status
        return capsys.readouterr()

    return phes_command


def test_solve_prints_one_table_for_both_models(run, tmp_path):
    config = write_config(
        tmp_path, studies={"a": ENERGY | {"inflow": ["upper", "none"]}, "b": VOLUME}
    )
    printed = run("solve", config, "--threads", 2)
    rows = rows_of(printed.out)
    assert [(row["study"], row["inflow"], row["pumping"]) for row in rows] == [
        ("a", "upper", ""),
        ("a", "none", ""),
        ("b", "", "True"),
    ]
    assert list(rows[0])[-3:] == ["tcf_usd", "npf", "cpu_seconds"]
    assert float(rows[2]["tcf_usd"]) == pytest.approx(
        phes.solve(phes.cell(**VOLUME))["tcf_usd"][0], rel=1e-13
    )
    assert "study 2 of 2" in printed.err


@pytest.mark.parametrize(
    ("command", "content", "says"),
    [
        ("solve", {}, "nothing to solve"),
        (
            "solve",
            {"studies": {"a": ENERGY | {"hour": 3}}},
            "config.yaml: study 'a': unknown key 'hour'",
        ),
        (
            "solve",
            {
                "rivers": {"r": {"file": "config/config.yaml"}},
                "studies": {"a": ENERGY | {"river": "r"}},
            },
            "config.yaml",
        ),
        ("backtest", {"studies": {"a": ENERGY}}, "no study has the key 'replay'"),
    ],
)
def test_a_mistake_prints_a_message_and_no_table(run, tmp_path, command, content, says):
    printed = run(command, write_config(tmp_path, **content), status=1)
    assert says in printed.err and not printed.out


def test_backtest_prints_each_policy(run, tmp_path):
    study = {
        "model": "energy",
        "inflow": "none",
        "market": "m",
        "replay": {"start": "2019-01-01", "end": "2019-01-03"},
    }
    config = write_config(
        tmp_path,
        markets={"m": {"simulate": "new_york", "years": [2018, 2018]}},
        studies={"s": study},
    )
    rows = rows_of(run("backtest", config).out)
    assert list(rows[0])[:4] == ["study", "policy", "cash_usd", "bound_usd"]
    assert [row["policy"] for row in rows] == [
        "optimal",
        "deterministic",
        "threshold",
        "two_threshold",
        "fixed_rule",
    ]
    assert rows[0]["replayed_hours"] == "72"


def test_policy_answers_for_a_stored_cell(run):
    phes.save_policy(phes.solve_policy(phes.cell(**ENERGY)), "p.npz")
    (row,) = rows_of(
        run(
            "policy",
            "p.npz",
            "--hour",
            9,
            "--upper",
            20,
            "--lower",
            180,
            "--price",
            -500,
            "--flow",
            80,
        ).out
    )
    assert (row["time"], row["action"], row["pumped_mwh"]) == ("2019-04-01T09:00:00", "pump", "100")


def test_read_prints_tidy_records(run, tmp_path):
    (tmp_path / "f.csv").write_text("Datum;Abfluss\n13.01.2019;1,5\n15.01.2019;2\n")
    assert "--unit" in run("read", "flow", "f.csv", status=1).err
    printed = run("read", "flow", "f.csv", "--unit", "m3/s")
    assert printed.out == "date,flow_m3s\n2019-01-13,1.5\n2019-01-14,\n2019-01-15,2\n"
    assert "2 of 3 days" in printed.err
    (tmp_path / "p.csv").write_text("time,price\n2019-01-13 00:00,-5\n2019-01-13 01:00,0\n")
    assert rows_of(run("read", "price", "p.csv", "--timezone", "Europe/Oslo").out) == [
        {"time": "2019-01-13T00:00:00+01:00", "price_usd_mwh": "-5"},
        {"time": "2019-01-13T01:00:00+01:00", "price_usd_mwh": "0"},
    ]


def test_read_takes_a_step_and_the_clock_of_the_stamps(run, tmp_path):
    (tmp_path / "p.csv").write_text(
        "time,price\n2019-01-13 00:00,4\n2019-01-13 00:30,8\n2019-01-13 01:00,1\n"
    )
    options = "--clock", "UTC", "--timezone", "Europe/Oslo", "--step-minutes", 15
    rows = rows_of(run("read", "price", "p.csv", *options).out)
    assert rows[0]["time"] == "2019-01-13T01:00:00+01:00"
    assert [row["price_usd_mwh"] for row in rows] == ["4", "4", "8", "8", "1", "1"]


@pytest.mark.filterwarnings("ignore::phes.errors.ResultWarning")
def test_schedule_takes_bids_and_appraise_cores(run, tmp_path):
    market = {"sample": "simulated_city_day_ahead", "years": [2018, 2018]}
    terms = {"capital_per_kw": [100, 200], "capital_per_kwh": 0, "trading": "day_ahead"}
    study = {
        "model": "plant",
        "market": "m",
        "turbine_mw": 1,
        "storage_hours": 4,
        "appraise": terms,
    }
    config = write_config(tmp_path, markets={"m": market}, studies={"s": study})
    day = "schedule", config, "--day", "2019-06-12", "--fill", 0.5
    assert [row["bid"] for row in rows_of(run(*day, "--bids", 3).out)][::24] == ["1", "2", "3"]
    with pytest.raises(SystemExit):
        run(*day, "--bids", 25)
    rows = rows_of(run("appraise", config, "--cores", 1).out)
    assert [row["capital"] for row in rows] == ["100000", "200000"]


def test_init_overwrites_nothing(run, tmp_path):
    run("init", "my project")
    config = tmp_path / "my project" / "config" / "config.yaml"
    assert len(rows_of(run("solve", config).out)) == 12
    config.write_text("mine")
    assert "kept" in run("init", "my project").out and config.read_text() == "mine"
    assert "cannot be written" in run("init", config, status=1).err


def test_the_schema_is_current_and_agrees_with_the_validator(run):
    schema = json.loads(run("schema").out)
    assert schema == json.loads((CHECKOUT / "config" / "schema.json").read_text())
    jsonschema.Draft202012Validator.check_schema(schema)
    validate = jsonschema.Draft202012Validator(schema).validate
    for path in [*CHECKOUT.glob("config/**/*.yaml"), *CHECKOUT.glob("workflow/starter*.yaml")]:
        validate(read_document(path))
    for fault in (
        {"hour": 3},
        {"capacity_mwh": "big"},
        {"inflow": ["upper", "side"]},
        {"cases": [{"hours": 1}]},
    ):
        with pytest.raises(jsonschema.ValidationError):
            validate({"studies": {"a": ENERGY | fault}})
