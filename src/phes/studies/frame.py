"""Rows of cells as a DataFrame."""

from collections.abc import Iterable
from typing import Any

import pandas as pd


def to_frame(rows: Iterable[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    """A key that is a number in some cells and has parts in others becomes text in all."""
    table = pd.DataFrame(list(rows), columns=columns, dtype=object)
    for name, values in table.items():
        if values.map(lambda value: isinstance(value, str)).any():
            table[name] = values.map(str, na_action="ignore")
    return table.infer_objects()


# Columns that were added after the first release. They follow all of its own, whichever models
# a table holds.
_LATER = (
    "trading", "in_sample", "end_value", "total", "total_bound", "share_of_total_bound",
    "overstated", "reserve_cash", "bids",
)  # fmt: skip


def stack(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(tables, ignore_index=True)
    later = [name for name in _LATER if name in table]
    return table[[*table.columns.drop(later), *later]]
