"""Controllers for recorded history: a solved policy, a given schedule, and day-ahead bids."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from phes.operation.beliefs import Beliefs, Trail, worth_usd
from phes.operation.history import BID_AT, Published
from phes.operation.loop import Controller
from phes.plants.model import IDLE, Action, Array, Plant, State
from phes.solver.policy import solve_policy
from phes.solver.registry import method_for
from phes.studies.solved import Solved

_LAST_HOURS = 14 * 24  # in which the end value is taken to bear on the water's value


class FollowPolicy(Controller):
    """Sets the hour's own price against the water values of a policy solved for the horizon.
    Controllers on one fit of a market may share `trails`."""

    def __init__(self, solved: Solved, trails: dict[tuple, Trail] | None = None) -> None:
        self._solved, self._choose = solved, method_for(solved.problem.plant).choose
        self._policy, self._first_hour = solved.policy, 0
        self._trails = {} if trails is None else trails
        self._beliefs: Beliefs | None = None

    def act(self, published: Published, state: State) -> Action:
        hour, price = published.hour, published.prices.item(-1)
        if self._beliefs is None:
            self._beliefs = Beliefs(self._solved, hour, published.prices[:-1], self._trails)
        if (belief := self._beliefs.tell(price)) is None:
            return IDLE
        if hour % 24 == 0:
            self._hold_end_value(hour, belief.scale)
        flow = published.flows_m3s.item(-1)
        worth = worth_usd(self._policy, hour - self._first_hour, belief, flow)
        return self._choose(self._policy.problem, worth, *state, price)

    def _hold_end_value(self, hour: int, scale: float) -> None:
        """The end value is real money, which a price level that scales the water values must
        not scale. So the last days are solved again, with it in the chain's money."""
        problem = self._solved.problem
        if problem.end_value_usd_mwh and scale != 1 and problem.process.hours - hour <= _LAST_HOURS:
            rest = replace(
                problem,
                process=problem.process.since(hour),
                end_value_usd_mwh=problem.end_value_usd_mwh / scale,
            )
            self._policy, self._first_hour = solve_policy(rest), hour


class FollowSchedule(Controller):
    """Does what was laid down beforehand, as far as the water allows."""

    def __init__(self, plant: Plant, actions: Array) -> None:
        self._plant, self._actions = plant, actions.tolist()

    def act(self, published: Published, state: State) -> Action:
        return self._plant.limit(*state, *self._actions[published.hour])


@dataclass
class Bid:
    actions: Array  # (24, 2)
    _sold_mwh: Callable[[], Array]  # on demand: a plant that runs as it bid never asks

    @cached_property
    def position_mwh(self) -> Array:
        """(24,): what the actions sell, negative where they buy."""
        return self._sold_mwh()


class Bidder(ABC):
    bids: list[Bid]  # of every day so far

    @abstractmethod
    def bid(self, published: Published, state: State, rest_of_today: Array) -> Bid:
        """Tomorrow's schedule. `rest_of_today` has the actions already bid, from this hour on.
        Before the first day it is empty, and `state` is that at the first midnight."""


class BidDayAhead(Controller):
    """Commits each day on the morning before. It then runs as it bid, or as `dispatch` decides."""

    def __init__(
        self, plant: Plant, bidder: Bidder, hours: int, dispatch: Controller | None = None
    ) -> None:
        self._plant, self._bidder, self._hours, self._dispatch = plant, bidder, hours, dispatch
        self._actions: list[list[float]] = []

    @property
    def position_mwh(self) -> Array:
        return np.concatenate([bid.position_mwh for bid in self._bidder.bids])[: self._hours]

    def act(self, published: Published, state: State) -> Action:
        hour = published.hour
        if hour == 0 or (hour % 24 == BID_AT and len(self._actions) < self._hours):
            known = published.when_bidding(len(self._actions) // 24)
            bid = self._bidder.bid(known, state, np.array(self._actions[hour:]).reshape(-1, 2))
            self._actions += bid.actions.tolist()
        if self._dispatch:
            return self._dispatch.act(published, state)
        return self._plant.limit(*state, *self._actions[hour])
