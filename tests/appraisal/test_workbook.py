"""The workbook: the values that it stores, and what LibreOffice makes of its formulas."""

import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pytest
from shown_appraisals import FUTURE, HOSTILE, appraised, in_scenarios, on_past_years

from phes.report.appraisal_workbook import write_workbook


def named(book, name):
    ((sheet, place),) = book.defined_names[name].destinations
    return book[sheet][place]


def values(path):
    book = openpyxl.load_workbook(path, data_only=True)
    return {(s.title, c.coordinate): c.value for s in book for row in s for c in row}


@pytest.mark.parametrize("make", [on_past_years, in_scenarios])
def test_a_viewer_that_does_not_calculate_shows_the_tables_numbers(make, tmp_path):
    found, path = make(), tmp_path / "s.xlsx"
    write_workbook(found, path)
    shown, live = (openpyxl.load_workbook(path, data_only=only) for only in (True, False))
    best = found.table[found.table["best"]].iloc[0]
    assert named(shown, "net_present_value").value == pytest.approx(best["npv"])
    assert sum(c.value for (c,) in named(shown, "present_values")) == pytest.approx(best["npv"])
    assert named(shown, "capital").value == pytest.approx(best["capital"])
    assert all(c.data_type == "f" for (c,) in named(live, "net_flows"))
    assert shown["Designs"].max_row == len(found.table) + 1
    before = path.read_bytes()
    write_workbook(found, path)
    assert path.read_bytes() == before


def test_users_text_stays_text(tmp_path):
    write_workbook(replace(on_past_years(), study=HOSTILE), tmp_path / "s.xlsx")
    cells = [c for sheet in openpyxl.load_workbook(tmp_path / "s.xlsx") for r in sheet for c in r]
    assert [c.data_type for c in cells if HOSTILE in str(c.value)] == ["s", "s"]


CHANGES = {"discount_rate": 0.035, "life_years": 45, "construction_years": 1, "first_year": 2033}
CHANGES |= {"inflation": 0.01, "base_year": 2020, "availability": 0.8, "capital_per_kw": 150}
CHANGES |= {"capital_per_kwh": 20, "capital_per_pump_kw": 30, "capital_fixed": 1e5}
CHANGES |= {"fixed_cost_per_kw_year": 4, "other_revenue_per_kw_year": 1}


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_gets_the_stored_values_and_follows_every_assumption(tmp_path):
    for name, found, changes in (
        ("past", on_past_years(), {}),
        ("future", in_scenarios(), {}),
        ("changed", in_scenarios(), CHANGES | {"weight_1": 3, "weight_2": 2}),
    ):
        write_workbook(found, tmp_path / f"{name}.stored")
        with (tmp_path / f"{name}.stored").open("rb") as stream:
            book = openpyxl.load_workbook(stream)  # which drops the formulas' values
        for option, value in changes.items():
            named(book, option).value = value
        book.save(tmp_path / f"{name}.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "calculated"]
    subprocess.run([*convert, *tmp_path.glob("*.xlsx")], cwd=tmp_path, check=True, timeout=300)

    for name in ("past", "future"):
        stored = values((tmp_path / f"{name}.stored").replace(tmp_path / f"{name}.xlsx"))
        calculated = values(tmp_path / "calculated" / f"{name}.xlsx")
        numbers = {place: v for place, v in stored.items() if type(v) in (int, float)}
        assert len(numbers) > 3000
        assert {place: calculated[place] for place in numbers} == pytest.approx(numbers, abs=1e-5)

    hours = in_scenarios().designs[in_scenarios().best].storage_hours
    weights = {"scenarios": {"rising": 0.6, "flat": 0.4}}
    again = appraised({"storage_hours": hours}, **FUTURE | CHANGES | weights)
    book = openpyxl.load_workbook(tmp_path / "calculated/changed.xlsx", data_only=True)
    answer = named(book, "net_present_value")
    assert answer.value == pytest.approx(again.table["npv"][0], rel=1e-9)
    assert answer.offset(1).value == pytest.approx(again.table["irr"][0], rel=1e-6)
    each = [named(book, f"weight_{number}").offset(0, 1).value for number in (1, 2)]
    assert each == pytest.approx(again.by_scenario["npv"].tolist())
