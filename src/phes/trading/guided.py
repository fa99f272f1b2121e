"""Real-time trading, with water values worked out anew from each day's day-ahead prices."""

import datetime
import math

import numpy as np

from phes.chains import clock
from phes.markets.counting import hourly_steps
from phes.markets.day_ahead.guide import NOON, Guide, Surprises
from phes.markets.limits import within
from phes.markets.model import PriceChain, Shares, between
from phes.operation.beliefs import blend
from phes.operation.loop import Controller
from phes.plants.conditions import end_worth
from phes.plants.model import IDLE, Action, Array, Cell, State
from phes.solver.problem import Problem
from phes.solver.process import combine
from phes.solver.registry import method_for
from phes.studies.build import build_flow_chain
from phes.trading.desk import Desk
from phes.trading.forecasts import forecasts_for
from phes.trading.history import LEAD_HOURS, Published
from phes.trading.market import DAY_AHEAD, PRICE
from phes.trading.water_values.choice import water_values_for
from phes.trading.water_values.store import Store

_REMEMBERED_DAYS = 60
_SMALL_STORE_HOURS = 8
_SHORT_PLAN_HOURS, _LONG_PLAN_HOURS = 48, 84


class FollowGuide(Controller[Published]):
    """Each noon, solves the next two days, or for a larger store three and a half. Each hour, sets
    the price against those water values.

    What the plant has already sold day-ahead does not suffer from its effect on the price, so
    with a price impact k each further MWh is worth price + k × position.
    """

    def __init__(self, desk: Desk, cell: Cell) -> None:
        records, name = desk.fitted.records, desk.fitted.name
        guide = desk.shared(Guide, lambda: Guide.fit(records[PRICE], records[DAY_AHEAD], name=name))
        plant, means, river = cell.plant(), np.ravel(guide.states.deviations), desk.river_of(cell)
        self._guide, self._forecasts = guide, forecasts_for(desk)
        self._surprises, self._method = Surprises(guide), method_for(plant)
        self._water_values = water_values_for(desk, cell)
        self._midnight = datetime.datetime.combine(cell.start, datetime.time())
        small = Store(plant).hours <= _SMALL_STORE_HOURS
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
        self._hour = -1
        self._belief: Shares | None = None

    def act(self, published: Published, state: State) -> Action:
        hour, price = published.hour, published.price
        if hour > self._hour and (self._hour < 0 or hour % 24 == NOON):
            self._plan(published, state)
        # The chain's clock is plain. It passes over the hour that spring skips, and the hour
        # that autumn repeats has the water values of the first.
        while self._hour < hour:
            self._hour += 1
            seen = price if self._hour == hour else math.nan
            self._belief = None if math.isnan(seen) else self._surprises.belief(seen)
            self._surprises.advance(seen)
        if self._belief is None or math.isnan(price):
            return IDLE
        flows = between(self._problem.process.flows_m3s(hour).tolist(), published.flow_m3s)
        values = blend(self._after[hour], self._belief, flows)
        price += self._hedged(published, hour)
        return self._method.choose(self._problem, values, *state, price)

    def _hedged(self, published: Published, hour: int) -> float:
        """What the day-ahead position adds to the worth of a further MWh."""
        held, impact = published.position_mwh, self._problem.plant.price_impact_per_mwh
        return impact * held.item(hour) if hour < len(held) else 0.0

    def _expect(self, published: Published) -> tuple[Array, Array]:
        """`expected` and `unit` from this hour on."""
        surprises, coming = self._surprises, self._forecasts.from_today(published.day_ahead)
        if self._hour >= 0:
            return surprises.at_noon(coming)
        # The first hour is a midnight: catch up with the weeks before, to yesterday's noon and on.
        yesterday = LEAD_HOURS - 24
        for day in range(yesterday - 24 * _REMEMBERED_DAYS, yesterday + 1, 24):
            known = coming if day == yesterday else published.day_ahead[day : day + 48]
            expected, unit = surprises.at_noon(known)
            for price in published.prices[:LEAD_HOURS][day + NOON :][:24].tolist():
                surprises.advance(price)
        return expected[24 - NOON :], unit[24 - NOON :]

    def _plan(self, published: Published, state: State) -> None:
        first, process = published.hour if self._hour >= 0 else 0, self._problem.process
        end = min(first + self._plan_hours, process.hours - 1)
        expected, unit = (part[: end - first, None] for part in self._expect(published))
        deviations = self._guide.deviations[
            self._month[first:end] - 1, self._hour_of_day[first:end]
        ]
        self._prices[first:end] = within(expected + unit * deviations, *self._forecasts.limits)
        self._prices[first:end] += np.array(
            [[self._hedged(published, hour)] for hour in range(first, end)]
        )

        means = within(expected[:, 0], *self._forecasts.limits)
        until = self._midnight + datetime.timedelta(hours=end)
        end_value = self._water_values.at(until, published, state, means, process.hours - 1 - end)
        shape = self._layers, *self._problem.plant.shape, *process.shape(end)
        self._induction.restart(end, np.full(shape, end_worth(end_value, self._stored_mwh)))
        solved = self._induction.back_to(first)
        self._after = {hour: self._induction.after_usd() for hour in solved if hour < first + 24}
