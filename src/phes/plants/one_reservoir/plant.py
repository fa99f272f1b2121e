"""A real plant: what a step of time, an hour or less, does to it.

A state is (level, running), and an action is (units, power_mw).

- The level is in MWh: what the water would deliver to the grid at full load. In that measure an
  action changes the level by the same amount at any head.
- `running`, `units` and `power_mw` are positive when generating and negative when pumping.
  The power is that of the whole plant, at the grid.
- Inflow and spill are in hm³.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from types import ModuleType
from typing import Any

import numpy as np

from phes.plants.conditions import Product, Reserve
from phes.plants.model import HM3_PER_M3S_HOUR, IDLE, Action, Amount, Array, Plant, State
from phes.plants.one_reservoir import headroom
from phes.plants.one_reservoir.data_sheet import DataSheet
from phes.plants.one_reservoir.effort import choice_seconds
from phes.plants.one_reservoir.grid import with_grid

_FINE_STEPS = 400


@cache
def _physics() -> ModuleType:
    # Planning builds plants but never runs them, and so need not load Numba.
    from phes.plants.one_reservoir import physics

    return physics


@dataclass(frozen=True)
class OneReservoirPlant(DataSheet, Plant):
    """Methods take floats, which is quick enough for a loop over hours, or broadcast arrays."""

    @property
    def shape(self) -> tuple[int, int]:
        """The solver's levels and running states. The latter are indexed by `running` itself,
        pumps from the end, and shrink to one where a start costs nothing."""
        starts_cost = self.turbine.start_cost > 0 or self.pump.start_cost > 0
        return self.steps + 1, 2 * self.units + 1 if starts_cost else 1

    @property
    def tabulated_levels(self) -> int:
        return 21

    @property
    def path_step_seconds(self) -> float:
        return super().path_step_seconds + choice_seconds(self)

    @property
    def unit(self) -> str:
        return "hm3" if self.basin else "mwh"

    @property
    def most_mwh(self) -> float:
        return self.units * max(self.turbine.rating_mw, self.pump.rating_mw) * self.step_hours

    def in_steps(self, minutes: int) -> "OneReservoirPlant":
        if minutes == 60 * self.step_hours:
            return self
        plant = with_grid(replace(self, step_hours=minutes / 60))
        # The grid's levels are the powers that are tried, and a short step reaches fewer of them.
        # That matters when a price impact puts the best power between least and full load.
        if minutes < 60 and self.price_impact_per_gw and plant.steps < _FINE_STEPS:
            return with_grid(plant, 2 * plant.steps)
        return plant

    def check_reserves(self, reserves: Sequence[Reserve]) -> None:
        """It can sell any."""

    def deliverable_mw(
        self,
        products: Sequence[Product],
        states: Array,
        actions: Array,
        reserve_mw: Array,
        blocks: Sequence[Array],
    ) -> Array:
        steps = actions.shape[1]
        if not steps or not products:
            return np.zeros((steps, len(products)))
        levels = states[0]
        if len(levels) == steps:
            levels = np.append(levels, self.act(*states[:, -1], *actions[:, -1])[0])
        free = headroom.limits(self, levels[:-1], actions[0], actions[1], levels[1:])
        return headroom.cut_back(headroom.claims(self, products), free, reserve_mw, blocks)

    @cached_property
    def sheet(self) -> Array:
        """The figures as compiled code takes them."""
        return _physics().data_sheet(self)

    @property
    def capacity(self) -> float:
        """A full reservoir, in `unit`."""
        return self.basin.volume_hm3 if self.basin else self.storage_mwh

    def grid_states(self) -> State:
        rows = self.shape[1]
        running = np.roll(np.arange(rows) - rows // 2, -(rows // 2))
        return np.repeat(self.grid_mwh, rows), np.tile(running, self.steps + 1)

    def state_at(self, fill: Amount) -> State:
        return self.storage_mwh * (self.basin.energy_share(fill) if self.basin else fill), 0.0

    def fill(self, level: Amount) -> Amount:
        """The share of the volume at this level."""
        share = level / self.storage_mwh
        return self.basin.fill(share) if self.basin else share

    def limit(self, level: Amount, running: Amount, units: Amount, power_mw: Amount) -> Action:
        """The action cut back to what the machines and the water allow: first the power, then,
        while that is below their least load, the number of units."""
        if isinstance(level, float) and isinstance(power_mw, float) and type(units) is not Array:
            return _physics().limit(self.sheet, level, units, power_mw) if units else IDLE
        return self._each(_physics().limit_each, level, units, power_mw)

    def act(self, level: Amount, running: Amount, units: Amount, power_mw: Amount) -> tuple:
        """The level, the running units and the spill (never any) after an allowed action."""
        if isinstance(level, float) and isinstance(power_mw, float) and type(units) is not Array:
            left = _physics().act(self.sheet, level, units, power_mw) if units else level
            return left, units, 0.0
        level = np.clip(level + self.level_change_mwh(level, units, power_mw), 0, self.storage_mwh)
        return level, units + np.zeros_like(level), np.zeros_like(level)

    def inflow_each(self, flow_m3s: Amount) -> Amount:
        """The hm³ that reach the reservoir in a step, once the environmental flow has passed."""
        per_m3s = HM3_PER_M3S_HOUR * self.step_hours if self.basin else 0.0
        return np.maximum(np.subtract(flow_m3s, self.bypass_m3s), 0.0) * per_m3s

    def receive(self, level: Amount, running: Amount, inflow_hm3: Amount) -> tuple:
        """The level, the running units and the hm³ that overflow, after an inflow."""
        if isinstance(level, float) and isinstance(inflow_hm3, float):
            if not inflow_hm3:
                return level, running, 0.0
            level, spilt = _physics().receive(self.sheet, level, inflow_hm3)
            return level, running, spilt
        level, spilt = self._each(_physics().receive_each, level, inflow_hm3)
        return level, running + np.zeros_like(level), spilt

    def follow(
        self, state: State, actions: Array, inflows: Array, priced: Array | None = None
    ) -> tuple[Array, Array]:
        given = np.empty((3, len(actions)))
        given[:2], given[2] = actions.T, inflows
        if priced is not None:
            given[0] *= priced
        return _physics().follow(self.sheet, state[0], state[1], given)

    def starts(self, running: Amount, units: Amount) -> tuple:
        """How many turbines start, and how many pumps."""
        return tuple(
            np.maximum(np.maximum(sign * units, 0) - np.maximum(sign * running, 0), 0)
            for sign in (1, -1)
        )

    def trade(self, level: Amount, running: Amount, units: Amount, power_mw: Amount) -> tuple:
        """The energy sold, negative when bought, and the cost of starts and of running."""
        turbines, pumps = self.starts(running, units)
        cost = turbines * self.turbine.start_cost + pumps * self.pump.start_cost
        sold_mwh = power_mw * self.step_hours
        cost = cost + self.variable_cost_per_mwh * np.maximum(sold_mwh, 0)
        return sold_mwh, cost + self.pumping_cost_per_mwh * np.maximum(-sold_mwh, 0)

    def stored_mwh(self, level: Amount, running: Amount) -> Amount:
        return level

    def levels(self, level: Amount, running: Amount) -> dict[str, Amount]:
        return {"upper": self.capacity * self.fill(level) if self.basin else level}

    def released(self, level: Amount, running: Amount, units: Amount, power_mw: Amount) -> Amount:
        left = self.act(level, running, units, power_mw)[0]
        return np.maximum(self.fill(level) - self.fill(left), 0) * self.capacity

    def in_unit(self, water: Amount) -> Amount:
        return water

    def describe(
        self, level: Amount, running: Amount, units: Amount, power_mw: Amount
    ) -> dict[str, Amount]:
        starts = np.add(*self.starts(running, units))
        return {"units": np.asarray(units).astype(int), "starts": starts.astype(int)}

    def running_cost(self, power_mw: Amount) -> Array:
        """What a step at this power costs, starts aside, as `physics.running_cost` has it."""
        return self._each(_physics().running_cost_each, power_mw)[0]

    def level_change_mwh(self, level: Amount, units: Amount, power_mw: Amount) -> Array:
        """What an action would add to the level, were the reservoir no obstacle."""
        return self._each(_physics().level_change_each, level, units, power_mw)[0]

    def power_mw(self, level: Amount, units: Amount, change_mwh: Amount) -> Array:
        """The power at which these units change the level by so much."""
        return self._each(_physics().power_each, level, units, change_mwh)[0]

    def _each(self, kernel: Any, *arguments: Amount) -> tuple:
        columns = np.array(np.broadcast_arrays(*arguments), float)
        results = kernel(self.sheet, columns.reshape(len(columns), -1))
        return tuple(results.reshape(len(results), *columns.shape[1:]))
