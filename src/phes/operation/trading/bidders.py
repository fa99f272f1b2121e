"""Tomorrow's schedule, laid down this morning: by a forecast, or by a fixed rule."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from phes.operation.controllers import Bid, Bidder
from phes.operation.history import Published
from phes.operation.loop import Controller
from phes.operation.trading.forecasts import Forecasts
from phes.operation.trading.water_value import WaterValue, last_flow_m3s
from phes.plants.model import IDLE, Action, Amount, Array, Plant, State
from phes.solver.schedule import best_schedule


def step(plant: Plant, state: State, action: Action, inflow: Amount) -> State:
    a, b, _ = plant.act(*state, *action)
    return plant.receive(a, b, inflow)[:2]


def walk(plant: Plant, state: State, actions: Array, flow_m3s: float) -> list[State]:
    """The state before each action and after the last, each done as far as the water allows."""
    states, inflow = [state], float(plant.inflow_each(flow_m3s))
    for action in actions.tolist():
        states.append(step(plant, states[-1], plant.limit(*states[-1], *action), inflow))
    return states


class DayBidder(Bidder):
    """Works out where today's schedule will leave the plant, and bids from there."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self.bids = plant, []

    @abstractmethod
    def schedule(self, published: Published, midnight: State) -> Array:
        """Tomorrow's actions, as (24, 2)."""

    def bid(self, published: Published, state: State, rest_of_today: Array) -> Bid:
        plant, flow = self._plant, last_flow_m3s(published)
        if published.day_ahead is not None and len(rest_of_today):
            unpriced = np.isnan(published.day_ahead[-len(rest_of_today) :, None])
            rest_of_today = np.where(unpriced, IDLE, rest_of_today)
        midnight = walk(plant, state, rest_of_today, flow)[-1]
        actions = self.schedule(published, midnight)

        def sold_mwh() -> Array:
            states = np.array(walk(plant, midnight, actions[:-1], flow), float)
            return plant.trade(*states.T, *actions.T)[0]

        self.bids.append(Bid(actions, sold_mwh))
        return self.bids[-1]


class Plan(NamedTuple):
    """The days from tomorrow on as they are expected, in the order `best_schedule` takes."""

    prices: Array
    next_flows_m3s: Array
    end_value_per_mwh: float


class ForecastBidder(DayBidder):
    """Bids the first day of the best schedule for the forecast. A schedule's cash is linear in
    the prices, so no more than their means is needed."""

    def __init__(
        self, plant: Plant, forecasts: Forecasts, hours: float, end_value_per_mwh: float
    ) -> None:
        super().__init__(plant)
        self._forecasts, self._hours = forecasts, hours
        self._water_value = WaterValue(plant, end_value_per_mwh)

    def plan(self, published: Published, midnight: State) -> Plan:
        assert published.day_ahead is not None
        prices, flow = self._forecasts.after(published.day_ahead), last_flow_m3s(published)
        left = self._hours - 24 * (published.hour // 24 + 1)
        prices = prices[: int(min(left, len(prices)))]
        end_value = self._water_value.per_mwh(prices, published, midnight, left - len(prices))
        return Plan(prices, np.full(len(prices), flow), end_value)

    def schedule(self, published: Published, midnight: State) -> Array:
        plan, actions = self.plan(published, midnight), np.zeros((24, 2))
        wanted = min(24, len(plan.prices))
        actions[:wanted] = best_schedule(self._plant, midnight, *plan, wanted)
        return actions


class RuleBidder(DayBidder):
    """Bids what a rule that reads no prices would do tomorrow."""

    def __init__(self, plant: Plant, rule: Controller) -> None:
        super().__init__(plant)
        self._rule = rule

    def schedule(self, published: Published, midnight: State) -> Array:
        plant, state, flow = self._plant, midnight, last_flow_m3s(published)
        first, actions = 24 * (published.hour // 24 + 1), []
        for hour in range(first, first + 24):
            expected = published._replace(hour=hour, flows_m3s=np.array([flow]))
            actions.append(self._rule.act(expected, state))
            state = step(plant, state, actions[-1], float(plant.inflow_each(flow)))
        return np.array(actions, float)
