"""Real-time prices as day-ahead prices plus a surprise, which follows a chain of its own.

    real time = expected + unit × deviation

`expected` is the day-ahead price, a little smoothed, plus part of the gap that this hour of the
day has lately had. `unit` grows with that price, and with the size of recent gaps. Both are set
each noon, when tomorrow's day-ahead prices come out. `phes.markets.outlook` describes the states.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from phes.chains import Array
from phes.markets.counting import count, smooth
from phes.markets.model import Shares
from phes.markets.outlook import Memory, States, classify, fit_outlook
from phes.markets.record import check_record, in_whole_days, on_plain_clock, usual_size

NOON = 12
_NEIGHBOURS_SHARE = 0.4  # real time follows the day-ahead shape only roughly
_OWN_PRICE_SHARE = 0.8  # of the unit. The rest is the mean price of today and tomorrow
_LOWEST_LEVEL_SHARE = 0.1
_BIAS_RATE, _BIAS_SHARE, _MOST_BIAS = 1 - 0.5 ** (1 / 14), 0.6, 0.5
_SIZE_RATE, _USUAL_SIZE, _LEAST_SIZE = 1 - 0.5 ** (1 / 5), 0.2, 0.01
_SIZE_POWER = 0.4
_OUTLOOK_HOURS = 18
_ORDINARY, _ORDINARY_RATES = 0.2, (1 - 0.5 ** (1 / 2), 1 - 0.5 ** (1 / 12))
_OUTLOOK_QUANTILES = (0.06, 0.25, 0.55, 0.8, 0.95)
_DEVIATION_QUANTILES = (0.08, 0.35, 0.68, 0.9, 0.98)
_BANDWIDTHS, _PRIOR_MOVES, _PRIOR_VISITS = (2.0, 1.5), 20, 60


class _Memory(Memory):
    """Adds running means of the ordinary part of each deviation, which lasts as spikes do not."""

    def __init__(self) -> None:
        super().__init__(_OUTLOOK_HOURS)
        self._ordinary = [0.0] * len(_ORDINARY_RATES)
        self.features += self._ordinary

    def add(self, deviation: float) -> None:
        super().add(deviation)
        new = min(max(self.latest, -_ORDINARY), _ORDINARY)
        means = zip(self._ordinary, _ORDINARY_RATES, strict=True)
        self._ordinary = [mean + rate * (new - mean) for mean, rate in means]
        self.features += self._ordinary


class Gaps:
    """How real-time prices have lately differed from day-ahead ones. Its days start at noon."""

    def __init__(self, lowest_level: float) -> None:
        self._lowest_level = lowest_level
        self._bias, self._size = np.zeros(24), _USUAL_SIZE
        self._day_ahead = self._measure = np.full(24, np.nan)

    def expect(self, day_ahead: Array) -> tuple[Array, Array]:
        """`expected` and `unit` from noon on, for prices from the midnight before."""
        padded = np.pad(day_ahead, 1, mode="edge")
        to_neighbours = np.nan_to_num((padded[:-2] + padded[2:]) / 2 - day_ahead)
        day_ahead = day_ahead + _NEIGHBOURS_SHARE * to_neighbours
        sizes = np.abs(day_ahead)
        known = sizes[:48][~np.isnan(sizes[:48])]
        level = max(known.mean() if len(known) else 0.0, self._lowest_level)
        prices = day_ahead[NOON:]
        measure = _OWN_PRICE_SHARE * sizes[NOON:] + (1 - _OWN_PRICE_SHARE) * level
        self._day_ahead, self._measure = prices[:24], measure[:24]
        expected = prices + _BIAS_SHARE * np.resize(self._bias, len(prices)) * measure
        return expected, measure * (max(self._size, _LEAST_SIZE) / _USUAL_SIZE) ** _SIZE_POWER

    def learn(self, real_time: Array) -> None:
        """From the first 24 of the hours that were last expected."""
        gap = (real_time - self._day_ahead) / self._measure
        if (seen := ~np.isnan(gap)).any():
            self._bias[seen] += _BIAS_RATE * (gap.clip(-_MOST_BIAS, _MOST_BIAS) - self._bias)[seen]
            self._size += _SIZE_RATE * (np.abs(gap[seen]).clip(max=1) - self._size).sum() / 24


@dataclass(frozen=True, eq=False)
class Guide:
    lowest_level: float
    outlook_weights: list[list[float]]  # [hour, feature]
    states: States
    matrices: Array  # [month, hour, state, next state]
    deviations: Array  # [month, hour, state]

    @classmethod
    def fit(cls, real_time: pd.Series, day_ahead: pd.Series, *, name: str) -> Self:
        """From hourly prices with NaN for a gap. One year of both is enough."""
        real_time = in_whole_days(real_time)
        day_ahead = on_plain_clock(day_ahead).reindex(real_time.index)
        both = (real_time - day_ahead).dropna()
        check_record(both, f"Market '{name}', in the hours that have a day-ahead price too")
        lowest = _LOWEST_LEVEL_SHARE * usual_size(day_ahead, f"{name}, day-ahead")

        times, paid, ahead = real_time.index[NOON:-NOON], real_time.to_numpy(), day_ahead.to_numpy()
        days, gaps, expectations = paid[NOON:-NOON].reshape(-1, 24), Gaps(lowest), []
        for day, prices in enumerate(days):
            expectations.append([part[:24] for part in gaps.expect(ahead[24 * day :][:48])])
            gaps.learn(prices)
        expected, unit = np.hstack(expectations)
        deviation = (days.ravel() - expected) / unit

        month, hour = times.month.to_numpy() - 1, times.hour.to_numpy()
        weights, outlook = fit_outlook(deviation, hour, _Memory())
        quantiles = _OUTLOOK_QUANTILES, _DEVIATION_QUANTILES
        state, states = classify(outlook, deviation, np.ones(len(unit)), *quantiles)
        means = np.ravel(states.deviations)
        counts = count(month, hour, state, len(means), deviation, unit / np.nanmean(unit))
        tables = smooth(counts, means, _BANDWIDTHS, _PRIOR_MOVES, _PRIOR_VISITS)
        return cls(lowest, weights.tolist(), states, *tables)


class Surprises:
    """Follows a market from a noon on. It knows only the prices that it has been told."""

    def __init__(self, guide: Guide) -> None:
        self._guide, self._gaps = guide, Gaps(guide.lowest_level)
        self._memory = _Memory()
        self._since_noon: list[float] = []

    def at_noon(self, day_ahead: Array) -> tuple[Array, Array]:
        """`Gaps.expect`. It is called at each noon, before that hour's price is told."""
        if self._since_noon:
            self._gaps.learn(np.array(self._since_noon))
        expected, unit = self._gaps.expect(day_ahead)
        self._expected, self._unit, self._since_noon = expected.tolist(), unit.tolist(), []
        return expected, unit

    def _deviation(self, price: float) -> float:
        now = len(self._since_noon)
        return (price - self._expected[now]) / self._unit[now]

    def belief(self, price: float) -> Shares:
        """For the current hour, were this its price."""
        weights = self._guide.outlook_weights[(NOON + len(self._since_noon)) % 24]
        return self._guide.states.around(self._memory.outlook(weights), self._deviation(price))

    def advance(self, price: float) -> None:
        """The current hour had this price, or NaN in a gap."""
        self._memory.add(self._deviation(price))
        self._since_noon.append(price)
