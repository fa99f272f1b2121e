"""Parameters and chains as tables: Tables 3.1 and 3.2, and the transition matrices."""

import calendar

import numpy as np
import pandas as pd

from phes.markets.lattice.chain import price_chain
from phes.markets.lattice.model import LatticeMarket
from phes.rivers.chain import flow_matrix
from phes.rivers.parameters import CLUSTERS, RiverParameters


def flow_parameters(rivers: dict[str, RiverParameters]) -> pd.DataFrame:
    rows = [
        (name, cluster, fit.phi, fit.sigma, fit.delta, river.origin)
        for name, river in rivers.items()
        for cluster, fit in ((cluster, river.clusters[cluster]) for cluster in CLUSTERS)
    ]
    return pd.DataFrame(
        rows, columns=["river", "cluster", "phi", "sigma_m3s", "delta_m3s", "origin"]
    )


def price_parameters(market: LatticeMarket) -> pd.DataFrame:
    terms = ["constant", *calendar.month_name[1:12], *calendar.day_name[:6]]
    terms += [f"hour {hour}" for hour in range(1, 24)]
    values = [
        market.constant,
        *market.month_jan_to_nov,
        *market.weekday_mon_to_sat,
        *market.hour_1_to_23,
    ]
    return pd.DataFrame({"term": terms, "effect_usd_mwh": values, "origin": market.origin})


def _matrix(states: np.ndarray, matrix: np.ndarray, unit: str) -> pd.DataFrame:
    table = pd.DataFrame(matrix, columns=[f"to {state:.5g}" for state in states])
    table.insert(0, f"from_{unit}", states)
    return table


def flow_matrix_table(river: RiverParameters, cluster: str) -> pd.DataFrame:
    """The matrix without the intercept, as the dissertation has it, above the one with it."""
    fit = next(fit for name, fit in river.clusters.items() if name == cluster)
    parts = {
        "zero": _matrix(np.array(fit.states_m3s), flow_matrix(fit, "zero"), "m3s"),
        "mean": _matrix(np.array(fit.states_m3s), flow_matrix(fit, "mean"), "m3s"),
    }
    return pd.concat(parts, names=["flow_drift"]).reset_index(level=0).reset_index(drop=True)


def price_matrix_table(market: LatticeMarket) -> pd.DataFrame:
    return _matrix(*price_chain(market.kappa, market.sigma), "usd_mwh")
