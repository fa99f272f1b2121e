"""The empirical model of format version 1. Its files still give what they gave; none is fitted."""

import datetime
import math
import statistics
from collections import deque
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from phes.chains import Array, clock
from phes.markets.counting import cyclic_weights, hourly_steps
from phes.markets.model import Belief, Observer, PriceChain, PriceModel, between

if TYPE_CHECKING:
    import pandas as pd

    from phes.markets.panels import Page

_LEVEL_HOURS = 24
_REMEMBERED_DAYS = 4  # beyond which an earlier price has no weight to speak of
_LEAST_SPREAD = 0.5


class FirstEmpiricalMarket(PriceModel):
    """Hourly price as a multiple of its recent level, on a chain counted from the record.

    price = level × (typical + deviation × max(typical, ½)), where typical is the sum of the two
    profiles. State 2 i + m is deviation bin i, with m = 1 after a run of dear hours.
    """

    usual_states: ClassVar[int] = 22
    ordinary_share: ClassVar[float] = 0.8

    price_model: Literal["empirical"] = "empirical"
    level_by_month_usd_mwh: list[Annotated[float, Field(gt=0)]] = Field(
        min_length=12, max_length=12
    )
    lowest_level_usd_mwh: float = Field(gt=0)
    profile_by_month_and_hour: list[list[float]]
    profile_by_weekday_and_hour: list[list[float]]
    deviation_edges: list[float]
    deviations: list[float]  # the mean in each state
    dear_run_edge: float
    run_half_life_hours: float = Field(gt=0)
    # How often each move was seen, by its flat index in [month, hour, state, next state].
    move_counts: dict[int, Annotated[int, Field(gt=0)]]
    # A month and hour borrows counts from its neighbours, and this many from all of them.
    month_bandwidth: float = Field(gt=0)
    hour_bandwidth: float = Field(gt=0)
    prior_count: float = Field(gt=0)

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        profiles = self.profile_by_month_and_hour, self.profile_by_weekday_and_hour
        states = 2 * (len(self.deviation_edges) + 1)
        if [list(map(len, profile)) for profile in profiles] != [[24] * 12, [24] * 7]:
            raise ValueError("the profiles need 24 hours for each of 12 months and 7 weekdays")
        if len(self.deviations) != states:
            raise ValueError("deviations needs two entries for each bin")
        if not self.move_counts or not all(0 <= i < 288 * states**2 for i in self.move_counts):
            raise ValueError("move_counts is empty, or has an index out of range")
        return self

    @classmethod
    def fit(cls, price: "pd.Series", *, name: str, **stored: Any) -> Self:
        raise TypeError("version 1 is only read. `EmpiricalMarket.fit` fits the present version")

    def chain(self, start: datetime.date, hours: int, **keys: Any) -> PriceChain:
        """Spikes are states of this chain, so there is no separate law for them."""
        month, weekday, hour = clock(start, hours)
        deviations, moves = np.array(self.deviations), _matrices(self)
        typical, spread = _typical_ratio(self, month, weekday, hour)
        ratios = typical[:, None] + spread[:, None] * deviations
        return PriceChain(
            _level_usd_mwh(self, start, hours)[:, None] * ratios,
            2 * int(np.searchsorted(self.deviation_edges, 0.0)),
            hourly_steps(moves, deviations, start, hours),
            np.zeros(1),
            np.ones(1),
        )

    def observe(
        self, chain: PriceChain, start: datetime.date, hour: int, past_usd_mwh: Array
    ) -> Observer:
        return _RecentPrices(self, chain, start, hour, past_usd_mwh)

    def diagnostics(self, price: "pd.Series") -> "Page":
        from phes.markets.empirical.diagnostics import usual_panels
        from phes.markets.panels import Page

        return Page([usual_panels(self.profile_by_month_and_hour, self.level_by_month_usd_mwh)])


