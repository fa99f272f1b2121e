"""The named features that the forecaster takes from the last 13 weeks of prices.

A day has a *level*, its mean price; a *spread*, the mean distance of its hours from that level; and
a *shape*, each hour's distance divided by the spread. Every feature is a shape or is measured in
recent spreads, so that a fit still holds when prices are ten times higher.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from phes.chains import Array
from phes.markets.day_ahead.weekdays import SATURDAY, SUNDAY, weekdays

WINDOW_DAYS = 91
DAYS_AHEAD = 4
_LEAST_HOURS = 12  # a day with fewer prices is unknown
_KNEE = 1.5
_SPREAD_PER_LEVEL = 0.03  # so that a flat day has some spread
_DAY_NAMES = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"

_AGES = np.arange(WINDOW_DAYS)[::-1]
# Means over recent days, in which a day's weight halves every so many days.
_TWO_DAYS, _FOUR_DAYS, _WEEK, _MONTH = range(4)
_RECENT = 0.5 ** (_AGES / np.array([2, 4, 7, 30])[:, None])
# Means over like days: working days or weekends; Saturday and Sunday apart; all seven apart.
_LIKE_DAYS = "same_part_of_week", "same_kind_of_day", "same_weekday"
_KINDS = np.array([[0, 0, 0, 0, 0, 1, 1], [0, 0, 0, 0, 0, 1, 2], [0, 1, 2, 3, 4, 5, 6]])
_RECENT_OF_KIND = 0.5 ** (_AGES / np.array([8, 20, 45])[:, None])
_ALIKE = (_KINDS.T[:, None] == _KINDS.T) + 1e-3  # [weekday, weekday, kind]
_HOUR_BEFORE, _HOUR_AFTER = np.r_[0, :23], np.r_[1:24, 23]


def squash(values: Array) -> Array:
    """Linear near zero and logarithmic beyond, so that a spike does not rule a regression."""
    return _KNEE * np.arcsinh(values / _KNEE)


def unsquash(values: Array) -> Array:
    """The inverse of `squash`, up to 15 spreads."""
    return _KNEE * np.sinh(np.clip(values / _KNEE, -3, 3))


def centred(hours: Array) -> Array:
    """Each day's hours, less their mean."""
    return hours - hours.mean(axis=-1, keepdims=True)


def beside(hours: Array) -> Array:
    """The mean of the hour before and the hour after, within each day."""
    return (hours[..., _HOUR_BEFORE] + hours[..., _HOUR_AFTER]) / 2


def bridge_gaps(days: Array, least_hours: int = _LEAST_HOURS) -> tuple[Array, Array]:
    """(days, 24) with each known day's gaps bridged from its own hours, and which are known."""
    missing = np.isnan(days)
    counts = 24 - missing.sum(axis=1)
    known, filled = counts >= least_hours, days.copy()
    for day in np.flatnonzero(known & (counts < 24)):
        hours = np.flatnonzero(~missing[day])
        filled[day] = np.interp(np.arange(24), hours, days[day, hours])
    return filled, known


def fill_gaps(days: Array, usual_day: Array) -> tuple[Array, Array]:
    """`bridge_gaps`, after which an unknown day repeats the last known one."""
    filled, known = bridge_gaps(days)
    if not known.any():
        return np.tile(usual_day, (len(days), 1)), known
    latest = np.maximum.accumulate(np.where(known, np.arange(len(days)), known.argmax()))
    return filled[latest], known


def _windows(values: Array) -> Array:
    """[today, ..., day of its window]."""
    if len(values) == WINDOW_DAYS:  # as in each forecast, of which the general way is a fifth
        return values.T[None]
    return sliding_window_view(values, WINDOW_DAYS, axis=0)


def _shares(weights: Array) -> Array:
    return weights / weights.sum(axis=-1, keepdims=True)


class Table(NamedTuple):
    """Features side by side: the last axis of `values` runs over `names`."""

    names: tuple[str, ...]
    values: Array


def table(features: dict[str, Array], shape: tuple[int, ...]) -> Table:
    """Each feature is broadcast to `shape`."""
    values = np.empty((*shape, len(features)))
    for column, feature in enumerate(features.values()):
        values[..., column] = feature
    return Table(tuple(features), values)


class Features(NamedTuple):
    level: Array  # (todays,): today's
    spread: Array  # (todays,): that of the last few days
    shapes: Table  # (todays, DAYS_AHEAD, 24, features): guesses at each coming day's shape
    daily: Table  # (todays, DAYS_AHEAD, features): the calendar, and how today was unusual


