"""Where a market's prices are heading, from its daily levels without the season.

In some markets a dear month is weather, and passes. In others it is the price of fuel, and stays.
So the long-run level lies between the last year's mean and the last weeks', as far toward the
weeks as such changes lasted in the fitted years. The relative price is the last days' level over
the long-run one.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from phes.plants.model import Array
from phes.trading.water_values.year import WEEK_DAYS, YEAR_DAYS

_DAYS_HALF_LIFE = 5
# Of the last days, weeks and year: the weight of each day, from the latest back.
_WEIGHTS = 0.5 ** (np.arange(YEAR_DAYS) / np.array([[_DAYS_HALF_LIFE], [15], [365]]))
_TO_PLAIN_MEAN = 1.04  # from a geometric one, in an ordinary year
_WARM_UP_DAYS = 30
_LASTING_DAYS, _RIDGE = 120, 3.0
# What is left of a dear or cheap spell after two months: the fitted share, drawn to a usual one.
_LAG_DAYS, _USUAL_LEFT, _USUAL_WEIGHT = 60, 0.19, 15.0
_LEAST_LEFT, _MOST_LEFT = 0.1, 0.999


def _running_mean(values: Array, weights: Array) -> Array:
    """As it stood on each day."""
    counted = np.minimum(np.arange(len(values)), len(weights) - 1)
    return np.convolve(values, weights)[: len(values)] / weights.cumsum()[counted]


def _weekly_logs(levels: Array) -> Array:
    """What the year's level is a mean of. One hard winter would lift a plain mean for a year."""
    return np.log(_TO_PLAIN_MEAN * _running_mean(levels, np.ones(WEEK_DAYS)))


def _running_means(levels: Array) -> Array:
    """(days, weeks or year; day): the logarithm of each."""
    days, weeks = (np.log(_running_mean(levels, weights)) for weights in _WEIGHTS[:2])
    return np.array([days, weeks, _running_mean(_weekly_logs(levels), _WEIGHTS[2])])


def _lasting_share(levels: Array, means: Array) -> float:
    """A ridge regression of the next months' level. Its slope is squared, so that only a market
    whose changes clearly last is taken to have moved for good."""
    if len(levels) <= _WARM_UP_DAYS + _LASTING_DAYS:
        return 0.0
    later = np.log(np.convolve(levels, np.ones(_LASTING_DAYS), "valid") / _LASTING_DAYS)
    days, weeks, year = means[:, _WARM_UP_DAYS:-_LASTING_DAYS]
    features, change = np.array([weeks - year, days - weeks]), later[_WARM_UP_DAYS + 1 :] - year
    slopes = np.linalg.solve(features @ features.T + _RIDGE * np.eye(2), features @ change)
    return float(np.clip(slopes[0], 0, 1) ** 2)


@dataclass(frozen=True)
class PriceLevel:
    lasting_share: float  # of the last weeks' change
    persistence: float  # the share of a dear or cheap spell that is left after a day

    @classmethod
    def fit(cls, levels: Array) -> Self:
        """From a positive level for each day."""
        means = _running_means(levels)
        lasting = _lasting_share(levels, means)
        days, weeks, year = means[:, _WARM_UP_DAYS:]
        long_run = (year + lasting * (weeks - year))[:-_LAG_DAYS]
        now, later = days[:-_LAG_DAYS] - long_run, days[_LAG_DAYS:] - long_run
        left = (now @ later + _USUAL_WEIGHT * _USUAL_LEFT) / (now @ now + _USUAL_WEIGHT)
        return cls(lasting, float(np.clip(left, _LEAST_LEFT, _MOST_LEFT) ** (1 / _LAG_DAYS)))

    def after(
        self, levels: Array, coming: float = 0, coming_days: float = 0
    ) -> tuple[float, float]:
        """The long-run level and the recent one. `coming` is expected of the next few days."""
        levels = levels[-YEAR_DAYS:]
        weights, terms = _WEIGHTS[:, : len(levels)], [levels, levels, _weekly_logs(levels)]
        days, weeks, log_year = (weights * np.fliplr(terms)).sum(axis=1) / weights.sum(axis=1)
        year = np.exp(log_year)
        kept = 0.5 ** (coming_days / _DAYS_HALF_LIFE)
        return year * (weeks / year) ** self.lasting_share, kept * days + (1 - kept) * coming
