"""The model of chapter 3: water in hm³, an efficiency curve, and upper spill runs downhill."""

from dataclasses import dataclass

import numpy as np

from phes.plants.plant import Array, Plant, overflow

MWH_PER_HM3_METRE = 9.81 / 3.6
HM3_PER_M3S_HOUR = 0.0036


@dataclass(frozen=True)
class VolumePlant(Plant):
    upper_head_m: float
    lower_head_m: float
    # Pairs of load fraction and efficiency, by rising load; flat beyond the ends.
    efficiency_curve: tuple[tuple[float, float], ...]

    @property
    def unit(self) -> str:
        return "hm3"

    @property
    def steps_per_m3s(self) -> float:
        return HM3_PER_M3S_HOUR / self.step

    @property
    def inflow_shares(self) -> tuple[float, float]:
        return 1.0, 0.0

    @property
    def spill_runs_downhill(self) -> bool:
        return True

    @property
    def telling_loads(self) -> tuple[float, ...]:
        return tuple(max(load, 1e-12) for load, _ in self.efficiency_curve)

    def limit(self, upper: Array, lower: Array, down: Array, out: Array) -> tuple[Array, Array]:
        down = np.clip(
            down, -np.minimum(lower, self.pump_steps), np.minimum(upper, self.turbine_steps)
        )
        most_out = np.minimum(lower + down, min(self.lower_steps, self.lower_turbine_steps))
        return down, np.where(down < 0, 0, np.minimum(out, most_out))

    def act(self, upper: Array, lower: Array, down: Array, out: Array) -> tuple[Array, ...]:
        upper, lower, lost = self._settle(upper - down, lower + down)
        return upper, lower - out, lost

    def receive(self, upper: Array, lower: Array, each: Array) -> tuple[Array, ...]:
        return self._settle(upper + each, lower)

    def energy_mwh(self, down: Array, out: Array) -> Array:
        released, pumped = np.maximum(down, 0), np.maximum(-down, 0)
        upper_machine = released * self._efficiency(released, self.turbine_steps)
        upper_machine = upper_machine - pumped / self._efficiency(pumped, self.pump_steps)
        lower_machine = out * self._efficiency(out, self.lower_turbine_steps)
        metres = upper_machine * self.upper_head_m + lower_machine * self.lower_head_m
        return metres * self.step * MWH_PER_HM3_METRE

    def _efficiency(self, water: Array, design: int) -> Array:
        loads, efficiencies = zip(*self.efficiency_curve, strict=True)
        return np.interp(water / max(design, 1), loads, efficiencies)

    def _settle(self, upper: Array, lower: Array) -> tuple[Array, ...]:
        upper, spill = overflow(upper, self.upper_steps)
        lower, lost = overflow(lower + spill, self.lower_steps)
        return upper, lower, lost
