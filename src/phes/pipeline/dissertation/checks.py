"""The stage for the catalogue's tables that solve cells of their own."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from phes.dissertation.comparisons import where
from phes.dissertation.energy_traded import energy_table
from phes.dissertation.history_allowed import history_table
from phes.dissertation.theory.table import theorem_table
from phes.pipeline.dissertation.comparison import compute
from phes.pipeline.job_files import JobInputs
from phes.plants.model import Cell
from phes.plants.registry import parse_cell
from phes.studies.build import build_problem
from phes.studies.supply import river_and_market


def _base_cells(rows: pd.DataFrame, *keys: str, **picked: Any) -> list[Cell]:
    """A study's default plant at each of its rivers and months, and each value of `keys`."""
    shared = ["model", "river", "start", "hours", "cluster", "flow_drift", *keys]
    distinct = where(rows, **picked)[shared].drop_duplicates().to_dict("records")
    return [parse_cell({str(k): v for k, v in cell.items() if pd.notna(v)}) for cell in distinct]


def _theorems(files: JobInputs) -> pd.DataFrame:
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


def _history_allowed(files: JobInputs) -> pd.DataFrame:
    named = ("rivers", "fort_edward"), ("markets", "new_york")
    flow, price = (files.record(kind, files.fit_name(kind, name)) for kind, name in named)
    return history_table(files.rows("figure_4_3"), files.rows("figure_3_6"), flow, price)


CHECKS: dict[str, Callable[[JobInputs], pd.DataFrame]] = {
    "energy_traded": lambda files: energy_table(
        _base_cells(files.rows("figure_3_6"), "pumping"), files.parameters
    ),
    "history_allowed": _history_allowed,
    "theorems": _theorems,
}


def compare(name: str, printed: list[str], comparison: str, **inputs: Any) -> str:
    return compute(name, CHECKS[name], comparison, **inputs)
