"""A real plant's figures: its machines, its reservoir and its costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phes.plants.model import MWH_PER_HM3_METRE, Amount, Array


@dataclass(frozen=True)
class Machine:
    """One unit, in one direction."""

    rating_mw: float
    min_load: float
    curve: tuple[tuple[float, float], ...]  # (load, efficiency) by rising load, level beyond
    start_cost: float

    def efficiency(self, load: Amount) -> Amount:
        """At this share of the available power."""
        loads, efficiencies = zip(*self.curve, strict=True)
        return np.interp(load, loads, efficiencies)

    @property
    def curve_loads(self) -> tuple[float, ...]:
        """The least load, the loads above it at which the curve bends, and full load."""
        bends = [load for load, _ in self.curve if load > self.min_load and not self.is_flat]
        return tuple(sorted({self.min_load, *bends, 1.0}))

    @property
    def is_flat(self) -> bool:
        """Whether the efficiency is the same at every load."""
        return len({efficiency for _, efficiency in self.curve}) == 1


@dataclass(frozen=True)
class Basin:
    """The usable volume. The head is linear in it."""

    volume_hm3: float
    empty_head_m: float
    full_head_m: float
    rated_head_m: float

    @property
    def potential_mwh(self) -> float:
        """The energy of a full reservoir, before any loss."""
        return MWH_PER_HM3_METRE * self.volume_hm3 * (self.empty_head_m + self.full_head_m) / 2

    def energy_share(self, fill: Amount) -> Amount:
        """The share of the energy that this share of the volume holds."""
        empty, full = self.empty_head_m, self.full_head_m
        return fill * (2 * empty + (full - empty) * fill) / (empty + full)

    def head_m(self, energy_share: Amount) -> Amount:
        """The head when it holds this share of the energy."""
        empty, full = self.empty_head_m, self.full_head_m
        return np.sqrt(empty**2 + (full**2 - empty**2) * energy_share)

    def fill(self, energy_share: Amount) -> Amount:
        """The share of the volume that holds this share of the energy."""
        empty, full = self.empty_head_m, self.full_head_m
        return energy_share * (empty + full) / (empty + self.head_m(energy_share))


@dataclass(frozen=True)
class DataSheet:
    """All the figures, and those that follow from them at once."""

    units: int
    turbine: Machine
    pump: Machine
    storage_mwh: float
    steps: int  # of the solver's grid of levels, from empty to full
    basin: Basin | None = None
    variable_cost_per_mwh: float = 0.0
    price_impact_per_gw: float = 0.0
    bypass_m3s: float = 0.0
    pumping_cost_per_mwh: float = 0.0
    step_hours: float = 1.0

    @cached_property
    def grid_mwh(self) -> Array:
        """The solver's levels, from empty to full."""
        return np.linspace(0, self.storage_mwh, self.steps + 1)

    @property
    def round_trip(self) -> float:
        """The MWh stored for each MWh bought, at full load."""
        return float(self.turbine.efficiency(1) * self.pump.efficiency(1))

    @property
    def full_load_steps_mwh(self) -> tuple[float, float]:
        """What one unit at its rating draws in a step of time, and what it stores."""
        hours = self.step_hours
        return self.turbine.rating_mw * hours, self.pump.rating_mw * self.round_trip * hours

    @property
    def cycle_hours(self) -> float:
        """How long all units take to empty the reservoir and to fill it again."""
        each_way = (
            self.storage_mwh / (self.units * mwh) for mwh in self.full_load_steps_mwh if mwh
        )
        return self.step_hours * sum(each_way)

    @property
    def price_impact_per_mwh(self) -> float:
        """How far the price falls for each MWh sold in a step."""
        return self.price_impact_per_gw / 1000 / self.step_hours

    def available_share(self, level: Amount) -> Amount:
        """The share of its rating that a turbine can give."""
        if self.basin is None:
            return np.ones(np.shape(level))
        head_m = self.basin.head_m(level / self.storage_mwh)
        return np.minimum(head_m / self.basin.rated_head_m, 1) ** 1.5
