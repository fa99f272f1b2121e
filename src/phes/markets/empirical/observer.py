"""The recent level and run of the empirical model, kept up an hour at a time."""

import datetime
import math
import statistics
from collections import deque

import numpy as np

from phes.chains import Array, clock
from phes.markets.empirical.chain import level_usd_mwh
from phes.markets.empirical.parameters import EmpiricalParameters
from phes.markets.empirical.profiles import LEVEL_HOURS, typical_ratio
from phes.markets.model import Belief, Observer, PriceChain, between

_REMEMBERED_DAYS = 4  # beyond which an earlier price has no weight to speak of


class RecentPrices(Observer):
    """`recent_level` and `recent_run` of the fit. Before any price, the level is the usual one."""

    def __init__(
        self,
        market: EmpiricalParameters,
        chain: PriceChain,
        start: datetime.date,
        hour: int,
        past_usd_mwh: Array,
    ) -> None:
        first_day = start + datetime.timedelta(days=hour // 24 - _REMEMBERED_DAYS)
        lead = 24 * _REMEMBERED_DAYS + hour % 24
        count = lead + len(chain.prices_usd_mwh) - hour
        self._market, self._prices, self._first_hour = market, chain.prices_usd_mwh, hour - lead
        self._usual = level_usd_mwh(market, first_day, count).tolist()
        self._typical, self._spread = (
            part.tolist() for part in typical_ratio(market, *clock(first_day, count))
        )
        self._decay = 0.5 ** (1 / market.run_half_life_hours)
        self._day: deque[float] = deque(maxlen=LEVEL_HOURS)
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
