"""Tables 3.3, 5.1 and 5.2, and the energy behind Figure 3.6."""

import calendar
from collections.abc import Sequence
from typing import Any

import pandas as pd

from phes.analysis.comparisons import heuristic_gaps, stochastic_value
from phes.studies.cell import AnyCell
from phes.studies.inputs import river_and_market

ENERGY_PATHS = 500


def table_3_3(rows: pd.DataFrame) -> pd.DataFrame:
    table = stochastic_value(rows).sort_values(["plant", "river"], kind="stable")
    return table[["plant", "river", "month"]].assign(
        optimal_musd=table["optimal_tcf_usd"] / 1e6,
        deterministic_musd=table["deterministic_tcf_usd"] / 1e6,
        vss_pct=table["vss_pct"],
    )


def heuristic_table(rows: pd.DataFrame) -> pd.DataFrame:
    gaps = ["month", "npf_pct", "threshold_gap_pct", "two_threshold_gap_pct"]
    times = [f"{name}_cpu_seconds" for name in ("optimal", "threshold", "two_threshold")]
    return heuristic_gaps(rows)[gaps + times]


def energy_table(cells: Sequence[AnyCell], parameters: Any) -> pd.DataFrame:
    """Mean water and energy of each volume cell's policy, by simulation."""
    from phes.analysis.simulation import simulate  # loads the kernels, which no other table needs
    from phes.studies.solved import solve_cell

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
