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
