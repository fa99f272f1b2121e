"""What every plant model provides. Water is counted in grid steps throughout."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

Array = np.ndarray


@dataclass(frozen=True)
class Plant(ABC):
    """Two reservoirs and the machines between them.

    An action is a pair: `down` leaves the upper reservoir (negative when pumping), and `out`
    leaves the lower one through its turbine. Methods broadcast, and accept levels off the grid.
    """

    step: float
    upper_steps: int
    lower_steps: int
    turbine_steps: int
    pump_steps: int
    lower_turbine_steps: int

    @property
    @abstractmethod
    def unit(self) -> str:
        """The unit of `step`, as it appears in column names."""

    @property
    @abstractmethod
    def steps_per_m3s(self) -> float:
        """The water that a flow of 1 m³/s brings in an hour."""

    @property
    @abstractmethod
    def inflow_shares(self) -> tuple[float, float]:
        """The parts of the river that reach the upper and the lower reservoir."""

    @property
    def lower_acts_first(self) -> bool:
        """Whether `out` is taken before `down`, with energies that add. Solves faster if so."""
        return False

    @property
    def spill_runs_downhill(self) -> bool:
        """Whether the upper reservoir spills into the lower one."""
        return False

    @property
    def telling_loads(self) -> tuple[float, ...]:
        """Fractions of full load that include the best and the worst efficiency."""
        return (1.0,)

    @abstractmethod
    def limit(self, upper: Array, lower: Array, down: Array, out: Array) -> tuple[Array, Array]:
        """The action cut back to what the levels and the machines allow."""

    @abstractmethod
    def act(self, upper: Array, lower: Array, down: Array, out: Array) -> tuple[Array, ...]:
        """Upper level, lower level and water lost, after an allowed action."""

    @abstractmethod
    def receive(self, upper: Array, lower: Array, each: Array) -> tuple[Array, ...]:
        """Upper level, lower level and water lost, once each fed reservoir has had `each`."""

    @abstractmethod
    def energy_mwh(self, down: Array, out: Array) -> Array:
        """Energy sold, negative when bought."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.upper_steps + 1, self.lower_steps + 1

    def allows(self, upper: Array, lower: Array, down: Array, out: Array) -> Array:
        """Whether `limit` leaves the action as it is."""
        limited_down, limited_out = self.limit(upper, lower, down, out)
        return (limited_down == down) & (limited_out == out)

    def inflow_each(self, flow_m3s: Array) -> Array:
        """An hour's inflow to each reservoir that the river feeds."""
        return np.asarray(flow_m3s) * self.steps_per_m3s * max(self.inflow_shares)

    def stored_mwh(self, upper: Array, lower: Array) -> Array:
        """What the water would yield, run at full load through every turbine below it."""
        none = np.zeros(())
        full, lower_full = np.array(self.turbine_steps), np.array(self.lower_turbine_steps)
        upper_yield = self.energy_mwh(full, none) / full
        lower_yield = self.energy_mwh(none, lower_full) / max(self.lower_turbine_steps, 1)
        return upper * upper_yield + (upper + lower) * lower_yield


def overflow(level: Array, capacity: int) -> tuple[Array, Array]:
    """What stays in a reservoir, and what spills."""
    kept = np.minimum(level, capacity)
    return kept, level - kept
