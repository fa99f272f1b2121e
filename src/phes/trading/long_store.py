"""A store of over two days in real time, in a market without day-ahead prices to guide it."""

import math
from functools import partial

import numpy as np

from phes.markets.limits import within
from phes.markets.model import Belief
from phes.operation.beliefs import tell
from phes.operation.loop import Controller
from phes.plants.model import IDLE, Action, Cell, State
from phes.studies.build import build_price_chain
from phes.timeline import DAY_HOURS
from phes.trading.desk import Desk
from phes.trading.history import Published
from phes.trading.plain_clock import OnPlainClock
from phes.trading.rolling_plan import RollingPlan
from phes.trading.water_values.choice import outlasts_two_days
from phes.trading.water_values.store import Store

_PLAN_HOURS = 96


def follows_seasons(cell: Cell) -> bool:
    """A shorter store does better by a policy solved for the whole horizon."""
    return cell.chooses_grid and outlasts_two_days(cell.plant())


class FollowSeasons(Controller[Published]):
    """Each midnight, solves the next four days on the market's price model, at the level of the
    latest prices, and up to the seasonal water values. Each hour, sets the price against that.

    Where the level has moved since midnight, the water's value moves with it: most of the way for
    a store of two days, and little for one that will outlast the change.
    """

    def __init__(self, desk: Desk, cell: Cell) -> None:
        self._model, self._start = desk.price_model(), cell.start
        self._chain = build_price_chain(cell, self._model)
        self._plan = RollingPlan(desk, cell, self._chain)
        self._clock: OnPlainClock[Belief] | None = None
        self._planned_day, self._planned_scale = -1, 1.0
        self._elasticity = math.sqrt(DAY_HOURS / Store(cell.plant()).hours)

    def act(self, published: Published, state: State) -> Action:
        hour, price = published.hour, published.price
        if self._clock is None:
            observer = self._model.observe(self._chain, self._start, hour, published.prices[:-1])
            self._clock = OnPlainClock(partial(tell, observer), hour)
        if (belief := self._clock.belief(published)) is None:
            return IDLE
        if (day := hour // DAY_HOURS) > self._planned_day:
            self._planned_day, end = day, min(DAY_HOURS * day + _PLAN_HOURS, self._plan.last_hour)
            self._planned_scale = belief.scale
            prices = belief.scale * self._chain.prices_usd_mwh[hour:end]
            prices = within(prices, self._model.price_floor, self._model.price_cap)
            self._plan.solve(hour, prices, np.empty(0), published, state)
        scale = (belief.scale / self._planned_scale) ** self._elasticity
        return self._plan.choose(published, belief.weights, state, price, scale)
