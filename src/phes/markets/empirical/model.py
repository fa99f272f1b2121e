"""The empirical price model. Its fit and page load on demand, as they need pandas."""

import datetime
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from phes.chains import Array, Chain, clock
from phes.markets.empirical.chain import level_usd_mwh, matrices
from phes.markets.empirical.observer import RecentPrices
from phes.markets.empirical.parameters import EmpiricalParameters
from phes.markets.empirical.profiles import typical_ratio
from phes.markets.model import Observer, PriceChain

if TYPE_CHECKING:
    import pandas as pd

    from phes.markets.panels import Page


class EmpiricalMarket(EmpiricalParameters):
    usual_states: ClassVar[int] = 22
    ordinary_share: ClassVar[float] = 0.8

    @classmethod
    def fit(cls, price: "pd.Series", *, name: str, **stored: Any) -> Self:
        from phes.markets.empirical.fit import estimate

        return cls.model_validate(stored | estimate(price, name=name))

    def chain(self, start: datetime.date, hours: int, **keys: Any) -> PriceChain:
        """Spikes are states of this chain, so there is no separate law for them."""
        month, weekday, hour = clock(start, hours)
        deviations, moves = np.array(self.deviations), matrices(self)
        typical, spread = typical_ratio(self, month, weekday, hour)
        ratios = typical[:, None] + spread[:, None] * deviations
        step = cache(lambda month, hour: Chain(moves[month - 1, hour], deviations))
        return PriceChain(
            level_usd_mwh(self, start, hours)[:, None] * ratios,
            2 * int(np.searchsorted(self.deviation_edges, 0.0)),
            list(map(step, month[:-1].tolist(), hour[:-1].tolist())),
            np.zeros(1),
            np.ones(1),
        )

    def observe(
        self, chain: PriceChain, start: datetime.date, hour: int, past_usd_mwh: Array
    ) -> Observer:
        return RecentPrices(self, chain, start, hour, past_usd_mwh)

    def diagnostics(self, price: "pd.Series") -> "Page":
        from phes.markets.empirical.diagnostics import page

        return page(self, price)
