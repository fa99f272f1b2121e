"""Any plant as one store of energy, which is all that its water values depend on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phes.plants.conditions import Conditions
from phes.plants.model import Array, Plant, State
from phes.solver.schedule import schedule_for

_OVERWHELMING_PRICE = 1e9
_PROBED_FILLS = np.linspace(0.1, 0.9, 5)
_TRICKLE = 1e-6  # an inflow that cannot spill


@dataclass(frozen=True)
class FullLoad:
    """An hour of all turbines, or of all pumps. Both energies are positive."""

    traded_mwh: float
    moved_mwh: float  # out of the store, or into it
    cost_per_mwh: float  # on the energy traded, starts aside


@dataclass(frozen=True)
class Store:
    """Read from the plant's own physics, for whole hours."""

    plant: Plant

    def mwh(self, state: State) -> float:
        """The energy stored in this state."""
        return float(self.plant.stored_mwh(*state))

    @cached_property
    def full_mwh(self) -> float:
        """The energy stored when the upper reservoir is full."""
        return self.mwh(self.plant.state_at(1.0))

    @cached_property
    def most_mwh(self) -> float:
        """More than `full_mwh` only where a lower reservoir has a turbine of its own."""
        return float(np.max(self.plant.stored_mwh(*self.plant.grid_states())))

    @cached_property
    def turbines(self) -> FullLoad:
        """When full."""
        return self._full_load(1.0, 1)

    @cached_property
    def pumps(self) -> FullLoad:
        """When empty."""
        return self._full_load(0.0, -1)

    @property
    def round_trip(self) -> float:
        """The MWh stored for each that is bought."""
        return self.pumps.moved_mwh / self.pumps.traded_mwh if self.pumps.traded_mwh > 0 else 1.0

    @property
    def hours(self) -> float:
        """How long a full store lasts at full load."""
        return self.full_mwh / self.turbines.moved_mwh if self.turbines.moved_mwh > 0 else 0.0

    def at_fills(self, fills: Array) -> Array:
        """The energy stored when these shares of the upper reservoir are full."""
        return np.array([self.mwh(self.plant.state_at(fill)) for fill in fills.tolist()])

    def inflow_mwh(self, state: State, inflow: float) -> float:
        """What an inflow, as `Plant.inflow_each` gives it, adds to the store."""
        return self.mwh(self.plant.receive(*state, inflow)[:2]) - self.mwh(state)

    def by_head(self, stored_mwh: Array) -> tuple[Array, Array]:
        """At these levels, the MWh that an hour of all turbines draws, and those that a unit of
        inflow brings. Both rise with the head."""
        states = [self.plant.state_at(fill) for fill in _PROBED_FILLS.tolist()]
        probed = self.at_fills(_PROBED_FILLS)
        drawn = [self._full_load(fill, 1).moved_mwh for fill in _PROBED_FILLS.tolist()]
        brought = [self.inflow_mwh(state, _TRICKLE) / _TRICKLE for state in states]
        return _extended(stored_mwh, probed, drawn), _extended(stored_mwh, probed, brought)

    def _full_load(self, fill: float, sign: int) -> FullLoad:
        plant, state = self.plant, self.plant.state_at(fill)
        hour = Conditions(np.array([sign * _OVERWHELMING_PRICE]), np.zeros(1))
        action = schedule_for(plant, state, hour).actions[0]
        a, b, _ = plant.act(*state, *action)
        # The cost of the same hour once more, when nothing has to start.
        sold, cost = map(float, plant.trade(a, b, *action))
        moved = sign * (self.mwh(state) - self.mwh((a, b)))
        return FullLoad(sign * sold, moved, cost / abs(sold) if sold else 0.0)


def _extended(at: Array, points: Array, values: list[float]) -> Array:
    """Linear between the points, and beyond them."""
    piece = np.clip(np.searchsorted(points, at) - 1, 0, len(points) - 2)
    slopes = np.diff(values) / np.diff(points)
    return np.maximum(np.take(values, piece) + slopes[piece] * (at - points[piece]), 0.0)
