"""The empirical price model. Its fit and page load on demand, as they need pandas."""

import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from phes.chains import Array, clock
from phes.markets.counting import hourly_steps
from phes.markets.empirical.chain import Tables, tables, usual_level, usual_ratio
from phes.markets.empirical.observer import RecentPrices
from phes.markets.empirical.parameters import EmpiricalParameters
from phes.markets.limits import LimitedScale, limit_chain
from phes.markets.model import Observer, PriceChain

if TYPE_CHECKING:
    import pandas as pd

    from phes.markets.panels import Page


class EmpiricalMarket(EmpiricalParameters):
    usual_states: ClassVar[int] = 35
    ordinary_share: ClassVar[float] = 0.8

    @classmethod
    def fit(cls, price: "pd.Series", *, name: str, **stored: Any) -> Self:
        from phes.markets.empirical.fit import estimate

        return cls.model_validate(stored | estimate(price, name=name))

    @cached_property
    def tables(self) -> Tables:
        return tables(self)

    def chain(self, start: datetime.date, hours: int, **keys: Any) -> PriceChain:
        """Spikes are states of this chain, so there is no separate law for them."""
        month, _, hour = clock(start, hours)
        usual, spread = usual_ratio(self, start, hours)
        ratios = usual[:, None] + spread[:, None] * self.tables.deviations[month - 1, hour]
        level = usual_level(self, start, hours)[:, None] / self.tables.lasting[month - 1, hour]
        steps = hourly_steps(self.tables.matrices, np.ravel(self.deviations), start, hours)
        chain = PriceChain(level * ratios, self.states.ordinary, steps, np.zeros(1), np.ones(1))
        return limit_chain(chain, self.price_floor, self.price_cap)

    def observe(
        self, chain: PriceChain, start: datetime.date, hour: int, past_usd_mwh: Array
    ) -> Observer:
        hours = len(chain.prices_usd_mwh) - hour
        observer = RecentPrices(self, self.tables.lasting, start, hour, hours, past_usd_mwh)
        if self.price_floor is None and self.price_cap is None:
            return observer
        return LimitedScale(observer, chain, hour, self.price_floor, self.price_cap)

    def diagnostics(self, price: "pd.Series") -> "Page":
        from phes.markets.empirical.diagnostics import page

        return page(self, price)
