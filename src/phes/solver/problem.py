"""One decision problem, as both solvers take it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from phes.chains.process import Process
from phes.plants import grid
from phes.plants.energy import EnergyPlant
from phes.plants.plant import Array, Plant

PolicyName = Literal["optimal", "deterministic", "threshold", "two_threshold"]
THRESHOLD_POLICIES = ("threshold", "two_threshold")


@dataclass(frozen=True)
class Problem:
    plant: Plant
    process: Process
    first_levels: tuple[int, int]
    policy: PolicyName = "optimal"
    end_value_usd_mwh: float = 0.0

    @cached_property
    def moves(self) -> grid.Moves:
        return grid.moves(self.plant)

    @cached_property
    def final_values_usd(self) -> Array:
        """The worth of each state in the last hour, when nothing more is decided."""
        return self.end_value_usd_mwh * self.plant.stored_mwh(*grid.levels(self.plant))

    @cached_property
    def tie_usd(self) -> float:
        """Choices closer than this are equal, so that rounding noise never picks an action."""
        price = max(float(np.abs(prices).max()) for prices in self.process.prices_usd_mwh)
        largest = (price + 1) * np.abs(self.moves.energy_mwh).max() * self.process.hours
        return 1e-13 * float(largest + np.abs(self.final_values_usd).max())

    @cached_property
    def threshold_rule(self) -> tuple[int, int, int, float, float, bool, float]:
        """Turbine, pump and drain steps; MWh a step sold and bought; whether it is
        Algorithm 1; and the tie: the form in which the compiled rules take a plant."""
        plant = self.plant
        if not isinstance(plant, EnergyPlant):
            raise TypeError("threshold policies are defined for the energy model only")
        algorithm_1 = self.policy == "threshold"
        return (
            plant.turbine_steps,
            plant.pump_steps,
            0 if algorithm_1 else self.moves.drain_steps,
            float(plant.step * plant.efficiency),
            float(plant.step / plant.efficiency),
            algorithm_1,
            self.tie_usd,
        )
