"""The model of chapters 4 and 5: water in MWh, one efficiency, and spilt water is lost."""

from dataclasses import dataclass

import numpy as np

from phes.plants.plant import Array, Plant, overflow

MWH_PER_M3S_HOUR_METRE = 0.00981
_SHARES = {"upper": (1.0, 0.0), "lower": (0.0, 1.0), "both": (0.5, 0.5), "none": (0.0, 0.0)}


@dataclass(frozen=True)
class EnergyPlant(Plant):
    efficiency: float
    head_m: float
    inflow: str

    @property
    def unit(self) -> str:
        return "mwh"

    @property
    def steps_per_m3s(self) -> float:
        return self.head_m * MWH_PER_M3S_HOUR_METRE / self.step

    @property
    def inflow_shares(self) -> tuple[float, float]:
        return _SHARES[self.inflow]

    @property
    def lower_acts_first(self) -> bool:
        return True

    def limit(self, upper: Array, lower: Array, down: Array, out: Array) -> tuple[Array, Array]:
        out = np.minimum(out, np.minimum(lower, self.lower_turbine_steps))
        most_pumped = np.minimum(lower - out, self.pump_steps)
        return np.clip(down, -most_pumped, np.minimum(upper, self.turbine_steps)), out

    def act(self, upper: Array, lower: Array, down: Array, out: Array) -> tuple[Array, ...]:
        return self._settle(upper - down, lower - out + down)

    def receive(self, upper: Array, lower: Array, each: Array) -> tuple[Array, ...]:
        to_upper, to_lower = (share > 0 for share in self.inflow_shares)
        return self._settle(upper + each * to_upper, lower + each * to_lower)

    def energy_mwh(self, down: Array, out: Array) -> Array:
        upper_machine = np.minimum(down * self.efficiency, down / self.efficiency)
        return (upper_machine + out * self.efficiency) * self.step

    def _settle(self, upper: Array, lower: Array) -> tuple[Array, ...]:
        upper, upper_spill = overflow(upper, self.upper_steps)
        lower, lower_spill = overflow(lower, self.lower_steps)
        return upper, lower, upper_spill + lower_spill
