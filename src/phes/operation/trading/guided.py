"""Real-time trading, with water values worked out anew from each day's day-ahead prices."""

import math
from collections.abc import Sequence

import numpy as np

from phes.chains import clock
from phes.markets.counting import hourly_steps
from phes.markets.day_ahead.guide import NOON, Guide, Surprises
from phes.markets.limits import within
from phes.markets.model import PriceChain, between
from phes.operation.beliefs import blend
from phes.operation.controllers import Bid
from phes.operation.history import LEAD_HOURS, Published
from phes.operation.loop import Controller
from phes.operation.trading.forecasts import Forecasts
from phes.operation.trading.water_value import WaterValue
from phes.plants.model import IDLE, Action, Array, Cell, State
from phes.rivers.parameters import RiverParameters
from phes.solver.problem import Problem
from phes.solver.process import combine
from phes.solver.registry import method_for
from phes.studies.build import build_flow_chain

_REMEMBERED_DAYS = 60
_SMALL_STORE_HOURS = 8
_SHORT_PLAN_HOURS, _LONG_PLAN_HOURS = 48, 84


class FollowGuide(Controller):
    """Each noon, solves the next two days, or for a larger store three and a half. Each hour, sets
    the price against those water values.

    `bids` hold the day-ahead position, and may grow as days are bid. What the plant has
    already sold does not suffer from its effect on the price, so with a price impact k each
    further MWh is worth price + k × position.
    """

    def __init__(
        self,
        cell: Cell,
        river: RiverParameters | None,
        guide: Guide,
        forecasts: Forecasts,
        bids: Sequence[Bid] = (),
    ) -> None:
        plant, means = cell.plant(), np.ravel(guide.states.deviations)
        self._guide, self._forecasts, self._bids = guide, forecasts, bids
        self._surprises, self._method = Surprises(guide), method_for(plant)
        self._water_value = WaterValue(plant, cell.end_value_usd_mwh)
        small = self._water_value.stored_hours <= _SMALL_STORE_HOURS
        self._plan_hours = _SHORT_PLAN_HOURS if small else _LONG_PLAN_HOURS
        self._month, _, self._hour_of_day = clock(cell.start, cell.hours)

        # One problem serves every plan, so that the solver is set up once. It reads an hour's
        # prices when it reaches that hour, and each plan writes its own there first.
        self._prices = np.full((cell.hours, len(means)), guide.lowest_level)
        steps = hourly_steps(guide.matrices, means, cell.start, cell.hours)
        chain = PriceChain(self._prices, guide.states.ordinary, steps, np.zeros(1), np.ones(1))
        process = combine(build_flow_chain(cell, river), chain)
        self._problem = Problem(plant, process, cell.first_state(), cell.policy, only_replayed=True)
        self._induction = self._method.induction(self._problem, 1)
        self._layers = len(self._induction.values_usd())
        self._stored_mwh = np.reshape(plant.stored_mwh(*plant.grid_states()), (*plant.shape, 1, 1))
        self._after: dict[int, Array] = {}

    def act(self, published: Published, state: State) -> Action:
        hour, price, action = published.hour, float(published.prices[-1]), IDLE
        if hour == 0 or hour % 24 == NOON:
            self._plan(published, state)
        if not math.isnan(price):
            flow_states = self._problem.process.flows_m3s(hour).tolist()
            flows = between(flow_states, float(published.flows_m3s[-1]))
            worth = blend(self._after[hour], self._surprises.belief(price), flows)
            action = self._method.choose(self._problem, worth, *state, price + self._shelter(hour))
        self._surprises.advance(price)
        return action

    def _shelter(self, hour: int) -> float:
        day, impact = hour // 24, self._problem.plant.price_impact_per_mwh
        return impact * self._bids[day].position_mwh[hour % 24] if day < len(self._bids) else 0.0

    def _expect(self, published: Published) -> tuple[Array, Array]:
        """`expected` and `unit` from this hour on."""
        assert published.day_ahead is not None
        surprises, coming = self._surprises, self._forecasts.from_today(published.day_ahead)
        if published.hour:
            return surprises.at_noon(coming)
        # The first hour is a midnight: catch up with the weeks before, to yesterday's noon and on.
        yesterday = LEAD_HOURS - 24
        for day in range(yesterday - 24 * _REMEMBERED_DAYS, yesterday + 1, 24):
            known = coming if day == yesterday else published.day_ahead[day : day + 48]
            expected, unit = surprises.at_noon(known)
            for price in published.prices[:-1][day + NOON :][:24].tolist():
                surprises.advance(price)
        return expected[24 - NOON :], unit[24 - NOON :]

    def _plan(self, published: Published, state: State) -> None:
        first, process = published.hour, self._problem.process
        end = min(first + self._plan_hours, process.hours - 1)
        expected, unit = (part[: end - first, None] for part in self._expect(published))
        deviations = self._guide.deviations[
            self._month[first:end] - 1, self._hour_of_day[first:end]
        ]
        self._prices[first:end] = within(expected + unit * deviations, *self._forecasts.limits)
        self._prices[first:end] += np.array([[self._shelter(hour)] for hour in range(first, end)])

        means = within(expected[:, 0], *self._forecasts.limits)
        end_value = self._water_value.per_mwh(means, published, state, process.hours - 1 - end)
        shape = self._layers, *self._problem.plant.shape, *process.shape(end)
        self._induction.restart(end, np.full(shape, end_value * self._stored_mwh))
        solved = self._induction.back_to(first)
        self._after = {hour: self._induction.after_usd() for hour in solved if hour < first + 24}