def price_features(
    days: Array,
    known: Array,
    dates: Array,
    least_spread: float,
    country: str | None = None,
) -> Features:
    """For each "today" that has a whole window up to it in `days`, which is (days, 24).
    `dates` goes on for `DAYS_AHEAD` days more."""
    today, yesterday = slice(WINDOW_DAYS - 1, None), slice(WINDOW_DAYS - 2, -1)
    level, last_hour, lowest = days.mean(axis=1), days[:, -1], days.min(axis=1)
    distance = days - level[:, None]
    spread = np.abs(distance).mean(axis=1) + _SPREAD_PER_LEVEL * np.abs(level) + least_spread
    shape = centred(squash(distance / spread[:, None]))
    weekday = weekdays(dates, country)
    coming = sliding_window_view(weekday[WINDOW_DAYS:], DAYS_AHEAD)

    trust = _windows(known + 1e-6)[:, None]
    recent = _shares(trust * _RECENT)
    facts = [level, last_hour, lowest, np.log(spread), np.arcsinh(level / spread / 3)]
    # Each is [half-life, today].
    levels, last_hours, lows, log_spreads, heights = (recent @ _windows(np.array(facts).T).mT).T
    past_shapes = _windows(shape).mT
    recent_shapes = recent @ past_shapes  # [today, half-life, hour]
    alike = _ALIKE[coming[:, :, None], _windows(weekday[: len(days)])[:, None]].mT
    # [today, day ahead, kind, hour]
    like_days = _shares(trust[:, None] * _RECENT_OF_KIND * alike) @ past_shapes[:, None]

    unit = np.exp(log_spreads[_FOUR_DAYS])
    widening = np.clip(np.log(spread[today] / unit), -2, 2)
    shape_today = shape[today, None]
    shapes = {
        "today": shape_today,
        "last_two_days": recent_shapes[:, None, _TWO_DAYS],
        "last_week": recent_shapes[:, None, _WEEK],
        "last_month": recent_shapes[:, None, _MONTH],
        "neighbouring_hours_today": beside(shape_today),
        "today_times_widening": shape_today * widening[:, None, None],
        **{name: like_days[:, :, kind] for kind, name in enumerate(_LIKE_DAYS)},
        "same_part_of_week_times_widening": like_days[:, :, 0] * widening[:, None, None],
    }

    price_moves = {
        "last_hour_over_level": last_hour[today] - level[today],
        "last_hour_over_yesterdays": last_hour[today] - last_hour[yesterday],
        "last_hour_over_last_weeks": last_hour[today] - last_hours[_WEEK],
        "lowest_over_last_weeks": lowest[today] - lows[_WEEK],
        "level_over_yesterdays": level[today] - level[yesterday],
        "level_over_last_weeks": level[today] - levels[_WEEK],
        "level_over_last_months": level[today] - levels[_MONTH],
    }
    of_today = dict(zip(price_moves, squash(np.array([*price_moves.values()]) / unit), strict=True))
    season = 2 * np.pi * dates[: len(days)][today].astype(float) / 365.2425
    # A feature's size sets how hard the ridge shrinks it: hence the factors 0.5 and 2.
    unusual_shape = 0.5 * (shape[today] - recent_shapes[:, _WEEK])
    of_today |= {
        "widening": widening,
        "spread_over_last_months": log_spreads[_FOUR_DAYS] - log_spreads[_MONTH],
        "level_in_spreads_over_last_months": np.arcsinh(level[today] / unit / 3) - heights[_MONTH],
        "today_is_saturday": weekday[: len(days)][today] == SATURDAY,
        "today_is_sunday": weekday[: len(days)][today] == SUNDAY,
        "year_cosine": np.cos(season),
        "half_year_cosine": np.cos(2 * season),
        "year_sine": np.sin(season),
        "half_year_sine": np.sin(2 * season),
        **{f"shape_over_last_weeks_at_{hour}": unusual_shape[:, hour] for hour in range(24)},
    }
    daily = {name: feature[:, None] for name, feature in of_today.items()}
    daily["step_at_midnight"] = daily["last_hour_over_level"] - like_days[:, :, 0, 0]
    daily |= {f"is_{name}": 2 * (coming == day) for day, name in enumerate(_DAY_NAMES)}
    size = len(unit), DAYS_AHEAD
    return Features(level[today], unit, table(shapes, (*size, 24)), table(daily, size))
