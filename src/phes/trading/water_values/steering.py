"""What the water is worth that a plan of a few days leaves behind.

Later days are taken to have the prices and flows of the plan's days and, for a large store, of the
weeks before them. At a water value w the plant would then generate whenever the price is above w,
and pump when it is below w times the round trip. Its store would fall, in MWh an hour, by

    draw(w) = drawn × share(price > w) − stored × share(price < round trip × w) − inflow

The value is the w whose draw brings the store back to half full over some weeks. A small store
turns over within the plan and hardly feels it. A large one is steered by it.
"""

import datetime

import numpy as np

from phes.plants.conditions import Conditions
from phes.plants.model import Array, Plant, State
from phes.solver.schedule import schedule_for
from phes.trading.history import LEAD_HOURS, Published
from phes.trading.water_values.model import WaterValues

_LEAST_STEERING_HOURS = 7 * 24
_STEERING_PER_STORED_HOUR = 4
_DAILY_HOURS = 24  # a store of up to this looks to the plan's own days alone
_MEMORY_PER_STORED_HOUR = 2
_SAMPLED_EVERY_HOURS = 5
_OVERWHELMING_PRICE = 1e9


class Steering(WaterValues):
    def __init__(self, plant: Plant, end_value_per_mwh: float) -> None:
        self._plant, self._end_value, self._half = plant, end_value_per_mwh, plant.state_at(0.5)
        self._half_mwh, self._full_mwh = (self._mwh(plant.state_at(fill)) for fill in (0.5, 1.0))
        sold, self._drawn, cost = self._flat_out(1.0, _OVERWHELMING_PRICE)
        bought, stored, _ = (-part for part in self._flat_out(0.0, -_OVERWHELMING_PRICE))
        self._stored, self._round_trip = stored, stored / bought if bought > 0 else 1.0
        self._cost_per_mwh = cost / sold if sold > 0 else 0.0
        self.stored_hours = self._full_mwh / self._drawn if self._drawn > 0 else 0.0
        self._steering_hours = max(
            _LEAST_STEERING_HOURS, _STEERING_PER_STORED_HOUR * self.stored_hours
        )

    def _mwh(self, state: State) -> float:
        return float(self._plant.stored_mwh(*state))

    def _flat_out(self, fill: float, price: float) -> tuple[float, float, float]:
        """The MWh that one such hour sells and takes from the store, and its running cost."""
        plant, state = self._plant, self._plant.state_at(fill)
        action = schedule_for(plant, state, Conditions(np.array([price]), np.zeros(1))).actions[0]
        a, b, _ = plant.act(*state, *action)
        # The cost of the same hour once more, when nothing has to start.
        sold, cost = plant.trade(a, b, *action)
        return float(sold), self._mwh(state) - self._mwh((a, b)), float(cost)

    def _remembered(self, record: Array) -> Array:
        """Some of the hours that a store of this size looks back on, at every time of day."""
        hours = min(int(_MEMORY_PER_STORED_HOUR * (self.stored_hours - _DAILY_HOURS)), LEAD_HOURS)
        sample = record[-1 : -1 - max(hours, 0) : -_SAMPLED_EVERY_HOURS]
        return sample[~np.isnan(sample)]

    def at(
        self,
        end: datetime.datetime,
        published: Published,
        state: State,
        prices: Array,
        hours_left: float,
    ) -> float:
        if hours_left <= 0:
            return self._end_value
        plant, level = self._plant, self._mwh(state)
        prices = np.append(prices, self._remembered(published.day_ahead))
        flow_m3s = np.append(published.flow_m3s, self._remembered(published.flows_m3s)).mean()
        a, b, _ = plant.receive(*self._half, plant.inflow_each(flow_m3s))
        inflow = self._mwh((a, b)) - self._half_mwh
        # As w passes each of these, an hour stops generating or starts pumping.
        values = np.append(prices - self._cost_per_mwh, prices / self._round_trip)
        steps = np.repeat([self._drawn, self._stored], len(prices)) / len(prices)
        order = np.argsort(values if self._stored > 0 else values[: len(prices)])
        draws = self._drawn - inflow - np.cumsum(steps[order]) + steps[order] / 2

        def value_at(draw: float) -> float:
            return float(np.interp(-draw, -draws, values[order]))

        if hours_left > self._steering_hours:
            return value_at((level - self._half_mwh) / self._steering_hours)
        # The end value, as far as the store can be emptied or filled in the time.
        emptying, filling = (value_at((level - last) / hours_left) for last in (0, self._full_mwh))
        return min(max(self._end_value, emptying), filling)
