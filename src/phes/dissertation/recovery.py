"""Fitted parameters set beside the printed ones."""

import calendar
from collections.abc import Iterator

import numpy as np
import pandas as pd

from phes.markets.lattice.chain import spike_law
from phes.markets.lattice.model import LatticeMarket
from phes.rivers.parameters import CLUSTERS, RiverParameters

# A parameter's name, value and standard error (NaN where it has none).
Estimate = tuple[str, float, float]


def compare_river(fitted: RiverParameters, printed: RiverParameters) -> pd.DataFrame:
    """φ, σ and δ of each cluster. `difference` is fitted − printed."""
    return _side_by_side(_river_estimates(fitted), _river_estimates(printed))


def compare_market(fitted: LatticeMarket, printed: LatticeMarket) -> pd.DataFrame:
    """κ, σ, the mean spike of each sign and the 41 seasonal coefficients."""
    return _side_by_side(_market_estimates(fitted), _market_estimates(printed))


def _side_by_side(fitted: Iterator[Estimate], printed: Iterator[Estimate]) -> pd.DataFrame:
    table = pd.DataFrame(fitted, columns=["parameter", "fitted", "standard_error"])
    table.insert(1, "printed", [value for _, value, _ in printed])
    return table.assign(difference=table["fitted"] - table["printed"])


def _river_estimates(river: RiverParameters) -> Iterator[Estimate]:
    for name in CLUSTERS:
        cluster = river.clusters[name]
        for field in ("phi", "sigma", "delta"):
            error = cluster.standard_errors.get(field, np.nan)
            yield f"{name}_{field}", getattr(cluster, field), error


def _market_estimates(market: LatticeMarket) -> Iterator[Estimate]:
    sizes, probabilities = spike_law(market)
    for sign, side in (("negative", sizes < 0), ("positive", sizes > 0)):
        mass = probabilities[side].sum()
        mean = sizes[side] @ probabilities[side] / mass if mass else np.nan
        yield f"mean_{sign}_spike", mean, np.nan
    names = {
        "kappa": ["kappa"],
        "sigma": ["sigma"],
        "constant": ["constant"],
        "month_jan_to_nov": [month.lower() for month in calendar.month_name[1:12]],
        "weekday_mon_to_sat": [day.lower() for day in calendar.day_name[:6]],
        "hour_1_to_23": [f"hour_{hour}" for hour in range(1, 24)],
    }
    for field, labels in names.items():
        errors = np.broadcast_to(market.standard_errors.get(field, np.nan), len(labels))
        yield from zip(labels, np.atleast_1d(getattr(market, field)), errors, strict=True)
