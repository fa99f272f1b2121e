"""A cluster's flow states, and the share of days in each, such that the mean flow is kept."""

from collections.abc import Sequence

import numpy as np

from phes.errors import InputError

MEAN_TOLERANCE = 0.05
# Where nine cells meet, as shares of the days below the mean and of the days above it. The middle
# cell straddles the mean, because a study starts there; the last is thin, to resolve floods.
_CUTS_BELOW = np.array([0.10, 0.32, 0.60, 0.86])
_CUTS_ABOVE = np.array([0.18, 0.52, 0.80, 0.95])
_SMALLEST_SHARE = 1e-9


def choose_states(flows_m3s: np.ndarray) -> tuple[list[float], list[float]]:
    """Up to nine states, each the mean of a band of the flows, and the bands' shares."""
    below = np.mean(flows_m3s <= flows_m3s.mean())
    cuts = np.concatenate([below * _CUTS_BELOW, below + (1 - below) * _CUTS_ABOVE])
    band = np.searchsorted(np.quantile(flows_m3s, cuts), flows_m3s)
    days_by_state: dict[float, int] = {}
    for index in np.unique(band):
        members = flows_m3s[band == index]
        state = float(f"{members.mean():.4g}")
        days_by_state[state] = days_by_state.get(state, 0) + len(members)
    return list(days_by_state), [days / len(flows_m3s) for days in days_by_state.values()]


def share_given_states(
    flows_m3s: np.ndarray, states_m3s: Sequence[float], where: str
) -> tuple[list[float], list[float]]:
    """The user's states in order, and shares near the observed ones that give the observed mean."""
    states = np.unique(np.array(states_m3s, dtype=float))
    if not len(states) or states[0] < 0 or not np.isfinite(states).all():
        raise InputError(
            f"{where}: states_m3s is {list(states_m3s)}. "
            "Give one or more flows of 0 or above, or leave states_m3s out."
        )
    nearest = np.searchsorted((states[:-1] + states[1:]) / 2, flows_m3s)
    # Half a day more in each state keeps one that was never seen within the chain's reach.
    days = np.bincount(nearest, minlength=len(states)) + 0.5
    mean_m3s = flows_m3s.mean()
    shares = _tilt(days, states, mean_m3s)
    both_dry = mean_m3s == 0 and states[0] == 0
    if abs(shares @ states - mean_m3s) > MEAN_TOLERANCE * mean_m3s and not both_dry:
        raise InputError(
            f"{where}: the mean flow is {mean_m3s:.4g} m³/s, which no chain on states_m3s from "
            f"{states[0]:g} to {states[-1]:g} can keep. Give states on both sides of the mean, "
            "in m³/s, or leave states_m3s out to have them chosen."
        )
    return states.tolist(), shares.tolist()


def _tilt(days: np.ndarray, states: np.ndarray, mean: float) -> np.ndarray:
    """Shares ∝ days × exp(λ state): of all laws with that mean, the closest in relative entropy."""
    position = (states - states[0]) / (np.ptp(states) or 1.0)
    low, high = -1e6, 1e6
    for _ in range(70):
        tilt = (low + high) / 2
        exponent = tilt * position
        shares = days * np.exp(exponent - exponent.max())
        shares = np.maximum(shares / shares.sum(), _SMALLEST_SHARE)
        shares /= shares.sum()
        low, high = (tilt, high) if shares @ states < mean else (low, tilt)
    return shares
