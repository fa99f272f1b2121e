"""Flow records simulated from parameters, in the shape that the readers give."""

import numpy as np
import pandas as pd

from phes.autoregression import periods_of
from phes.rivers.chain import cluster_of_day
from phes.rivers.parameters import FlowCluster, RiverParameters


def simulate_flow(river: RiverParameters, years: tuple[int, int], seed: int) -> pd.Series:
    """Daily flows in m³/s for the years (first, last), from each day's cluster's AR(1).

    The flow recedes by φ and gains a gamma-distributed amount with mean δ (1 − φ) and standard
    deviation σ. Gaussian shocks have the same φ, σ and δ but make the flow negative: on about one
    drought day in seven at North Creek.
    """
    dates = periods_of(years, "D", "date")
    rng = np.random.default_rng(seed)
    clusters = [river.clusters[cluster_of_day(river, day)] for day in dates.date]
    flows, flow = [], clusters[0].delta
    for cluster in clusters:
        flow = max(0.0, cluster.phi * flow + _gain(cluster, rng))  # binds only if φ < 0
        flows.append(flow)
    return pd.Series(flows, index=dates, name="flow_m3s")


def _gain(cluster: FlowCluster, rng: np.random.Generator) -> float:
    mean = cluster.delta * (1 - cluster.phi)
    if mean == 0 or cluster.sigma == 0:
        return mean
    return rng.gamma((mean / cluster.sigma) ** 2, cluster.sigma**2 / mean)
