"""Stages that draw figures."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from phes.analysis import stand_ins
from phes.locations import BUILT_IN
from phes.parameters import EmpiricalMarket
from phes.pipeline.job_files import Files
from phes.report import chapter_figures, operation_figures
from phes.report.robustness_figure import robustness_figure
from phes.report.schematic import configurations_drawing
from phes.report.study_plot import describe, study_plot, swept_keys
from phes.report.style import save_figure
from phes.studies.cell import parse_cell
from phes.studies.inputs import LOADERS, fitted_years
from phes.studies.rows import flat_settings
from phes.studies.sources import SOURCES


def _clusters(files: Files) -> Figure:
    from phes.report.diagnostics import clusters_figure  # slow to import, as it holds the fits

    rivers = {}
    for name in BUILT_IN["rivers"]:
        fit_name = files.fit_name("rivers", name)
        fit = files.parameters("rivers", fit_name)
        # A simulated record inherits the stand-ins of the parameters that it was drawn from.
        inherited = fit.model_copy(update={"stand_ins": files.parameters("rivers", name).stand_ins})
        rivers[chapter_figures.title_of(name)] = files.record("rivers", fit_name), inherited
    return clusters_figure(rivers)


def _spikes(files: Files) -> Figure:
    from phes.report.diagnostics import spike_figure

    return spike_figure(files.market)


def _volume_notes(files: Files) -> list[str]:
    return [*stand_ins.of_market(files.market), stand_ins.CURVE]


def _configurations(study: str, along: str, *notes: str) -> Callable[[Files], Figure]:
    return lambda files: chapter_figures.configurations(
        files.rows(study), along, [*stand_ins.of_market(files.market), *notes]
    )


_MULTIPLIERS = "the fourth and fifth NPF"
FIGURES: dict[str, Callable[[Files], Figure]] = {
    "configurations": lambda files: configurations_drawing(),
    "figure_3_3": _clusters,
    "figure_3_4": _spikes,
    "figure_3_5": lambda files: chapter_figures.lattice_figure(files.market),
    "figure_3_6": lambda files: chapter_figures.pumping_by_npf(
        files.rows("figure_3_6"), _volume_notes(files)
    ),
    "figure_3_7": lambda files: chapter_figures.pumping_by_size(files.rows, _volume_notes(files)),
    "figure_4_3": _configurations("figure_4_3", "capacity_mwh"),
    "figure_4_4": _configurations("figure_4_4", "capacity_mwh"),
    "figure_4_5": _configurations("figure_4_5", "npf_pct", _MULTIPLIERS),
    "figure_4_6": _configurations("figure_4_6", "npf_pct", _MULTIPLIERS),
    "robustness": lambda files: robustness_figure(
        files.comparison("robustness"), _volume_notes(files)
    ),
}


def draw(name: str, png: str, pdf: str, **inputs: list[str]) -> None:
    save_figure(FIGURES[name](Files(**inputs)), [png, pdf])


def _stand_ins(cells: list[dict], parameters: list[str]) -> list[str]:
    return stand_ins.of_cells(map(parse_cell, cells), Files(parameters).parameters)


def _titles(study: str, cells: list[dict]) -> list[str]:
    rows = pd.DataFrame(flat_settings(parse_cell(cell)) for cell in cells)
    keys = swept_keys(rows)
    return [describe(row, keys) or study for _, row in rows.iterrows()]


def plot_study(
    study: str, cells: list[dict], rows: str, parameters: list[str], png: str, pdf: str
) -> None:
    save_figure(study_plot(study, pd.read_parquet(rows), _stand_ins(cells, parameters)), [png, pdf])


def diagnose(
    kind: str, name: str, source: dict, record: str, parameters: str, png: str, pdf: str
) -> None:
    from phes.records.series import load_record
    from phes.report.diagnostics import market_page, river_page
    from phes.report.empirical_page import empirical_page

    fit = LOADERS[kind](parameters)
    page: Any = (
        river_page
        if kind == "rivers"
        else empirical_page
        if isinstance(fit, EmpiricalMarket)
        else market_page
    )
    save_figure(
        page(name, fitted_years(SOURCES[kind](**source), load_record(record), name), fit),
        [png, pdf],
    )


def _note(text: str, cells: list[dict], parameters: list[str]) -> str:
    return f"{text} {chapter_figures.stand_in_note(_stand_ins(cells, parameters))}"


def plot_operation(
    study: str,
    cells: list[dict],
    actions: str,
    limits: str,
    water: str,
    parameters: list[str],
    png: str,
    pdf: str,
) -> None:
    index = int(Path(png).stem) - 1
    values = pd.read_csv(water, parse_dates=["time"])
    text = (
        f"Study {study}, cell {index + 1} ({_titles(study, cells)[index]}). Actions and prices are "
        "for the middle flow, with the total water as it starts."
    )
    figure = operation_figures.policy_figure(
        pd.read_parquet(actions),
        pd.read_csv(limits),
        values,
        values.columns[-1].rsplit("_", 1)[1],
        _note(text, [cells[index]], parameters),
    )
    save_figure(figure, [png, pdf])


def plot_risk(
    study: str,
    cells: list[dict],
    table: str,
    totals: str,
    levels: str,
    parameters: list[str],
    png: str,
    pdf: str,
) -> None:
    parts = zip(
        _titles(study, cells),
        (paths["cash_usd"] for _, paths in pd.read_parquet(totals).groupby("cell")),
        pd.read_csv(table).to_dict("records"),
        (fan.dropna(axis=1) for _, fan in pd.read_csv(levels).groupby("cell")),
        strict=True,
    )
    note = _note(f"Study {study}: simulated paths of the model, not history.", cells, parameters)
    save_figure(operation_figures.risk_figure(list(parts), note), [png, pdf])


def plot_backtest(
    study: str, cells: list[dict], table: str, daily: str, parameters: list[str], png: str, pdf: str
) -> None:
    figure = operation_figures.backtest_figure(
        pd.read_csv(table),
        pd.read_csv(daily, parse_dates=["date"]),
        _titles(study, cells),
        _note(
            f"Study {study}: each policy sees the hour's price before it acts.", cells, parameters
        ),
    )
    save_figure(figure, [png, pdf])
