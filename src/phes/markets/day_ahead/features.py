"""What the forecaster reads from the last 13 weeks of prices.

A day is its level (the mean), its swing (the mean distance from that) and its shape (the hours'
distances over the swing). Every feature is a shape or is measured in recent swings, so that a fit
still holds when prices are ten times higher.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from phes.chains import Array

WINDOW_DAYS = 91
DAYS_AHEAD = 4
_LEAST_HOURS = 12  # a day with fewer prices is unknown
_KNEE = 1.5
_SWING_PER_LEVEL = 0.03
_SUNDAY = 6
_HOLIDAYS = (1_01, 12_25)  # month and day. They are taken for Sundays

_AGES = np.arange(WINDOW_DAYS)[::-1]
_HALF_LIVES_DAYS = np.array([2, 4, 7, 30])
# Weekdays that count as alike: at work or not; Saturday and Sunday apart; all seven apart.
_KINDS = np.array([[0, 0, 0, 0, 0, 1, 1], [0, 0, 0, 0, 0, 1, 2], [0, 1, 2, 3, 4, 5, 6]])
_KIND_HALF_LIVES_DAYS = np.array([8, 20, 45])
_RECENT = 0.5 ** (_AGES / _HALF_LIVES_DAYS[:, None])
_RECENT_OF_KIND = 0.5 ** (_AGES / _KIND_HALF_LIVES_DAYS[:, None])
_ALIKE = (_KINDS.T[:, None] == _KINDS.T) + 1e-3  # [weekday, weekday, kind]


def squash(values: Array) -> Array:
    """Linear near zero and logarithmic beyond, so that a spike does not rule a regression."""
    return _KNEE * np.arcsinh(values / _KNEE)


def unsquash(values: Array) -> Array:
    return _KNEE * np.sinh(np.clip(values / _KNEE, -3, 3))


def centred(shapes: Array) -> Array:
    return shapes - shapes.mean(axis=-1, keepdims=True)


def fill_gaps(days: Array, usual_day: Array) -> tuple[Array, Array]:
    """Prices as (days, 24) without NaN, and which days are known.

    A known day's gaps are bridged from its own hours. An unknown day repeats the last known one.
    """
    missing = np.isnan(days)
    counts = 24 - missing.sum(axis=1)
    known, filled = counts >= _LEAST_HOURS, days.copy()
    if not known.any():
        return np.tile(usual_day, (len(days), 1)), known
    for day in np.flatnonzero(known & (counts < 24)):
        hours = np.flatnonzero(~missing[day])
        filled[day] = np.interp(np.arange(24), hours, days[day, hours])
    latest = np.maximum.accumulate(np.where(known, np.arange(len(days)), known.argmax()))
    return filled[latest], known


def _weekdays(dates: Array) -> Array:
    months = dates.astype("datetime64[M]")
    month_and_day = 100 * (months.astype(int) % 12 + 1) + (dates - months).astype(int) + 1
    holiday = (month_and_day[:, None] == _HOLIDAYS).any(axis=1)
    return np.where(holiday, _SUNDAY, (dates.astype(int) + 3) % 7)


def _windows(values: Array) -> Array:
    """[today, ..., day of its window]."""
    if len(values) == WINDOW_DAYS:  # as in each forecast, of which the general way is a fifth
        return values.T[None]
    return sliding_window_view(values, WINDOW_DAYS, axis=0)


def _shares(weights: Array) -> Array:
    return weights / weights.sum(axis=-1, keepdims=True)


class Features(NamedTuple):
    level: Array  # (todays,)
    swing: Array  # (todays,): that of the last few days
    shapes: Array  # (todays, DAYS_AHEAD, 24, candidates): guesses at each day's shape
    signs: Array  # (todays, DAYS_AHEAD, signs): the calendar, and how today was unusual


def read(days: Array, known: Array, first_day: np.datetime64, least_swing: float) -> Features:
    """For each "today" that has a whole window up to it in `days`, which is (days, 24)."""
    now = slice(WINDOW_DAYS - 1, None)
    level = days.mean(axis=1)
    distance = days - level[:, None]
    swing = np.abs(distance).mean(axis=1) + _SWING_PER_LEVEL * np.abs(level) + least_swing
    shape = centred(squash(distance / swing[:, None]))
    dates = first_day + np.arange(len(days) + DAYS_AHEAD)
    weekdays = _weekdays(dates)
    coming = sliding_window_view(weekdays[WINDOW_DAYS:], DAYS_AHEAD)

    trust = _windows(known + 1e-6)[:, None]
    facts = np.column_stack(
        [level, days[:, -1], days.min(axis=1), np.log(swing), np.arcsinh(level / swing / 3)]
    )
    recent = _shares(trust * _RECENT)
    # Each is [half-life, today].
    levels, lasts, lows, log_swings, heights = (recent @ _windows(facts).mT).T
    past_shapes = _windows(shape).mT
    two_days, _, week, month = (recent @ past_shapes).swapaxes(0, 1)
    alike = _ALIKE[coming[:, :, None], _windows(weekdays[: len(days)])[:, None]].mT
    of_kind = _shares(trust[:, None] * _RECENT_OF_KIND * alike) @ past_shapes[:, None]

    today, unit = shape[now], np.exp(log_swings[1])
    wider = np.clip(np.log(swing[now] / unit), -2, 2)[:, None]
    beside = (today[:, np.r_[0, :23]] + today[:, np.r_[1:24, 23]]) / 2
    shapes = _by_day_ahead(np.stack([today, two_days, week, month, beside, today * wider], axis=-1))
    widened = of_kind[:, :, 0] * wider[:, None]
    shapes = np.concatenate([shapes, of_kind.mT, widened[..., None]], axis=-1)

    before, mean, last = slice(WINDOW_DAYS - 2, -1), level[now], days[now, -1]
    moves = [last - mean, last - days[before, -1], last - lasts[2], facts[now, 2] - lows[2]]
    moves += [mean - level[before], mean - levels[2], mean - levels[3]]
    moved = squash(np.array(moves) / unit).T
    season = 2 * np.pi * dates[WINDOW_DAYS - 1 : len(days), None].astype(float) / 365.2425 * [1, 2]
    signs = [
        moved,
        wider,
        (log_swings[1] - log_swings[3])[:, None],
        (np.arcsinh(mean / unit / 3) - heights[3])[:, None],
        weekdays[WINDOW_DAYS - 1 : len(days), None] == (5, 6),
        np.cos(season),
        np.sin(season),
        0.5 * (today - week),  # a feature's size sets how hard the ridge shrinks it
    ]
    step_at_midnight = moved[:, None, :1] - of_kind[:, :, 0, :1]
    by_day = [_by_day_ahead(np.hstack(signs)), step_at_midnight, 2 * np.eye(7)[coming]]
    return Features(mean, unit, shapes, np.concatenate(by_day, axis=-1))


def _by_day_ahead(values: Array) -> Array:
    return np.repeat(values[:, None], DAYS_AHEAD, axis=1)
