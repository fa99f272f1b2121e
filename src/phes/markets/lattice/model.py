"""The dissertation's price model. Its fit and page load on demand, as they need pandas."""

import datetime
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from phes.chains import Array, Chain, clock
from phes.markets.lattice.chain import price_chain, seasonal_level, spike_law
from phes.markets.lattice.parameters import LatticeParameters
from phes.markets.limits import limit_chain
from phes.markets.model import Belief, Observer, PriceChain, between

if TYPE_CHECKING:
    import pandas as pd

    from phes.markets.panels import Page


class _NearestStates(Observer):
    """History does not say which part of a price is a spike, so all of it places the hour."""

    def __init__(self, chain: PriceChain, hour: int) -> None:
        self._prices, self._hour = chain.prices_usd_mwh, hour

    def belief(self, price_usd_mwh: float) -> Belief:
        return Belief(between(self._prices[self._hour].tolist(), price_usd_mwh))

    def advance(self, price_usd_mwh: float) -> None:
        self._hour += 1


class LatticeMarket(LatticeParameters):
    cell_keys: ClassVar[tuple[str, ...]] = ("spikes", "negative_spike_multiplier", "price_states")
    usual_states: ClassVar[int] = 5
    remedy: ClassVar[str] = "Set `price_model: empirical` on the market"

    @classmethod
    def fit(cls, price: "pd.Series", *, name: str, **stored: Any) -> Self:
        from phes.markets.lattice.fit import estimate

        return cls.model_validate(stored | estimate(price, name=name))

    def chain(self, start: datetime.date, hours: int, **keys: Any) -> PriceChain:
        states = keys.get("price_states", self.usual_states)
        offsets, matrix = price_chain(self.kappa, self.sigma, states)
        law = np.zeros(1), np.ones(1)
        if keys.get("spikes", True):
            law = spike_law(self, keys.get("negative_spike_multiplier", 1.0))
        prices = seasonal_level(self, *clock(start, hours))[:, None] + offsets
        chain = PriceChain(prices, states // 2, [Chain(matrix, offsets)] * (hours - 1), *law)
        return limit_chain(chain, self.price_floor, self.price_cap)

    def observe(
        self, chain: PriceChain, start: datetime.date, hour: int, past_usd_mwh: Array
    ) -> Observer:
        return _NearestStates(chain, hour)

    def diagnostics(self, price: "pd.Series") -> "Page":
        from phes.markets.lattice.diagnostics import page

        return page(self, price)
