"""Hourly means of prices that hold for intervals of an hour or less."""

import numpy as np
import pandas as pd

from phes.records.stamps import DAY_S, HOUR_S

DISPATCH_S = 300
LONGEST_DISPATCH_S = 900  # NYISO's intervals stretch to this; a longer silence is a gap
MIN_COVER = 0.5  # the share of an hour that must have a price


def durations_s(
    instant_s: np.ndarray, local_s: np.ndarray, stamps_end: bool, nyiso: bool
) -> np.ndarray:
    """How long each price holds: up to the neighbouring stamp, but never across a hole."""
    gaps_s = np.diff(instant_s).astype(float)
    gaps_s = np.r_[np.inf, gaps_s] if stamps_end else np.r_[gaps_s, np.inf]
    if nyiso and stamps_end:
        return np.where(gaps_s <= LONGEST_DISPATCH_S, gaps_s, DISPATCH_S)
    # The usual step is judged day by day, since markets have moved to shorter intervals.
    steps_s = pd.Series(gaps_s).where(gaps_s <= HOUR_S)
    by_day = steps_s.groupby((local_s - stamps_end) // DAY_S)
    usual_s = by_day.transform("median").where(by_day.transform("count") >= 4)
    usual_s = usual_s.fillna(steps_s.dropna().median()).fillna(HOUR_S).to_numpy()
    # In the hours around such a move, a run of equal steps is better evidence than the day.
    steady = (steps_s == steps_s.shift(1)) | (steps_s == steps_s.shift(-1))
    steady &= (steps_s == HOUR_S) & ((steps_s == HOUR_S).sum() >= 24)
    held = steady.to_numpy() | (gaps_s <= np.minimum(1.5 * usual_s, HOUR_S))
    return np.where(held, gaps_s, usual_s)


def time_weighted(start_s: np.ndarray, duration_s: np.ndarray, prices: np.ndarray) -> pd.Series:
    """Means by hour number since 1970. An interval may straddle two hours."""
    hour = (start_s // HOUR_S).astype(np.int64)
    inside_s = np.minimum(duration_s, (hour + 1) * HOUR_S - start_s)
    hours = np.r_[hour, hour + 1]
    weights = np.r_[inside_s, duration_s - inside_s] / HOUR_S
    first, last = hours[weights > 0].min(), hours[weights > 0].max()
    both = np.r_[prices, prices]
    known = (weights > 0) & ~np.isnan(both)
    cover, total = (
        np.bincount(hours[known] - first, terms[known], last - first + 1)
        for terms in (weights, weights * both)
    )
    means = total / np.where(cover >= MIN_COVER - 1e-9, cover, np.nan)
    return pd.Series(means, np.arange(first, last + 1))


def stamp_means(instant_s: np.ndarray, prices: np.ndarray) -> pd.Series:
    """Plain means of the stamps hh:00, hh:05, ... hh:55, by hour number since 1970."""
    on_grid = instant_s % DISPATCH_S == 0
    return pd.Series(prices[on_grid]).groupby(instant_s[on_grid] // HOUR_S).mean()
