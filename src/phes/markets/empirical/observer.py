"""The level and the outlook of the empirical model, kept up an hour at a time."""

import datetime
import math

import numpy as np

from phes.chains import Array, clock
from phes.markets.empirical.chain import usual_level, usual_ratio
from phes.markets.empirical.level import Level
from phes.markets.empirical.parameters import EmpiricalParameters
from phes.markets.model import Belief, Observer
from phes.markets.outlook import Memory

_REMEMBERED_HOURS = 60 * 24  # beyond which an earlier price has no weight to speak of


class RecentPrices(Observer):
    """Follows `hours` hours from `hour`. Before any price, it assumes usual days."""

    def __init__(
        self,
        market: EmpiricalParameters,
        lasting: Array,
        start: datetime.date,
        hour: int,
        hours: int,
        past: Array,
    ) -> None:
        past = past[-_REMEMBERED_HOURS:]
        days, self._now = divmod(hour - len(past), 24)
        calendar = start + datetime.timedelta(days), self._now + len(past) + hours
        month, _, hour_of_day = clock(*calendar)
        self._usual_level = usual_level(market, *calendar).tolist()
        self._usual, self._spread = (part.tolist() for part in usual_ratio(market, *calendar))
        self._slots = (24 * (month - 1) + hour_of_day).tolist()
        self._lasting = np.reshape(lasting, (288, -1)).tolist()
        self._states, self._weights = market.states, market.outlook_weights
        self._level = Level(market.lowest_level, market.most_surge)
        self._memory = Memory(market.outlook_hours)
        for price in past.tolist():
            self.advance(price)

    def _deviation(self, price: float, level: float) -> float:
        return (price / level - self._usual[self._now]) / self._spread[self._now]

    def belief(self, price_usd_mwh: float) -> Belief:
        now = self._now
        level, lasting = (
            self._level.value or self._usual_level[now],
            self._lasting[self._slots[now]],
        )
        outlook = self._memory.outlook(self._weights[now % 24])
        near = self._states.around(outlook, self._deviation(price_usd_mwh, level))
        # Each state's values are in its own money.
        factor = sum([share * lasting[state] for state, share in near])
        weights = [(state, share * lasting[state] / factor) for state, share in near]
        return Belief(weights, factor * level / self._usual_level[now])

    def advance(self, price_usd_mwh: float) -> None:
        self._memory.add(self._deviation(price_usd_mwh, self._level.value or math.nan))
        self._level.add(price_usd_mwh, self._usual[self._now])
        self._now += 1
