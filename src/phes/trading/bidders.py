"""Tomorrow's bids, laid down this morning: by a forecast, or by a fixed rule."""

from typing import NamedTuple

import numpy as np

from phes.operation.loop import Controller, Present
from phes.operation.registry import operations_for
from phes.plants.conditions import Schedule
from phes.plants.model import Cell, Plant, State
from phes.timeline import Timeline
from phes.trading.auction import Bid, Bidder
from phes.trading.bid_groups import offer_group
from phes.trading.coming_days import Planner
from phes.trading.desk import Desk
from phes.trading.history import Published


class ForecastBidder(Bidder):
    """Offers up to `bids` schedules for the days that the planner expects."""

    def __init__(self, plant: Plant, planner: Planner, bids: int = 1) -> None:
        self._plant, self._planner, self._bids = plant, planner, bids

    def offer(self, day: int, published: Published, midnight: State) -> list[Bid]:
        coming, forecasts = self._planner.plan(day, published, midnight), self._planner.forecasts
        return offer_group(self._plant, midnight, coming, published, forecasts, self._bids)


class _Expected(NamedTuple):
    hour: int
    flow_m3s: float


class RuleBidder(Bidder):
    """Bids what an hourly rule that reads no prices would do tomorrow, and sells no reserves."""

    def __init__(self, plant: Plant, rule: Controller[Present], timeline: Timeline) -> None:
        self._hourly, self._rule, self._timeline = plant, rule, timeline
        self._plant = plant.in_steps(timeline.step_minutes)

    def offer(self, day: int, published: Published, midnight: State) -> list[Bid]:
        plant, state, flow = self._hourly, midnight, published.flow_m3s
        timeline, actions = self._timeline, []
        each = round(1 / timeline.step_hours)
        for hour in timeline.plain_hours[timeline.steps_of(day)][::each].tolist():
            actions.append(self._rule.act(_Expected(hour, flow), state))
            a, b, _ = plant.act(*state, *actions[-1])
            state = plant.receive(a, b, float(plant.inflow_each(flow)))[:2]
        steps = np.repeat(np.array(actions, float), each, axis=0)
        return [Bid(self._plant, midnight, flow, Schedule(steps, np.zeros((len(steps), 0))))]


def bidder_for(desk: Desk, cell: Cell, timeline: Timeline, policy: str, bids: int) -> Bidder:
    plant = cell.plant()
    if policy == "fixed_rule":
        return RuleBidder(plant, operations_for(plant).fixed_rule(desk.problem(cell)), timeline)
    planner = Planner(desk, cell, timeline)
    return ForecastBidder(plant.in_steps(timeline.step_minutes), planner, bids)
