"""A short store's water value, from the days of its own plan.

Later days are taken to have the plan's prices and flow. At a water value w the plant would then
generate whenever the price is above w, and pump when it is below w times the round trip. Its
store would fall, in MWh an hour, by

    draw(w) = drawn × share(price > w) − stored × share(price < round trip × w) − inflow

The value is the w whose draw brings the store back to half full over a week.
"""

import datetime

import numpy as np

from phes.plants.model import Array, Plant, State
from phes.trading.history import Published
from phes.trading.water_values.model import WaterValues
from phes.trading.water_values.store import Store

_STEERING_HOURS = 7 * 24


class Steering(WaterValues):
    def __init__(self, plant: Plant, end_value_per_mwh: float) -> None:
        self._store, self._end_value = Store(plant), end_value_per_mwh
        self._half = plant.state_at(0.5)
        self._half_mwh = self._store.mwh(self._half)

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
        store, level = self._store, self._store.mwh(state)
        turbines, pumps = store.turbines, store.pumps
        flow_m3s = published.flow_m3s
        inflow = store.inflow_mwh(self._half, store.plant.inflow_each(flow_m3s)) if flow_m3s else 0
        # As w passes each of these, an hour stops generating or starts pumping.
        buying = (prices + pumps.cost_per_mwh) / store.round_trip
        values, hours = np.concatenate((prices - turbines.cost_per_mwh, buying)), len(prices)
        order = (values if pumps.moved_mwh > 0 else values[:hours]).argsort()
        steps = np.where(order < hours, turbines.moved_mwh / hours, pumps.moved_mwh / hours)
        draws = turbines.moved_mwh - inflow - steps.cumsum() + steps / 2

        def value_at(draw: float) -> float:
            return float(np.interp(-draw, -draws, values[order]))

        if hours_left > _STEERING_HOURS:
            return value_at((level - self._half_mwh) / _STEERING_HOURS)
        # The end value, as far as the store can be emptied or filled in the time.
        emptying, filling = (value_at((level - last) / hours_left) for last in (0, store.full_mwh))
        return min(max(self._end_value, emptying), filling)
