"""Records simulated from parameters, in the shape that the readers give."""

from itertools import accumulate

import numpy as np
import pandas as pd

from phes.chains.empirical import matrices
from phes.chains.flow import cluster_of_day
from phes.chains.price import seasonal_level, spike_law
from phes.errors import InputError
from phes.parameters import EmpiricalMarket, FlowCluster, MarketParameters, RiverParameters


def simulate_flow(river: RiverParameters, years: tuple[int, int], seed: int) -> pd.Series:
    """Daily flows in m³/s for the years (first, last), from each day's cluster's AR(1).

    The flow recedes by φ and gains a gamma-distributed amount with mean δ (1 − φ) and standard
    deviation σ. Gaussian shocks have the same φ, σ and δ but make the flow negative: on about one
    drought day in seven at North Creek.
    """
    dates = _periods(years, "D", "date")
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


def simulate_price(market: MarketParameters, years: tuple[int, int], seed: int) -> pd.Series:
    """Hourly prices in $/MWh on plain 24-hour days: seasonal level + Gaussian AR(1) + spike."""
    times = _periods(years, "h", "time")
    rng = np.random.default_rng(seed)
    persistence = 1 - market.kappa
    shocks = rng.normal(0, market.sigma, len(times))
    shocks[0] /= np.sqrt(1 - persistence**2)  # start at the stationary law
    rho = np.fromiter(accumulate(shocks, lambda last, shock: persistence * last + shock), float)
    sizes, probabilities = spike_law(market)
    spikes = rng.choice(sizes, len(times), p=probabilities)
    level = seasonal_level(market, times.month, times.day_of_week, times.hour)
    return pd.Series(level + rho + spikes, index=times, name="price_usd_mwh")


def simulate_deviations(
    market: EmpiricalMarket, month: np.ndarray, hour: np.ndarray, seed: int
) -> np.ndarray:
    """A path of the empirical model's chain through the given months and hours of the day."""
    cumulative, states = np.cumsum(matrices(market), axis=3)[..., :-1], [0]
    for m, h, uniform in zip(
        month, hour, np.random.default_rng(seed).random(len(hour)), strict=True
    ):
        states.append(int(np.searchsorted(cumulative[m - 1, h, states[-1]], uniform)))
    return np.array(market.deviations)[states[:-1]]


def _periods(years: tuple[int, int], step: str, name: str) -> pd.DatetimeIndex:
    first, last = years
    if first > last:
        raise InputError(f"years is [{first}, {last}]. Give the earlier year first.")
    start, end = pd.Timestamp(first, 1, 1), pd.Timestamp(last + 1, 1, 1)
    return pd.date_range(start, end, freq=step, inclusive="left", name=name)
