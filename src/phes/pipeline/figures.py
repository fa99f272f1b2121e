"""Stages that draw the figures of users' studies and fits."""

from collections.abc import Sequence

import pandas as pd

from phes.pipeline.job_files import JobInputs
from phes.plants.model import Cell
from phes.report import operation_figures
from phes.report.headings import money_symbol
from phes.report.plant_weeks import weeks_figure
from phes.report.study_plot import describe, study_plot, swept_keys
from phes.report.style import save_figure, stand_in_note
from phes.studies import stand_ins
from phes.studies.rows import flat_settings
from phes.studies.trading import TRADING


def _titles(study: str, cells: Sequence[Cell]) -> list[str]:
    rows = pd.DataFrame(map(flat_settings, cells))
    keys = swept_keys(rows)
    return [describe(row, keys) or study for _, row in rows.iterrows()]


def _cell_title(study: str, cells: Sequence[Cell], index: int) -> str:
    which = f", cell {index + 1} ({_titles(study, cells)[index]})" if len(cells) > 1 else ""
    return f"Study {study}{which}"


def _note(text: str, cells: Sequence[Cell], files: JobInputs) -> str:
    """With the stand-ins, and the mark of each market whose fit its own record belies."""
    marks = [
        f"OVERSTATED: on the record of {name}, its model expects "
        f"{check.expected / check.perfect_foresight:.0%} of perfect foresight and earns "
        f"{check.replayed / check.perfect_foresight:.0%}."
        for name, market in files.markets().items()
        if (check := market.check) and check.warning and check.perfect_foresight
    ]
    return " ".join([text, stand_in_note(stand_ins.of_cells(cells, files.parameters)), *marks])


def _solved_note(text: str, cells: Sequence[Cell], files: JobInputs) -> str:
    """For a figure of expected values, which a plant's replay may well exceed."""
    if any("reserve_mw" in type(cell).model_fields for cell in cells):
        text += " Hourly energy alone: reserves and finer steps count only in replay and appraise."
    return _note(text, cells, files)


def plot_study(
    study: str,
    cells: Sequence[Cell],
    caption: str,
    rows: str,
    parameters: list[str],
    png: str,
    pdf: str,
) -> str:
    files = JobInputs(parameters)
    note = _solved_note(f"Study {study}: expected total cash flow.", cells, files)
    save_figure(study_plot(pd.read_parquet(rows), note, files.money()), [png, pdf])
    return f"plotted {len(cells):,} cell(s)"


def plot_operation(
    study: str,
    number: str,
    cells: Sequence[Cell],
    caption: str,
    actions: str,
    limits: str,
    water: str,
    parameters: list[str],
    png: str,
    pdf: str,
) -> str:
    index, files = int(number) - 1, JobInputs(parameters)
    text = (
        f"{_cell_title(study, cells, index)}. Actions and prices are "
        "for the middle flow, and the plant otherwise as it starts."
    )
    figure = operation_figures.policy_figure(
        pd.read_parquet(actions),
        pd.read_csv(limits),
        pd.read_csv(water, parse_dates=["time"]),
        _solved_note(text, [cells[index]], files),
        files.money(),
    )
    save_figure(figure, [png, pdf])
    return f"drew the policy of cell {number}"


def plot_risk(
    study: str,
    cells: Sequence[Cell],
    caption: str,
    table: str,
    totals: str,
    levels: str,
    parameters: list[str],
    png: str,
    pdf: str,
) -> str:
    files = JobInputs(parameters)
    parts = zip(
        _titles(study, cells),
        (paths["cash_usd"] for _, paths in pd.read_parquet(totals).groupby("cell")),
        pd.read_csv(table).to_dict("records"),
        (fan.dropna(axis=1) for _, fan in pd.read_csv(levels).groupby("cell")),
        strict=True,
    )
    note = _solved_note(f"Study {study}: simulated paths of the model, not history.", cells, files)
    save_figure(operation_figures.risk_figure(list(parts), note, files.money()), [png, pdf])
    return f"drew the risk of {len(cells)} cell(s)"


def _how_traded(rows: pd.DataFrame) -> str:
    mark = " IN SAMPLE: the policies were fitted on years that they replay."
    how = TRADING[rows["trading"].iloc[0]].description
    return f"{how}.{mark if rows['in_sample'].any() else ''}"


def plot_weeks(
    study: str,
    number: str,
    cells: Sequence[Cell],
    caption: str,
    table: str,
    schedule: str,
    parameters: list[str],
    png: str,
    pdf: str,
) -> str:
    index, files = int(number) - 1, JobInputs(parameters)
    rows = pd.read_csv(table).query(f"cell == {index + 1}")
    hours = pd.read_csv(schedule, parse_dates=["time"]).query(f"cell == {index + 1}")
    by_policy = dict(list(hours.dropna(axis=1, how="all").groupby("policy")))
    text = f"{_cell_title(study, cells, index)}: {_how_traded(rows)}"
    money = money_symbol(files.parameters("markets", cells[index].market).currency)
    note = _note(text, [cells[index]], files)
    figure = weeks_figure(by_policy["optimal"], money, note, by_policy.get("perfect_foresight"))
    save_figure(figure, [png, pdf])
    return f"drew two weeks of cell {number}"


def plot_backtest(
    study: str,
    cells: Sequence[Cell],
    caption: str,
    table: str,
    daily: str,
    parameters: list[str],
    png: str,
    pdf: str,
) -> str:
    files, rows = JobInputs(parameters), pd.read_csv(table)
    text = f"Study {study}: {_how_traded(rows)}"
    days = pd.read_csv(daily, parse_dates=["date"])
    figure = operation_figures.backtest_figure(
        rows, days, _titles(study, cells), _note(text, cells, files), files.money()
    )
    save_figure(figure, [png, pdf])
    return f"drew the backtest of {len(cells)} cell(s)"
