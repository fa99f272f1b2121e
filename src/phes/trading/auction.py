"""Bids for tomorrow, and the auction that accepts one of them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phes.plants.conditions import Schedule
from phes.plants.model import Array, Plant, State
from phes.trading.history import Published


def expected_states(plant: Plant, state: State, actions: Array, flow_m3s: float) -> Array:
    """The state before each action and after the last, as (2, steps + 1), at a steady flow."""
    return plant.follow(state, actions, np.full(len(actions), plant.inflow_each(flow_m3s)))[0]


@dataclass(frozen=True, eq=False)
class Bid:
    """One whole schedule for tomorrow, from the state and at the flow that the bidder expects."""

    plant: Plant
    midnight: State
    flow_m3s: float
    schedule: Schedule
    # The least that its energy must earn, net of what it buys: its costs and the water it uses.
    limit: float = 0.0
    known_sold_mwh: Array | None = None  # where the bidder has already worked that out

    @cached_property
    def states(self) -> Array:
        return expected_states(self.plant, self.midnight, self.schedule.actions, self.flow_m3s)

    @cached_property
    def sold_mwh(self) -> Array:
        """In each step, negative where it buys."""
        if self.known_sold_mwh is not None:
            return self.known_sold_mwh
        return self.plant.trade(*self.states[:, :-1], *self.schedule.actions.T)[0]

    def surplus(self, prices: Array) -> float:
        """What it would earn above its limit, after its own effect on the prices."""
        sold = self.sold_mwh
        return float(sold @ (prices - self.plant.price_impact_per_mwh * sold)) - self.limit


class Bidder(ABC):
    """It is handed what is published when bids close, and so never sees the auction's prices."""

    @abstractmethod
    def offer(self, day: int, published: Published, midnight: State) -> Sequence[Bid]:
        """An exclusive group for `day`, of which one will be accepted. `midnight` is the state
        in which today's schedule is expected to leave the plant."""


def greatest_surplus(group: Sequence[Bid], prices: Array) -> Bid:
    """The bid that the auction accepts. A step without a price counts at the day's mean."""
    known = ~np.isnan(prices)
    if len(group) == 1 or not known.any():
        return group[0]
    filled = np.where(known, prices, prices[known].mean())
    return max(group, key=lambda bid: bid.surplus(filled))
