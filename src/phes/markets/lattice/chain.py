"""The three parts of the hourly price: seasonal level, mean-reverting chain and spike."""

import numpy as np
from numpy.typing import ArrayLike

from phes.errors import InputError
from phes.markets.lattice.parameters import LatticeParameters

LATTICE_STATES = 5


def price_chain(kappa: float, sigma: float, states: int = 5) -> tuple[np.ndarray, np.ndarray]:
    """States in $/MWh and the hourly transition matrix of ρ' = (1 − κ) ρ + σ ε.

    Five states give the Hull–White lattice wherever it is valid; anything else is Rouwenhorst's
    chain. Both have the exact conditional mean and variance in every state.
    """
    if states < 1:
        raise InputError(f"A price chain cannot have {states} states. Ask for 1 or more.")
    if not 0 < kappa < 2:
        raise InputError(f"A price with kappa = {kappa} does not revert. Keep it between 0 and 2.")
    if states == LATTICE_STATES and lattice_is_valid(kappa):
        return sigma * np.sqrt(3) * np.arange(-2, 3), _lattice_matrix(kappa)
    return rouwenhorst(1 - kappa, sigma, states)


def lattice_is_valid(kappa: float) -> bool:
    """Whether the five-state lattice has no negative probability: κ from 0.092 to 0.816."""
    return bool(_lattice_matrix(kappa).min() >= 0)


def _lattice_matrix(kappa: float) -> np.ndarray:
    matrix = np.zeros((LATTICE_STATES, LATTICE_STATES))
    for node in range(-2, 3):
        # The outermost nodes branch inwards, around their neighbour.
        centre = max(-1, min(1, node))
        shift = (1 - kappa) * node - centre
        second_moment = 1 / 3 + shift**2  # in steps of σ√3
        matrix[node + 2, centre + 1 : centre + 4] = (
            (second_moment - shift) / 2,
            1 - second_moment,
            (second_moment + shift) / 2,
        )
    return matrix


def rouwenhorst(persistence: float, sigma: float, states: int) -> tuple[np.ndarray, np.ndarray]:
    """The state counts how many of `states` − 1 independent two-state switches are on."""
    stay = (1 + persistence) / 2
    switches = states - 1
    matrix = np.empty((states, states))
    for on in range(states):
        row = np.ones(1)
        for next_on in [stay] * on + [1 - stay] * (switches - on):
            row = np.convolve(row, [1 - next_on, next_on])
        matrix[on] = row
    half_step = sigma / np.sqrt((1 - persistence**2) * max(switches, 1))
    return half_step * (2 * np.arange(states) - switches), matrix


def spike_law(
    market: LatticeParameters, negative_multiplier: float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """Spike sizes in $/MWh, rising and including 0, and their probabilities in any hour.

    Each sign that was seen has `spike_probability`. The negative mass is then multiplied, and
    all masses are renormalised.
    """
    if negative_multiplier < 0:
        raise InputError(f"negative_spike_multiplier is {negative_multiplier}. Use 0 or more.")
    seen = {size: count for size, count in market.spike_counts.items() if count > 0}
    sizes = np.array(sorted({0.0, *seen}))
    counts = np.array([seen.get(size, 0) for size in sizes], dtype=float)
    mass = np.zeros(len(sizes))
    for side in (sizes < 0, sizes > 0):
        mass[side] = market.spike_probability * counts[side] / counts[side].sum()
    mass[sizes == 0] = 1 - mass.sum()
    mass[sizes < 0] *= negative_multiplier
    return sizes, mass / mass.sum()


def seasonal_level(
    market: LatticeParameters, month: ArrayLike, weekday: ArrayLike, hour: ArrayLike
) -> np.ndarray:
    """The seasonal price in $/MWh, for months 1–12, weekdays 0 (Monday) to 6 and hours 0–23."""
    by_month = np.array([*market.month_jan_to_nov, 0.0])
    by_weekday = np.array([*market.weekday_mon_to_sat, 0.0])
    by_hour = np.array([0.0, *market.hour_1_to_23])
    return (
        market.constant
        + by_month[np.asarray(month) - 1]
        + by_weekday[np.asarray(weekday)]
        + by_hour[np.asarray(hour)]
    )
