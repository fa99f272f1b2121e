"""Daily river flow as a finite Markov chain, one for each cluster of days."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist
from typing import Literal

import numpy as np

from phes.chains import Array, Chain, nearest_state
from phes.rivers.parameters import ClusterName, FlowCluster, RiverParameters

# The standard library's normal law is enough for a dozen states, and costs no start-up time.
_normal_cdf = np.vectorize(NormalDist().cdf, otypes=[float])
_normal_quantile = np.vectorize(NormalDist().inv_cdf, otypes=[float])
_QUADRATURE_NODES = 96
_BISECTIONS = 44


def flow_matrix(cluster: FlowCluster, drift: Literal["mean", "zero"]) -> np.ndarray:
    """Day-to-day transition probabilities, (states, states), from row to column.

    With `drift="zero"` this is Tauchen's chain for r' = φ r + σ ε. With `"mean"` the intercept
    δ (1 − φ) is added, unless the cluster has `state_shares`: then the chain has exactly that
    stationary law and lag-one autocorrelation φ, so a skewed river keeps its mean.
    """
    states = np.array(cluster.states_m3s)
    if len(states) == 1:
        return np.ones((1, 1))
    if drift == "mean" and cluster.state_shares is not None:
        return _copula_matrix(states, np.array(cluster.state_shares), cluster.phi)
    intercept = cluster.delta * (1 - cluster.phi) if drift == "mean" else 0.0
    return _tauchen_matrix(states, intercept + cluster.phi * states, cluster.sigma)


def _tauchen_matrix(states: np.ndarray, next_means: np.ndarray, sigma: float) -> np.ndarray:
    if sigma == 0:
        return np.eye(len(states))[[nearest_state(states, mean) for mean in next_means]]
    edges = (states[:-1] + states[1:]) / 2
    below = _normal_cdf((edges - next_means[:, None]) / sigma)
    return np.diff(below, axis=1, prepend=0.0, append=1.0)


def _copula_matrix(states: np.ndarray, shares: np.ndarray, phi: float) -> np.ndarray:
    """Cut a standard Gaussian AR(1) into cells that hold `shares`, and count its moves.

    The chain's autocorrelation rises with the latent correlation, which is found by bisection.
    A skewed law cannot reach every negative φ; the search then ends at the lowest one possible.
    """
    shares = shares / shares.sum()
    edges = _normal_quantile(np.clip(np.cumsum(shares)[:-1], 1e-15, 1 - 1e-15))
    centred = states - shares @ states
    wanted_covariance = phi * (shares @ centred**2)
    quadrature = np.polynomial.legendre.leggauss(_QUADRATURE_NODES)
    low, high = -np.pi / 2, np.pi / 2
    for _ in range(_BISECTIONS):
        angle = (low + high) / 2
        joint = np.outer(shares, shares) + _dependence(edges, angle, *quadrature)
        if centred @ joint @ centred < wanted_covariance:
            low = angle
        else:
            high = angle
    joint = np.maximum(joint, 0)  # rounding error, between cells far apart
    return joint / joint.sum(axis=1, keepdims=True)


def _dependence(
    edges: np.ndarray, angle: float, nodes: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """What a correlation of sin(`angle`) adds to the probability of each pair of cells.

    Φ₂(h, k) − Φ(h) Φ(k) = ∫ exp(−(h² + k² − 2 h k sin θ) / (2 cos² θ)) dθ / 2π, over 0 to `angle`.
    Rows and columns of the result sum to 0 whatever the quadrature's error, so shares are kept.
    """
    theta = angle * (nodes + 1) / 2
    h, k = edges[:, None, None], edges[None, :, None]
    integrand = np.exp(-(((h - k * np.sin(theta)) / np.cos(theta)) ** 2 + k**2) / 2)
    excess = np.pad(integrand @ weights * angle / (4 * np.pi), 1)
    return np.diff(np.diff(excess, axis=0), axis=1)


def cluster_of_day(river: RiverParameters, day: datetime.date) -> ClusterName:
    """The river's cluster on `day`. 29 February shares the cluster of the 28th."""
    if len(river.calendar) == 12:
        return river.calendar[day.month - 1]
    day_of_month = min(day.day, 28) if day.month == 2 else day.day
    in_common_year = datetime.date(2019, day.month, day_of_month)
    return river.calendar[in_common_year.timetuple().tm_yday - 1]


@dataclass(frozen=True)
class FlowChain:
    first_m3s: Array
    first_state: int
    steps: Sequence[Chain]


def no_flow(hours: int) -> FlowChain:
    return FlowChain(np.zeros(1), 0, [Chain(np.eye(1), np.zeros(1))] * (hours - 1))


def flow_chain(
    river: RiverParameters,
    start: datetime.date,
    hours: int,
    *,
    drift: Literal["mean", "zero"],
    fraction: float,
    cluster: ClusterName | None,
    initial_m3s: float | None,
) -> FlowChain:
    """The flow changes at midnight only: by the old day's chain, then to the nearest state of
    the new day's cluster."""
    days = [start + datetime.timedelta(days=day) for day in range(-(-hours // 24))]
    names = [cluster or cluster_of_day(river, day) for day in days]
    states = {name: np.array(river.clusters[name].states_m3s) for name in set(names)}

    @cache
    def step(today: ClusterName, tomorrow: ClusterName | None) -> Chain:
        if tomorrow is None:
            return Chain(np.eye(len(states[today])), fraction * states[today])
        nearest = [nearest_state(states[tomorrow], flow) for flow in states[today]]
        move = flow_matrix(river.clusters[today], drift) @ np.eye(len(states[tomorrow]))[nearest]
        return Chain(move, fraction * states[tomorrow])

    first = states[names[0]]
    return FlowChain(
        fraction * first,
        len(first) // 2 if initial_m3s is None else nearest_state(first, initial_m3s),
        [step(names[(t - 1) // 24], None if t % 24 else names[t // 24]) for t in range(1, hours)],
    )
