"""From the stored counts to the empirical model's chain, in three steps.

1. Each month and hour borrows moves from its neighbours, since it has few of its own.
2. That smears the rare hours that hold much of the money. So the matrices are scaled until each
   month and hour is in each state about as often as the record was.
3. A price that is high against the level is partly a new level, which no store can trade. The
   chain's money is therefore counted in the level that a state is expected to lead to.
"""

import datetime
from dataclasses import dataclass

import numpy as np

from phes.chains import Array, clock
from phes.markets.counting import Counts, as_shares, borrow, smooth
from phes.markets.empirical.parameters import EmpiricalParameters

# Stored fits depend on these. Changing one takes a new format version.
_WIDE, _NARROW = (2.0, 1.5), (0.3, 0.7)  # bandwidths, in months and hours
_PRIOR_MOVES, _PRIOR_VISITS, _WIDE_VISITS = 2, 10, 60
_SCALINGS = 10
_GROWTH_HOURS = 72
_STEEPEST_GLIDE = 1.25


@dataclass(frozen=True, eq=False)
class Tables:
    """Each is indexed [month, hour, state, ...]."""

    matrices: Array
    deviations: Array
    lasting: Array  # the level to come, over the present one. Its mean over the states is 1


def _dense(entries: dict[int, float], *shape: int) -> Array:
    table = np.zeros(shape)
    table.flat[list(entries)] = list(entries.values())
    return table


def _lasting(matrices: Array, growth: Array, law: Array) -> Array:
    """Solve  lasting[h, i] ∝ growth[i] Σ_j matrices[h, i, j] lasting[h + 1, j]  in each month."""
    lasting = np.ones(law.shape)
    for hour in np.arange(_GROWTH_HOURS, -1, -1) % 24:
        ahead = growth * (matrices[:, hour] @ lasting[:, (hour + 1) % 24, :, None])[..., 0]
        lasting[:, hour] = ahead / (ahead * law[:, hour]).sum(axis=1, keepdims=True)
    return lasting


def tables(market: EmpiricalParameters) -> Tables:
    states = len(market.level_growth)
    counts = Counts(
        _dense(market.moves, 12, 24, states, states), _dense(market.deviation_sums, 12, 24, states)
    )
    matrices, deviations = smooth(
        counts, np.ravel(market.deviations), _WIDE, _PRIOR_MOVES, _PRIOR_VISITS
    )

    borrowed = _WIDE_VISITS * as_shares(borrow(counts.visits, *_WIDE) + 1e-6)
    visits = borrow(counts.visits, *_NARROW) + borrowed
    deviations = (borrow(counts.deviation_sums, *_NARROW) + borrowed * deviations) / visits
    law = as_shares(visits)
    for _ in range(_SCALINGS):
        reached = law[:, :, None] @ matrices
        matrices = as_shares(matrices * np.roll(law, -1, axis=1)[:, :, None] / reached)

    lasting = _lasting(matrices, np.array(market.level_growth), law)
    matrices = as_shares(matrices * np.roll(lasting, -1, axis=1)[:, :, None])
    return Tables(matrices, deviations, lasting)


def usual_level(market: EmpiricalParameters, start: datetime.date, hours: int) -> Array:
    """It glides, since a step between months could be traded. Each month keeps its own mean, and
    a month of crisis does not spill into those beside it."""
    level = np.array(market.level_by_month)
    before = np.roll(level, 1)
    first = np.minimum((before + level) / 2, _STEEPEST_GLIDE * np.minimum(before, level))
    middle = 2 * level - (first + np.roll(first, -1)) / 2
    times = np.datetime64(start, "h") + np.arange(hours)
    months = times.astype("datetime64[M]")
    begins, ends = (month.astype("datetime64[h]") for month in (months, months + 1))
    position = months.astype(int) % 12 + (times - begins) / (ends - begins)
    return np.interp(position, np.arange(24) / 2, np.ravel([first, middle], "F"), period=12)


def usual_ratio(
    market: EmpiricalParameters, start: datetime.date, hours: int
) -> tuple[Array, Array]:
    """Each hour's usual price and its spread, both over the level."""
    month, weekday, hour = clock(start, hours)
    usual = np.array(market.profile_by_month_and_hour)[month - 1, hour]
    usual += np.array(market.profile_by_weekday_and_hour)[weekday, hour]
    return usual, np.array(market.spread_by_month_and_hour)[month - 1, hour]
