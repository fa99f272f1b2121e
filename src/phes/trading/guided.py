"""Real-time trading, with water values worked out anew from each day's day-ahead prices."""

from functools import partial

import numpy as np

from phes.chains import clock
from phes.markets.counting import hourly_steps
from phes.markets.day_ahead.guide import NOON, Guide, Surprises
from phes.markets.limits import within
from phes.markets.model import PriceChain, Shares
from phes.operation.beliefs import tell
from phes.operation.loop import Controller
from phes.plants.model import IDLE, Action, Array, Cell, State
from phes.timeline import DAY_HOURS
from phes.trading.desk import Desk
from phes.trading.forecasts import forecasts_for
from phes.trading.history import LEAD_HOURS, Published
from phes.trading.market import DAY_AHEAD, PRICE
from phes.trading.plain_clock import OnPlainClock
from phes.trading.rolling_plan import RollingPlan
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
        model = desk.shared(Guide, lambda: Guide.fit(records[PRICE], records[DAY_AHEAD], name=name))
        plant, means = cell.plant(), np.ravel(model.states.deviations)
        self._deviations, self._surprises = model.deviations, Surprises(model)
        self._forecasts, self._impact_per_mwh = forecasts_for(desk), plant.price_impact_per_mwh
        small = Store(plant).hours <= _SMALL_STORE_HOURS
        self._plan_hours = _SHORT_PLAN_HOURS if small else _LONG_PLAN_HOURS
        self._month, _, self._hour_of_day = clock(cell.start, cell.hours)
        prices = np.full((cell.hours, len(means)), model.lowest_level)  # until a plan has its own
        steps = hourly_steps(model.matrices, means, cell.start, cell.hours)
        chain = PriceChain(prices, model.states.ordinary, steps, np.zeros(1), np.ones(1))
        self._plan = RollingPlan(desk, cell, chain)
        self._clock: OnPlainClock[Shares] = OnPlainClock(partial(tell, self._surprises))

    def act(self, published: Published, state: State) -> Action:
        hour, price = published.hour, published.price
        if hour > self._clock.hour and (self._clock.hour < 0 or hour % DAY_HOURS == NOON):
            self._solve(published, state)
        if (belief := self._clock.belief(published)) is None:
            return IDLE
        price += self._position_relief(published, hour)
        return self._plan.choose(published, belief, state, price)

    def _position_relief(self, published: Published, hour: int) -> float:
        """What the day-ahead position adds to the price of a further MWh."""
        held = published.position_mwh
        return self._impact_per_mwh * held.item(hour) if hour < len(held) else 0.0

    def _expect(self, published: Published) -> tuple[Array, Array]:
        """`expected` and `unit` from this hour on."""
        surprises, coming = self._surprises, self._forecasts.from_today(published.day_ahead)
        if self._clock.hour >= 0:
            return surprises.at_noon(coming)
        # The first hour is a midnight: catch up with the weeks before, to yesterday's noon and on.
        yesterday = LEAD_HOURS - DAY_HOURS
        for day in range(yesterday - DAY_HOURS * _REMEMBERED_DAYS, yesterday + 1, DAY_HOURS):
            known = coming if day == yesterday else published.day_ahead[day:][: 2 * DAY_HOURS]
            expected, unit = surprises.at_noon(known)
            for price in published.prices[:LEAD_HOURS][day + NOON :][:DAY_HOURS].tolist():
                surprises.advance(price)
        return expected[DAY_HOURS - NOON :], unit[DAY_HOURS - NOON :]

    def _solve(self, published: Published, state: State) -> None:
        first, limits = published.hour if self._clock.hour >= 0 else 0, self._forecasts.limits
        hours = np.arange(first, min(first + self._plan_hours, self._plan.last_hour))
        expected, unit = (part[: len(hours), None] for part in self._expect(published))
        deviations = self._deviations[self._month[hours] - 1, self._hour_of_day[hours]]
        relief = np.array([[self._position_relief(published, hour)] for hour in hours.tolist()])
        prices = within(expected + unit * deviations, *limits) + relief
        self._plan.solve(first, prices, within(expected[:, 0], *limits), published, state)
