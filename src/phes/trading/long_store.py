"""A store of over two days in real time, in a market without day-ahead prices to guide it."""

import math

import numpy as np

from phes.markets.limits import within
from phes.markets.model import Belief, Observer
from phes.operation.loop import Controller
from phes.plants.model import IDLE, Action, Cell, State
from phes.studies.build import build_price_chain
from phes.timeline import DAY_HOURS
from phes.trading.desk import Desk
from phes.trading.history import Published
from phes.trading.rolling_plan import RollingPlan
from phes.trading.water_values.choice import outlasts_two_days

_PLAN_HOURS = 96


def follows_seasons(cell: Cell) -> bool:
    """A shorter store does better by a policy solved for the whole horizon."""
    return cell.chooses_grid and outlasts_two_days(cell.plant())


class FollowSeasons(Controller[Published]):
    """Each midnight, solves the next four days on the market's price model, at the level of the
    latest prices, and up to the seasonal water values. Each hour, sets the price against that."""

    def __init__(self, desk: Desk, cell: Cell) -> None:
        self._model, self._start = desk.price_model(), cell.start
        self._chain = build_price_chain(cell, self._model)
        self._plan = RollingPlan(desk, cell, self._chain)
        self._observer: Observer | None = None
        self._belief: Belief | None = None
        self._hour = self._planned_day = -1

    def act(self, published: Published, state: State) -> Action:
        hour, price = published.hour, published.price
        if self._observer is None:
            past, self._hour = published.prices[:-1], hour - 1
            self._observer = self._model.observe(self._chain, self._start, hour, past)
        # The chain's clock is plain. It passes over the hour that spring skips, and the hour
        # that autumn repeats has the water values of the first.
        while self._hour < hour:
            self._hour += 1
            seen = price if self._hour == hour else math.nan
            self._belief = None if math.isnan(seen) else self._observer.belief(seen)
            self._observer.advance(seen)
        if self._belief is None or math.isnan(price):
            return IDLE
        if (day := hour // DAY_HOURS) > self._planned_day:
            self._planned_day, end = day, min(DAY_HOURS * day + _PLAN_HOURS, self._plan.last_hour)
            prices = self._belief.scale * self._chain.prices_usd_mwh[hour:end]
            prices = within(prices, self._model.price_floor, self._model.price_cap)
            self._plan.solve(hour, prices, np.empty(0), published, state)
        return self._plan.choose(published, self._belief.weights, state, price)
