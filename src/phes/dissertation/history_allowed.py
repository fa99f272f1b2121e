"""The dissertation's cash flows beside the most that the same months of real history allowed."""

import datetime
from collections.abc import Iterator

import numpy as np
import pandas as pd

from phes.dissertation.comparisons import where
from phes.plants.model import Cell
from phes.plants.registry import parse_cell
from phes.trading.history import lay_out
from phes.trading.market import PRICE, Market
from phes.trading.registry import trading_for

_MOST_GAPS = 0.05


def _bounds_musd(cell: Cell, flow: pd.Series, price: pd.Series) -> Iterator[float]:
    """Perfect foresight over the cell's hours, in each year whose records have them."""
    market = Market(cell.market, {PRICE: price})
    for year in price.index.year.unique():
        start = datetime.date(year, cell.start.month, cell.start.day)
        month = cell.over(start, cell.hours - 1)
        history = lay_out(month, flow if cell.needs_river else None, market, "real_time")
        if max(history.price_gap_hours, history.flow_gap_hours) <= _MOST_GAPS * history.hours:
            yield trading_for("real_time").bound(month, history) / 1e6


def history_table(
    energy_rows: pd.DataFrame, volume_rows: pd.DataFrame, flow: pd.Series, price: pd.Series
) -> pd.DataFrame:
    """From the rows of Figures 4.3 and 3.6, Fort Edward's flows and New York City's prices."""
    plants = {
        "closed loop, 500 MWh": where(
            energy_rows, inflow="none", capacity_mwh=500, flow_fraction=1
        ),
        "PHES at Fort Edward": where(
            volume_rows, river="fort_edward", pumping=True, negative_spike_multiplier=1
        ),
    }
    rows = []
    for plant, cells in plants.items():
        for row in cells.to_dict("records"):
            keys = [key for key in ("model", "river", "start", "hours", "inflow") if key in row]
            cell = parse_cell({key: row[key] for key in keys})
            bounds = np.array(list(_bounds_musd(cell, flow, price)) or [np.nan])
            rows.append(
                {
                    "plant": plant,
                    "month": f"{cell.start:%B}",
                    "expected_musd": row["tcf_usd"] / 1e6,
                    "years": int(np.isfinite(bounds).sum()),
                    "mean_foresight_musd": bounds.mean(),
                    "best_foresight_musd": bounds.max(),
                    "above_mean_foresight_pct": 100 * (row["tcf_usd"] / 1e6 / bounds.mean() - 1),
                }
            )
    return pd.DataFrame(rows)
