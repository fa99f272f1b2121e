"""A market's floor and cap: in a chain's prices, and in the scale that a replay puts on them."""

from dataclasses import replace

import numpy as np

from phes.chains import Array
from phes.markets.model import Belief, Observer, PriceChain

_WAITING_DAYS = 2
_NEAR_THE_CAP = 0.75


def within(prices: Array, floor: float | None, cap: float | None) -> Array:
    return prices if floor is None and cap is None else np.clip(prices, floor, cap)


def limit_chain(chain: PriceChain, floor: float | None, cap: float | None) -> PriceChain:
    """One law of spikes serves every hour, so it is cut to what the most extreme has room for."""
    if floor is None and cap is None:
        return chain
    prices = within(chain.prices_usd_mwh, floor, cap)
    lowest = None if floor is None else floor - prices.min()
    highest = None if cap is None else cap - prices.max()
    spikes, same = np.unique(within(chain.spikes_usd_mwh, lowest, highest), return_inverse=True)
    chances = np.bincount(same, chain.spike_probabilities)
    return replace(chain, prices_usd_mwh=prices, spikes_usd_mwh=spikes, spike_probabilities=chances)


class LimitedScale(Observer):
    """Keeps a scale from lifting water values to prices that the market does not allow.

    A stored MWh is taken to be worth no more than if it could be sold in any hour of the next two
    to three days, chosen as the prices come:

        dearest_t = E[ max(price_{t+1}, dearest_{t+1}) ]

    and no less than `cheapest`, which has min for max. The scale is cut until both are in range.
    Near the cap, where a mistake costs most, `dearest` is the highest price of the whole chain.
    """

    def __init__(
        self, inner: Observer, chain: PriceChain, hour: int, floor: float | None, cap: float | None
    ) -> None:
        self._inner, self._chain, self._hour = inner, chain, hour
        self._floor = -np.inf if floor is None else floor
        self._cap = np.inf if cap is None else cap
        self._highest, self._day = float(chain.prices_usd_mwh.max()), -1
        self._bounds: dict[int, list[list[float]]] = {}

    def _look_ahead(self) -> None:
        prices, first = self._chain.prices_usd_mwh, 24 * self._day
        last = min(first + 24 * (_WAITING_DAYS + 1), len(prices) - 1)
        # The cheapest has its sign turned, so that one max serves both.
        signed = prices[first : last + 1, :, None] * (-1, 1)
        best, self._bounds = signed[-1], {last: prices[last, :, None].repeat(2, axis=1).tolist()}
        for hour in range(last - 1, first - 1, -1):
            best = self._chain.steps[hour].matrix @ np.maximum(signed[hour + 1 - first], best)
            if hour < first + 24:
                self._bounds[hour] = (best * (-1, 1)).tolist()

    def belief(self, price_usd_mwh: float) -> Belief:
        weights, scale = self._inner.belief(price_usd_mwh)
        if self._day != self._hour // 24:
            self._day = self._hour // 24
            self._look_ahead()
        bounds = self._bounds[self._hour]
        cheapest, dearest = (sum(w * bounds[state][end] for state, w in weights) for end in (0, 1))
        if price_usd_mwh >= _NEAR_THE_CAP * self._cap:
            dearest = self._highest
        if cheapest * self._floor > 0 and scale * cheapest < self._floor:
            scale = self._floor / cheapest
        if dearest * self._cap > 0 and scale * dearest > self._cap:
            scale = self._cap / dearest
        return Belief(weights, scale)

    def advance(self, price_usd_mwh: float) -> None:
        self._inner.advance(price_usd_mwh)
        self._hour += 1
