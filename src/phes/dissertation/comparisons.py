"""Rows of a study set against each other: with and without pumping, one policy and another."""

import calendar
from collections.abc import Iterable
from typing import Any

import pandas as pd

from phes.plants.registry import CELL_KEYS

TIMING_SUFFIX = "cpu_seconds"
MONTHS = "January", "April", "August"


class MissingCells(Exception):
    """A study was edited, and lacks the cells that a comparison is about."""


def _require(table: pd.DataFrame, keys: Iterable[str]) -> None:
    if lacking := [key for key in keys if key in CELL_KEYS and key not in table]:
        raise MissingCells(f"no cell has the key {lacking[0]}")


def where(table: pd.DataFrame, /, **keys: Any) -> pd.DataFrame:
    _require(table, keys)
    for key, value in keys.items():
        table = table[table[key].isna() if value is None else table[key] == value]
    if table.empty:
        raise MissingCells(f"no cell has {keys}")
    return table


def one(table: pd.DataFrame, column: str, /, **keys: Any) -> float:
    found = where(table, **keys)[column]
    if len(found) != 1 or found.isna().any():
        raise MissingCells(f"not exactly one cell has {keys}")
    return float(found.iloc[0])


def spread(
    table: pd.DataFrame, index: list[str], key: str, wanted: Iterable[str], column: str
) -> pd.DataFrame:
    """`column` for each setting of `index`, side by side for the `wanted` values of `key`."""
    if table.duplicated([*index, key]).any():
        raise MissingCells(f"the study sweeps more than {', '.join([*index, key])}")
    wide = table.pivot(index=index, columns=key, values=column).reindex(columns=list(wanted))
    if wide.isna().any(axis=None):
        raise MissingCells(f"not every cell has each {key} of {', '.join(wide.columns)}")
    return wide


def side_by_side(
    rows: pd.DataFrame, key: str, names: dict[Any, str], values: tuple[str, ...] = ("tcf_usd",)
) -> pd.DataFrame:
    """One row for each setting of the other keys, with `month`, `npf_pct`, and a column such as
    `NAME_tcf_usd` for each value of `key`. A cell that the study lacks leaves a blank."""
    _require(rows, [key])
    others = [name for name in CELL_KEYS if name in rows and name != key]
    table = rows.drop_duplicates(others)[[*others, "npf"]]
    for value, name in names.items():
        part = rows.loc[rows[key] == value, [*others, *values]]
        table = table.merge(part.rename(columns={v: f"{name}_{v}" for v in values}), "left", others)
    month = table["start"].map(lambda day: calendar.month_name[int(day[5:7])])
    return table.assign(month=month, npf_pct=100 * table["npf"])


def percent_above(value: Any, base: Any) -> Any:
    return 100 * (value / base - 1)


def stochastic_value(rows: pd.DataFrame) -> pd.DataFrame:
    """VSS = (S − D) / S."""
    table = side_by_side(rows, "policy", {"optimal": "optimal", "deterministic": "deterministic"})
    loss = -percent_above(table["deterministic_tcf_usd"], table["optimal_tcf_usd"])
    return table.assign(plant=table["pumping"].map({False: "CCHS", True: "PHES"}), vss_pct=loss)


def pumping_gain(rows: pd.DataFrame) -> pd.DataFrame:
    table = side_by_side(rows, "pumping", {False: "cchs", True: "phes"})
    return table.assign(gain_pct=percent_above(table["phes_tcf_usd"], table["cchs_tcf_usd"]))


def by_inflow(rows: pd.DataFrame) -> pd.DataFrame:
    table = side_by_side(rows, "inflow", {"upper": "upper", "lower": "lower", "none": "closed"})
    upper, lower, closed = (table[f"{name}_tcf_usd"] for name in ("upper", "lower", "closed"))
    return table.assign(
        upper_over_closed_pct=percent_above(upper, closed),
        lower_over_closed_pct=percent_above(lower, closed),
        upper_over_lower_pct=percent_above(upper, lower),
        lower_over_upper_pct=percent_above(lower, upper),
    )


def heuristic_gaps(rows: pd.DataFrame) -> pd.DataFrame:
    """Gap = 1 − heuristic / optimal."""
    names = {name: name for name in ("optimal", "threshold", "two_threshold")}
    table = side_by_side(rows, "policy", names, ("tcf_usd", TIMING_SUFFIX))
    best = table["optimal_tcf_usd"]
    return table.assign(
        threshold_gap_pct=-percent_above(table["threshold_tcf_usd"], best),
        two_threshold_gap_pct=-percent_above(table["two_threshold_tcf_usd"], best),
        time_saved_pct=-percent_above(table["threshold_cpu_seconds"], table["optimal_cpu_seconds"]),
    )


def overtaking_npf_pct(table: pd.DataFrame, margin_pct: float = 0.0) -> float:
    """The NPF at which downstream inflow first leads by the margin, linear between the NPFs
    solved, in a `by_inflow` table of one plant. NaN if it never does."""
    ordered = table.sort_values("npf_pct")
    npf, lead = (
        ordered["npf_pct"].to_numpy(),
        ordered["lower_over_upper_pct"].to_numpy() - margin_pct,
    )
    if not (lead > 0).any():
        return float("nan")
    if (i := int((lead > 0).argmax())) == 0:
        return float(npf[0])
    return float(npf[i - 1] + (npf[i] - npf[i - 1]) * lead[i - 1] / (lead[i - 1] - lead[i]))
