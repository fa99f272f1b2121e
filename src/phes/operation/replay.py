"""One controller on recorded history, with continuous levels, and what foresight would earn."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from phes.operation.controllers import BidDayAhead, FollowSchedule
from phes.operation.history import History, RecordedPath
from phes.operation.loop import Controller, run, settle
from phes.plants.model import Array, Plant, State
from phes.progress import Progress
from phes.solver.schedule import best_schedule


@dataclass(frozen=True)
class Replayed:
    plant: Plant
    history: History
    states: Array  # (2, hours + 1): at the start of each hour, and at the end
    actions: Array  # (2, hours)
    position_mwh: Array | None = None  # where a day-ahead position is settled beside the dispatch

    @cached_property
    def _settled(self) -> tuple[Array, Array]:
        history, ahead = self.history, ()
        prices = history.paid_prices
        if self.position_mwh is not None and history.day_ahead is not None:
            day_ahead = history.replayed(history.day_ahead)
            held = np.where(np.isnan(day_ahead + prices), 0, self.position_mwh)
            ahead = held, np.nan_to_num(day_ahead)  # type: ignore[assignment]
        state, action = tuple(self.states[:, :-1]), tuple(self.actions)
        return settle(self.plant, state, action, np.nan_to_num(prices), *ahead)

    @property
    def energy_mwh(self) -> Array:
        return self._settled[0]

    @property
    def cash(self) -> Array:
        return self._settled[1]

    @property
    def stored_mwh(self) -> Array:
        return self.plant.stored_mwh(*self.states)

    def schedule(self) -> pd.DataFrame:
        """A row an hour. Power is negative when pumping, and levels are those at its start."""
        plant, history, state = self.plant, self.history, self.states[:, :-1]
        columns = {"price": history.paid_prices, "power_mw": self.energy_mwh}
        if self.position_mwh is not None and history.day_ahead is not None:
            columns["day_ahead_price"] = history.replayed(history.day_ahead)
            columns["position_mw"] = self.position_mwh
        columns |= plant.describe(*state, *self.actions)
        columns |= {f"{name}_{plant.unit}": level for name, level in plant.levels(*state).items()}
        return pd.DataFrame(columns | {"cash": self.cash}, history.times).reset_index()


def replay(
    plant: Plant, state: State, controller: Controller, history: History, label: str = "replay"
) -> Replayed:
    first, steps = (float(state[0]), float(state[1])), []
    with Progress(label, history.hours) as progress:
        for hour in run(plant, controller, RecordedPath(history, plant), first):
            steps.append((*hour.next_state, *hour.action))
            if len(steps) % 1024 == 0:
                progress.advance(1024)
    columns, position = np.array(steps, float).T, None
    if isinstance(controller, BidDayAhead) and history.trading == "both":
        position = controller.position_mwh
    return Replayed(plant, history, np.column_stack([first, columns[:2]]), columns[2:], position)


def perfect_foresight(
    plant: Plant, state: State, history: History, end_value_per_mwh: float = 0.0
) -> Replayed:
    """The best schedule found for the prices paid, replayed under the same physics.

    In both markets, it also holds the best schedule for the gap between their prices as its
    position, less any that would not pay after the plant's own effect on the price.
    """
    flows = history.next_flows_m3s

    def follow(prices: Array, end_value: float) -> Replayed:
        actions = best_schedule(plant, state, prices, flows, end_value)
        return replay(plant, state, FollowSchedule(plant, actions), history, "perfect foresight")

    dispatch = follow(history.paid_prices, end_value_per_mwh)
    if history.trading != "both" or history.day_ahead is None:
        return dispatch
    gap = history.replayed(history.day_ahead) - history.paid_prices
    position, impact = follow(gap, 0.0).energy_mwh, plant.price_impact_per_mwh
    gain = position * (np.nan_to_num(gap) + impact * (dispatch.energy_mwh - position))
    held = np.where(gain > 0, position, 0.0)
    return Replayed(plant, history, dispatch.states, dispatch.actions, held)


def bound(plant: Plant, state: State, history: History, end_value_per_mwh: float = 0.0) -> float:
    """A proven limit on any controller's cash plus end value.

    In both markets a position q adds q (day-ahead − real time) + k q (e − q) to the cash of the
    dispatch e, where k is the price impact. With |q| and |e| within the plant's rating m, that
    is at most m |day-ahead − real time| + k m² / 4.
    """
    most = plant.bound(state, history.paid_prices, history.next_flows_m3s, end_value_per_mwh)
    if history.trading == "both" and history.day_ahead is not None:
        gap, rating = history.replayed(history.day_ahead) - history.paid_prices, plant.most_mwh
        most += float(np.nansum(rating * np.abs(gap) + plant.price_impact_per_mwh * rating**2 / 4))
    return most