def _matrices(market: FirstEmpiricalMarket) -> Array:
    """Transition probabilities as [month, hour, state, next state]."""
    states = len(market.deviations)
    counts = np.zeros((12, 24, states, states))
    counts.flat[list(market.move_counts)] = list(market.move_counts.values())
    pooled = counts.sum(axis=(0, 1))
    # A state that was never left moves as the average hour does.
    pooled[pooled.sum(axis=1) == 0] = pooled.sum(axis=0)
    counts = np.einsum("am,mhij->ahij", cyclic_weights(12, market.month_bandwidth), counts)
    counts = np.einsum("bh,mhij->mbij", cyclic_weights(24, market.hour_bandwidth), counts)
    counts += market.prior_count * pooled / pooled.sum(axis=1, keepdims=True)
    return counts / counts.sum(axis=3, keepdims=True)


def _level_usd_mwh(market: FirstEmpiricalMarket, start: datetime.date, hours: int) -> Array:
    """The usual level in each hour. It glides between months, since a step could be traded."""
    times = np.datetime64(start, "h") + np.arange(hours)
    months = (times - times.astype("datetime64[Y]")).astype(float) / (8766 / 12)
    return np.interp(months, np.arange(12) + 0.5, market.level_by_month_usd_mwh, period=12)


def _typical_ratio(
    market: FirstEmpiricalMarket, month: Array, weekday: Array, hour: Array
) -> tuple[Array, Array]:
    """The usual price over its recent level, and the unit in which deviations are measured."""
    typical = np.array(market.profile_by_month_and_hour)[month - 1, hour]
    typical = typical + np.array(market.profile_by_weekday_and_hour)[weekday, hour]
    return typical, np.maximum(typical, _LEAST_SPREAD)


class _RecentPrices(Observer):
    """The level is the size of the last 24 hours' median, and before any price the usual one."""

    def __init__(
        self,
        market: FirstEmpiricalMarket,
        chain: PriceChain,
        start: datetime.date,
        hour: int,
        past_usd_mwh: Array,
    ) -> None:
        first_day = start + datetime.timedelta(days=hour // 24 - _REMEMBERED_DAYS)
        lead = 24 * _REMEMBERED_DAYS + hour % 24
        count = lead + len(chain.prices_usd_mwh) - hour
        self._market, self._prices, self._first_hour = market, chain.prices_usd_mwh, hour - lead
        self._usual = _level_usd_mwh(market, first_day, count).tolist()
        self._typical, self._spread = (
            part.tolist() for part in _typical_ratio(market, *clock(first_day, count))
        )
        self._decay = 0.5 ** (1 / market.run_half_life_hours)
        self._day: deque[float] = deque(maxlen=_LEVEL_HOURS)
        self._level: float | None = None
        self._run, self._run_weight, self._now = 0.0, 0.0, 0
        for price in np.append(np.full(lead, np.nan), past_usd_mwh[-lead:])[-lead:].tolist():
            self.advance(price)

    def belief(self, price_usd_mwh: float) -> Belief:
        scale = self._level / self._usual[self._now] if self._level else 1.0
        dear = int(self._run > self._market.dear_run_edge)
        prices = self._prices[self._first_hour + self._now, dear::2].tolist()
        bins = between(prices, price_usd_mwh / scale)
        return Belief(tuple((2 * index + dear, share) for index, share in bins), scale)

    def advance(self, price_usd_mwh: float) -> None:
        now = self._now
        self._run_weight *= self._decay
        if not math.isnan(price_usd_mwh):
            ratio = price_usd_mwh / (self._level or self._usual[now])
            deviation = min(max((ratio - self._typical[now]) / self._spread[now], -1), 2)
            self._run_weight += 1
            self._run += (deviation - self._run) / self._run_weight
        self._day.append(price_usd_mwh)
        if known := [price for price in self._day if not math.isnan(price)]:
            self._level = max(abs(statistics.median(known)), self._market.lowest_level_usd_mwh)
        self._now += 1
