"""The model of chapter 3: water in hm³, an efficiency curve, and upper spill runs downhill."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from phes.fields import (
    Curve,
    NotNegative,
    Positive,
    Section,
    key,
    one_or_each,
)
from phes.plants.model import HM3_PER_M3S_HOUR, MWH_PER_HM3_METRE, Amount, Array
from phes.plants.two_reservoirs.keys import PerReservoir, StartingLevels, TwoReservoirCell
from phes.plants.two_reservoirs.plant import TwoReservoirs, larger, overflow, smaller

CURVE = "half-load efficiency"  # a stand-in: the dissertation shows its curve only as a picture


@dataclass(frozen=True)
class VolumePlant(TwoReservoirs):
    """Water is counted in hm³, and the efficiency depends on the load."""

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
    def extreme_loads(self) -> tuple[float, ...]:
        return tuple(max(load, 1e-12) for load, _ in self.efficiency_curve)

    def limit(self, upper: Amount, lower: Amount, down: Amount, out: Amount) -> tuple[Array, Array]:
        down = larger(down, -smaller(lower, self.pump_steps))
        down = smaller(down, smaller(upper, self.turbine_steps))
        most_out = smaller(lower + down, min(self.lower_steps, self.lower_turbine_steps))
        return down, smaller(out, most_out) * (down >= 0)  # it rests while the pump runs

    def act(self, upper: Amount, lower: Amount, down: Amount, out: Amount) -> tuple[Array, ...]:
        upper, lower, lost = self._settle(upper - down, lower + down)
        return upper, lower - out, lost

    def receive(self, upper: Amount, lower: Amount, each: Amount) -> tuple[Array, ...]:
        return self._settle(upper + each, lower)

    def energy_mwh(self, down: Amount, out: Amount) -> Array:
        released, pumped = np.maximum(down, 0), np.maximum(-down, 0)
        upper_machine = released * self._efficiency(released, self.turbine_steps)
        upper_machine = upper_machine - pumped / self._efficiency(pumped, self.pump_steps)
        lower_machine = out * self._efficiency(out, self.lower_turbine_steps)
        metres = upper_machine * self.upper_head_m + lower_machine * self.lower_head_m
        return metres * self.step * MWH_PER_HM3_METRE

    def _efficiency(self, water: Array, design: int) -> Array:
        loads, efficiencies = zip(*self.efficiency_curve, strict=True)
        return np.interp(water / max(design, 1), loads, efficiencies)

    def _settle(self, upper: Amount, lower: Amount) -> tuple[Array, ...]:
        upper, spill = overflow(upper, self.upper_steps)
        lower, lost = overflow(lower + spill, self.lower_steps)
        return upper, lower, lost


class Discharges(Section):
    upper: Positive
    lower: NotNegative
    pump: NotNegative


class VolumeCell(TwoReservoirCell):
    """The keys of `model: volume`."""

    unit: ClassVar[str] = "hm3"

    model: Literal["volume"] = Field(description="Which plant model.")
    policy: Literal["optimal", "deterministic"] = key("optimal", "How the plant is run.")
    head_m: PerReservoir = key(100, "The fall through each turbine.")
    capacity_hm3: PerReservoir = key(10, "The size of each reservoir.")
    initial_hm3: StartingLevels = key(None, "The first levels; half full if unset.")
    discharge_hm3: Annotated[Discharges, one_or_each(Discharges)] = key(
        0.4, "The most that each machine passes in an hour."
    )
    step_hm3: Positive = key(0.2, "The grid of levels and actions.")
    pumping: bool = key(True, "Whether the upper turbine can pump.")
    efficiency_curve: Curve = key({0.5: 0.8, 1: 0.9}, "Load fraction to efficiency.")

    @model_validator(mode="after")
    def _on_the_grid(self) -> Self:
        self._check_grid("discharge_hm3")
        return self

    def stand_ins(self) -> list[str]:
        default = VolumeCell.model_fields["efficiency_curve"].default
        return [CURVE] if self.efficiency_curve == default else []

    def plant(self) -> VolumePlant:
        step, rates = self.step_hm3, self.discharge_hm3
        return VolumePlant(
            step,
            upper_steps=round(self.capacity_hm3.upper / step),
            lower_steps=round(self.capacity_hm3.lower / step),
            turbine_steps=round(rates.upper / step),
            pump_steps=round(rates.pump / step) if self.pumping else 0,
            lower_turbine_steps=round(rates.lower / step),
            upper_head_m=self.head_m.upper,
            lower_head_m=self.head_m.lower,
            efficiency_curve=tuple(self.efficiency_curve.items()),
        )
