"""The two theorems' bounds at the extremes that the dissertation quotes, beside what we find."""

import json
from typing import Any

import pandas as pd

from phes.dissertation.bounds import inflow_bounds_usd, pumping_bound_usd
from phes.dissertation.comparisons import by_inflow, pumping_gain, where
from phes.locations import PUBLISHED
from phes.plants.registry import parse_cell


def _extremes() -> dict[str, Any]:
    return json.loads((PUBLISHED / "bound_inputs.json").read_text(encoding="utf-8"))


def _base_case(model: str) -> tuple[Any, int]:
    cell = parse_cell({"model": model, "river": "north_creek", "start": "2019-01-01"})
    return cell.plant(), cell.hours - 1


def pumping_bounds(figure_3_6_rows: pd.DataFrame) -> pd.DataFrame:
    plant, hours = _base_case("volume")
    gains, extremes = pumping_gain(figure_3_6_rows), _extremes()
    rows = []
    for month, (lowest, highest) in extremes["new_york_usd_mwh"].items():
        found = where(gains, month=month, negative_spike_multiplier=1)
        norway = pumping_bound_usd(plant, hours, *extremes["norway_eur_mwh"][month])
        rows.append(
            {
                "month": month,
                "lowest_price_usd_mwh": lowest,
                "highest_price_usd_mwh": highest,
                "bound_musd": pumping_bound_usd(plant, hours, lowest, highest) / 1e6,
                "largest_gain_musd": (found["phes_tcf_usd"] - found["cchs_tcf_usd"]).max() / 1e6,
                "norway_bound_meur": norway / 1e6,
            }
        )
    return pd.DataFrame(rows)


def inflow_bounds(figure_4_3_rows: pd.DataFrame) -> pd.DataFrame:
    plant, hours = _base_case("energy")
    solved, extremes = by_inflow(figure_4_3_rows), _extremes()
    rows = []
    for month, flow in extremes["most_flow_m3s"].items():
        lowest, highest = extremes["new_york_usd_mwh"][month]
        lost, gained = inflow_bounds_usd(plant, hours, lowest, highest, flow)
        found = where(solved, month=month)
        rows.append(
            {
                "month": month,
                "lowest_price_usd_mwh": lowest,
                "highest_price_usd_mwh": highest,
                "most_flow_m3s": flow,
                "most_lost_musd": lost / 1e6,
                "most_gained_musd": gained / 1e6,
                "largest_gain_musd": (found["upper_tcf_usd"] - found["lower_tcf_usd"]).max() / 1e6,
            }
        )
    return pd.DataFrame(rows)
