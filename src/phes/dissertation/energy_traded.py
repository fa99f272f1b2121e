"""The energy behind Figure 3.6."""

import calendar
from collections.abc import Sequence
from typing import Any

import pandas as pd

from phes.operation.risk import simulate
from phes.plants.model import Cell
from phes.studies.solved import solve_cell
from phes.studies.supply import river_and_market

ENERGY_PATHS = 500


def energy_table(cells: Sequence[Cell], parameters: Any) -> pd.DataFrame:
    """Mean water and energy of each volume cell's policy, by simulation."""
    rows = []
    for cell in cells:
        policy = solve_cell(cell, *river_and_market(cell, parameters)).policy
        means = (
            simulate(policy, ENERGY_PATHS, seed=0)[0]
            .drop(columns=["cash_usd", "end_value_usd"])
            .mean()
        )
        site = {"river": cell.river, "month": calendar.month_name[cell.start.month]}
        rows.append(site | {"pumping": cell.settings().get("pumping")} | means.to_dict())
    return pd.DataFrame(rows)
