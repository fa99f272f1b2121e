"""How long each value holds, and the means of such intervals over hours or shorter steps."""

import numpy as np
import pandas as pd

from phes.records.cells.stamps import DAY_S, HOUR_S, QUARTER_S, distinct

DISPATCH_S = 300
LONGEST_DISPATCH_S = 900  # NYISO's intervals stretch to this; a longer silence is a gap
MOST_ADVANCE_PRICES = 12  # NYISO looks two and a half hours ahead, in quarter-hours
MIN_COVER = 0.5  # the share of a step that must have a value


def is_padding(local_s: np.ndarray, values: np.ndarray, stamps_end: bool) -> np.ndarray:
    """The blanks that an hourly series has only because a finer one shares its table."""
    blank, day = np.isnan(values), (local_s - stamps_end) // DAY_S
    padding = np.zeros(len(values), bool)
    for grid_s in (QUARTER_S, 2 * QUARTER_S, HOUR_S) if blank.any() else ():
        off_grid = local_s % grid_s != 0
        keeps_to_grid = ~np.isin(day, day[off_grid & ~blank])
        days, counts = np.unique(day[~blank], return_counts=True)
        padding |= off_grid & keeps_to_grid & np.isin(day, days[counts > 1])
    return padding


def is_advance(wall_s: np.ndarray) -> np.ndarray:
    """Which of NYISO's five-minute stamps are the quarter-hours that end the file of today.

    Those are the dispatch's look ahead. The first of them may be a real price, and goes too.
    """
    times_s = distinct(wall_s)
    real_s = times_s[times_s % QUARTER_S != 0]
    ahead_s = times_s[times_s > real_s[-1]] if len(real_s) else times_s
    resampled = not len(real_s) and len(ahead_s) > MOST_ADVANCE_PRICES
    return np.isin(wall_s, ahead_s) & (len(ahead_s) > 1 and not resampled)


def durations_s(
    instant_s: np.ndarray, local_s: np.ndarray, stamps_end: bool, nyiso: bool
) -> np.ndarray:
    """How long each value holds: up to the neighbouring stamp, but never across a hole."""
    gaps_s = np.diff(instant_s).astype(float)
    gaps_s = np.r_[np.inf, gaps_s] if stamps_end else np.r_[gaps_s, np.inf]
    if nyiso and stamps_end:
        return np.where(gaps_s <= LONGEST_DISPATCH_S, gaps_s, DISPATCH_S)
    # The usual step is judged day by day, since markets have moved to shorter intervals.
    steps_s = pd.Series(gaps_s).where(gaps_s <= HOUR_S)
    by_day = steps_s.groupby((local_s - stamps_end) // DAY_S)
    usual_s = by_day.transform("median").where(by_day.transform("count") >= 4)
    nearest_s = usual_s.ffill().bfill()
    usual_s = nearest_s.fillna(steps_s.dropna().median()).fillna(HOUR_S).to_numpy()
    # In the hours around such a move, a run of equal steps is better evidence than the day.
    steady = (steps_s == steps_s.shift(1)) | (steps_s == steps_s.shift(-1))
    common_s = [s for s in (HOUR_S // 2, HOUR_S) if (steps_s == s).sum() >= DAY_S // s]
    steady &= steps_s.isin(common_s)
    held = steady.to_numpy() | (gaps_s <= np.minimum(1.5 * usual_s, HOUR_S))
    return np.where(held, gaps_s, usual_s)


def time_weighted(
    start_s: np.ndarray, duration_s: np.ndarray, values: np.ndarray, step_s: int
) -> pd.Series:
    """Means by step number since 1970. An interval may straddle several steps."""
    end_s = start_s + duration_s
    first = (start_s // step_s).astype(np.int64)
    interval, nth = pieces(np.ceil(end_s / step_s).astype(np.int64) - first)
    step = first[interval] + nth
    inside_s = np.minimum(end_s[interval], (step + 1) * step_s)
    inside_s -= np.maximum(start_s[interval], step * step_s)
    known, numbers = ~np.isnan(values[interval]), np.arange(step.min(), step.max() + 1)
    cover, total = (
        np.bincount(step[known] - numbers[0], terms[known], len(numbers))
        for terms in (inside_s / step_s, inside_s / step_s * values[interval])
    )
    return pd.Series(total / np.where(cover >= MIN_COVER - 1e-9, cover, np.nan), numbers)


def pieces(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For things cut into so many pieces each: every piece's thing, and its place in it."""
    whole = np.repeat(np.arange(len(counts)), counts)
    return whole, np.arange(len(whole)) - (np.cumsum(counts) - counts)[whole]


def stamp_means(instant_s: np.ndarray, prices: np.ndarray) -> pd.Series:
    """Plain means of the stamps hh:00, hh:05, ... hh:55, by hour number since 1970."""
    on_grid = instant_s % DISPATCH_S == 0
    return pd.Series(prices[on_grid]).groupby(instant_s[on_grid] // HOUR_S).mean()
