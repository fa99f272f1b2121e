"""What a plant did on recorded history, and what it was paid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from phes.operation.settlement import Settlement, settle
from phes.plants.conditions import Conditions
from phes.plants.model import Array, Plant
from phes.trading.history import History
from phes.trading.market import DAY_AHEAD, reserve_series


@dataclass(frozen=True, eq=False)
class Replayed:
    plant: Plant  # in the history's steps
    history: History
    conditions: Conditions
    states: Array  # (2, steps + 1): at the start of each step, and at the end
    actions: Array  # (2, steps)
    reserve_mw: Array  # (steps, each of `conditions.reserves`)
    position_mwh: Array | None = None  # where a day-ahead position is settled beside the dispatch

    @cached_property
    def settlement(self) -> Settlement:
        prices, ahead = self.conditions.prices, {}
        if self.position_mwh is not None:
            day_ahead = self.history.auction_prices[DAY_AHEAD]
            ahead["position_mwh"] = np.where(np.isnan(day_ahead + prices), 0, self.position_mwh)
            ahead["day_ahead_price"] = np.nan_to_num(day_ahead)
        reserves = {
            reserve.product.name: (sold_mw, np.nan_to_num(reserve.prices))
            for reserve, sold_mw in zip(self.conditions.reserves, self.reserve_mw.T, strict=True)
        }
        state, action = tuple(self.states[:, :-1]), tuple(self.actions)
        return settle(self.plant, state, action, np.nan_to_num(prices), reserves=reserves, **ahead)

    @property
    def energy_mwh(self) -> Array:
        return self.settlement.energy_mwh

    @cached_property
    def cash(self) -> Array:
        return self.settlement.cash

    @property
    def stored_mwh(self) -> Array:
        return self.plant.stored_mwh(*self.states)

    def schedule(self) -> pd.DataFrame:
        """A row for each step. Power is negative when pumping, and levels are at its start."""
        plant, state = self.plant, self.states[:, :-1]
        columns, last = self.history.timeline.columns()
        columns |= {"price": self.conditions.prices, "power_mw": self.energy_mwh / plant.step_hours}
        if self.position_mwh is not None:
            columns["day_ahead_price"] = self.history.auction_prices[DAY_AHEAD]
            columns["position_mw"] = self.position_mwh / plant.step_hours
        columns |= plant.describe(*state, *self.actions)
        columns |= {f"{name}_{plant.unit}": level for name, level in plant.levels(*state).items()}
        columns["cash"] = self.cash
        for reserve, sold_mw in zip(self.conditions.reserves, self.reserve_mw.T, strict=True):
            name = reserve_series(reserve.product)
            columns |= {f"{name}_mw": sold_mw, f"{name}_price": reserve.prices}
        return pd.DataFrame(columns | last)
