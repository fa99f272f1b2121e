"""The stage that computes each table of the catalogue."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from phes.analysis import bound_tables, chapter_tables, parameter_tables, recovery, stand_ins
from phes.analysis.comparisons import MissingCells, where
from phes.analysis.robustness import robustness_table
from phes.analysis.scorecard import chains, chapter_3, chapter_4, chapter_5
from phes.analysis.scorecard.card import Card
from phes.errors import InputError
from phes.locations import BUILT_IN, published_file
from phes.pipeline.job_files import Files, save_parquet
from phes.studies.build import build_problem
from phes.studies.cell import AnyCell, parse_cell
from phes.studies.inputs import LOADERS, river_and_market


def _rivers(files: Files) -> dict[str, Any]:
    return {name: files.parameters("rivers", name) for name in BUILT_IN["rivers"]}


def _base_cells(rows: pd.DataFrame, *keys: str, **picked: Any) -> list[AnyCell]:
    """A study's default plant at each of its rivers and months, and each value of `keys`."""
    shared = ["model", "river", "start", "hours", "cluster", "flow_drift", *keys]
    distinct = where(rows, **picked)[shared].drop_duplicates().to_dict("records")
    return [parse_cell({str(k): v for k, v in cell.items() if pd.notna(v)}) for cell in distinct]


def _theorems(files: Files) -> pd.DataFrame:
    from phes.analysis.theory.table import theorem_table  # loads the kernels

    cells = {
        "volume": _base_cells(files.rows("figure_3_6")),
        "energy": _base_cells(pd.concat(map(files.rows, ("table_5_1", "table_5_2"))), "layout"),
    }
    return theorem_table(
        {
            model: [build_problem(cell, *river_and_market(cell, files.parameters)) for cell in each]
            for model, each in cells.items()
        }
    )


def _fitted_and_printed(files: Files) -> pd.DataFrame:
    compare: dict[str, Any] = {"rivers": recovery.compare_river, "markets": recovery.compare_market}
    tables = {}
    for kind, names in BUILT_IN.items():
        for name in names:
            fit = files.parameters(kind, files.fit_name(kind, name))
            record = "simulated" if fit.origin == "simulated" else fit.source
            tables[name, record] = compare[kind](fit, LOADERS[kind](published_file(kind, name)))
    return pd.concat(tables, names=["name", "record"]).reset_index(level=[0, 1])


def _scorecard(files: Files) -> pd.DataFrame:
    card, spikes = Card(), stand_ins.of_market(files.market)
    chains.score(card, _rivers(files), files.market)
    chapter_3.score(card, files.rows, files.comparison("energy_traded"), spikes)
    chapter_4.score(card, files.rows, spikes)
    chapter_5.score(card, files.rows, spikes)
    return card.table()


COMPARISONS: dict[str, Callable[[Files], pd.DataFrame]] = {
    "table_3_1": lambda files: parameter_tables.flow_parameters(_rivers(files)),
    "table_3_2": lambda files: parameter_tables.price_parameters(files.market),
    "table_3_3": lambda files: chapter_tables.table_3_3(files.rows("table_3_3")),
    "table_5_1": lambda files: chapter_tables.heuristic_table(files.rows("table_5_1")),
    "table_5_2": lambda files: chapter_tables.heuristic_table(files.rows("table_5_2")),
    "bounds_3_3_1": lambda files: bound_tables.pumping_bounds(files.rows("figure_3_6")),
    "bounds_4_3_1": lambda files: bound_tables.inflow_bounds(files.rows("figure_4_3")),
    "energy_traded": lambda files: chapter_tables.energy_table(
        _base_cells(files.rows("figure_3_6"), "pumping"), files.parameters
    ),
    "fitted_and_printed": _fitted_and_printed,
    "robustness": lambda files: robustness_table(files.rows),
    "theorems": _theorems,
    "scorecard": _scorecard,
}


def compare(name: str, comparison: str, **inputs: list[str]) -> None:
    try:
        table = COMPARISONS[name](Files(**inputs))
    except MissingCells as error:
        raise InputError(
            f"'{name}' cannot be made from its studies as they now stand: {error}. Restore them "
            "and put your variant in a study of its own, or set `dissertation: false`."
        ) from None
    save_parquet(table, comparison)
