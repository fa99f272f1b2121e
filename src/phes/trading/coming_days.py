"""The next few days as a bidder expects them, in the true steps of the market's clock."""

import datetime
from typing import NamedTuple

import numpy as np

from phes.markets.limits import within
from phes.markets.profiles import reserve_prices, within_hours
from phes.plants.conditions import Conditions, EndValue, Reserve
from phes.plants.model import Array, Cell, State
from phes.timeline import DAY_HOURS, HOUR_MINUTES, Timeline
from phes.trading.desk import Desk
from phes.trading.forecasts import forecasts_for
from phes.trading.history import Published
from phes.trading.market import DAY_AHEAD_STEPS, reserve_series
from phes.trading.water_values.choice import water_values_for

_RESERVE_DAYS = 2  # planning them for longer doubles the work, and changes cash by 0.01%


class ComingDays(NamedTuple):
    conditions: Conditions  # from tomorrow's first step on
    end_value: EndValue
    steps_tomorrow: int
    hours: Array  # each step's place in the hourly forecast


class Planner:
    """With `goes_on` the plant trades after the timeline's end, so its water has a value there
    and not an end value."""

    def __init__(self, desk: Desk, cell: Cell, timeline: Timeline, goes_on: bool = False) -> None:
        self.forecasts, self._water_values = forecasts_for(desk), water_values_for(desk, cell)
        self._timeline, self._last_hour = timeline, np.inf if goes_on else timeline.hours
        self._midnight = datetime.datetime.combine(timeline.start, datetime.time())
        self._limits, most_mw = self.forecasts.limits, cell.reserve_limits_mw()
        self._reserves = [
            (product, most_mw[product.name], timeline.blocks(product.block_hours))
            for product in desk.fitted.products
            if most_mw.get(product.name)
        ]

    def plan(self, day: int, published: Published, midnight: State) -> ComingDays:
        """From `day` on, by what is published on the morning before."""
        timeline, first_hour = self._timeline, DAY_HOURS * day
        hourly = self.forecasts.after(published)[: timeline.hours - first_hour]
        steps = slice(timeline.step_at(day), timeline.step_at(day, len(hourly)))
        hours, end_hour = timeline.plain_hours[steps] - first_hour, first_hour + len(hourly)
        prices = hourly[hours]
        if timeline.step_minutes < HOUR_MINUTES:
            shape = within_hours(published.series[DAY_AHEAD_STEPS], timeline.step_minutes)
            prices = within(prices + shape[timeline.plain_steps[steps] % len(shape)], *self._limits)
        reserves = []
        for product, most_mw, blocks in self._reserves:
            expected = reserve_prices(published.series[reserve_series(product)])[hours % DAY_HOURS]
            expected[hours >= _RESERVE_DAYS * DAY_HOURS] = np.nan
            reserves.append(Reserve(product, most_mw, expected, blocks[steps]))
        end = self._midnight + datetime.timedelta(hours=end_hour)
        return ComingDays(
            Conditions(prices, np.full(len(prices), published.flow_m3s), tuple(reserves)),
            self._water_values.at(end, published, midnight, hourly, self._last_hour - end_hour),
            timeline.step_at(day + 1) - steps.start,
            hours,
        )
