import pandas as pd
import pytest
from cells import ENERGY, VOLUME

import phes
from phes.report.study_plot import study_plot, swept_keys
from phes.report.style import save_figure
from phes.studies.frame import to_frame
from phes.studies.rows import flat_settings, key_columns


def rows(**keys):
    cells = phes.sweep(**keys)
    table = to_frame(map(flat_settings, cells), key_columns(cells))
    return table.assign(tcf_usd=pd.RangeIndex(len(table)) * 1e6)


def test_a_key_that_follows_another_is_left_out():
    cases = [
        {"start": "2019-01-01", "cluster": "normal"},
        {"start": "2019-08-01", "cluster": "drought"},
    ]
    assert swept_keys(rows(**ENERGY | {"hours": [24, 48]}, cases=cases)) == ["start", "hours"]


def test_a_numeric_sweep_is_drawn_as_lines():
    figure = study_plot(
        rows(**ENERGY | {"capacity_mwh": [300, 100, 200], "inflow": ["upper", "none"]}),
        "Stand-ins: spike sizes.",
    )
    (axes,) = figure.axes
    assert axes.get_xlabel() == "Capacity (MWh)"
    assert [(line.get_label(), list(line.get_ydata())) for line in axes.lines] == [
        ("inflow upper", [2, 4, 0]), ("inflow none", [3, 5, 1]),
    ]  # fmt: skip
    assert "Stand-ins: spike sizes" in figure.get_supxlabel()


@pytest.mark.parametrize(
    ("keys", "marks"),
    [
        (ENERGY, 1),
        (ENERGY | {"capacity_mwh": [200, {"upper": 400, "lower": 800}]}, 2),
        ({"cases": [ENERGY, VOLUME, ENERGY | {"inflow": "none", "river": None}]}, 3),
        (ENERGY | {key: list(range(2, 16)) for key in ("hours", "head_m", "flow_fraction")}, 40),
    ],
    ids=["one cell", "unequal reservoirs", "both models", "a histogram of many"],
)
def test_other_studies_are_drawn_as_bars(keys, marks, tmp_path):
    figure = study_plot(rows(**keys), "")
    save_figure(figure, [tmp_path / "s.png"])
    assert len(figure.axes[0].patches) == marks


def test_one_reservoir_can_be_the_axis():
    sizes = [{"upper": 200, "lower": 100}, 200, {"upper": 200, "lower": 400}]
    (axes,) = study_plot(rows(**ENERGY | {"capacity_mwh": sizes}), "").axes
    assert (axes.get_xlabel(), list(axes.lines[0].get_xdata())) == (
        "Lower capacity (MWh)",
        [100, 200, 400],
    )


def test_a_line_without_the_swept_key_has_a_legend_entry():
    sold = [None, None, "{up: 60}", "{up: 60}"]
    rows = pd.DataFrame({"turbine_mw": [1, 2] * 2, "reserve_mw": sold, "tcf_usd": [1, 2, 3, 4]})
    entries = [text.get_text() for text in study_plot(rows, "").legends[0].get_texts()]
    assert entries == ["no reserve_mw", "reserve_mw {up: 60}"]
