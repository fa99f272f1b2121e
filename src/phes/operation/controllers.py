"""Controllers for recorded history: a solved policy, a given schedule, and day-ahead bids."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from phes.markets.model import Belief, Observer, Shares, between
from phes.operation.history import BID_AT, Published
from phes.operation.loop import Controller
from phes.plants.model import IDLE, Action, Array, Plant, State
from phes.solver.policy import Policy, solve_policy
from phes.solver.registry import method_for
from phes.studies.build import build_price_chain
from phes.studies.solved import Solved

_LAST_HOURS = 14 * 24  # in which the end value is taken to bear on the water's value


def worth_usd(policy: Policy, hour: int, belief: Belief, flow_m3s: float) -> Array:
    """What each state that this hour's action may leave is worth, in the chain's money."""
    flows = between(policy.problem.process.flows_m3s(hour).tolist(), flow_m3s)
    return blend(policy.after_usd(hour), belief.weights, flows)


def blend(after: Array, prices: Shares, flows: Shares) -> Array:
    """`after`, [first part, second part, price state, flow state], between the nearest states."""
    worth = None
    for price_state, price_share in prices:
        for flow_state, flow_share in flows:
            part = price_share * flow_share * after[:, :, price_state, flow_state]
            worth = part if worth is None else worth + part
    assert worth is not None
    return worth


def observer_of(solved: Solved, hour: int, past_usd_mwh: Array) -> Observer:
    chain = build_price_chain(solved.cell, solved.market)
    return solved.market.observe(chain, solved.cell.start, hour, past_usd_mwh)


class FollowPolicy(Controller):
    """Sets the hour's own price against the water values of a policy solved for the horizon."""

    def __init__(self, solved: Solved) -> None:
        self._solved, self._choose = solved, method_for(solved.problem.plant).choose
        self._policy, self._first_hour = solved.policy, 0
        self._observer: Observer | None = None

    def act(self, published: Published, state: State) -> Action:
        hour, price, action = published.hour, float(published.prices[-1]), IDLE
        self._observer = self._observer or observer_of(self._solved, hour, published.prices[:-1])
        if price == price:  # not a gap
            belief = self._observer.belief(price)
            if hour % 24 == 0:
                self._hold_end_value(hour, belief.scale)
            flow = float(published.flows_m3s[-1])
            worth = worth_usd(self._policy, hour - self._first_hour, belief, flow)
            action = self._choose(self._policy.problem, belief.scale * worth, *state, price)
        self._observer.advance(price)
        return action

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


class Bid(NamedTuple):
    actions: Array  # (24, 2)
    position_mwh: Array  # (24,): what they sell, negative where they buy


class Bidder(ABC):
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
        self.position_mwh: list[float] = []

    def act(self, published: Published, state: State) -> Action:
        hour = published.hour
        if hour == 0 or (hour % 24 == BID_AT and len(self._actions) < self._hours):
            known = published.when_bidding(len(self._actions) // 24)
            bid = self._bidder.bid(known, state, np.array(self._actions[hour:]).reshape(-1, 2))
            self._actions += bid.actions.tolist()
            self.position_mwh += bid.position_mwh.tolist()
        if self._dispatch:
            return self._dispatch.act(published, state)
        return self._plant.limit(*state, *self._actions[hour])
