"""The model of chapters 4 and 5: water in MWh, one efficiency, and spilt water is lost."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from phes.fields import (
    NotNegative,
    Positive,
    Section,
    key,
    one_or_each,
)
from phes.plants.model import Amount, Array, State
from phes.plants.two_reservoirs.keys import PerReservoir, StartingLevels, TwoReservoirCell
from phes.plants.two_reservoirs.plant import TwoReservoirs, larger, smaller

MWH_PER_M3S_HOUR_METRE = 0.00981
_SHARES = {"upper": (1.0, 0.0), "lower": (0.0, 1.0), "both": (0.5, 0.5), "none": (0.0, 0.0)}


@dataclass(frozen=True)
class EnergyPlant(TwoReservoirs):
    """Water is counted in MWh, and one efficiency applies each way."""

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

    def totals_to_solve(self, state: State, policy: str) -> tuple[int, int]:
        """A closed loop gains no water. It loses some only by overfilling a reservoir, which is
        then full. But the threshold policy starts its search for each total's targets at those
        of the total below, so it rests on all the lower totals too."""
        if self.inflow != "none" or self.lower_turbine_steps:
            return super().totals_to_solve(state, policy)
        total = sum(state)
        return 0 if policy == "threshold" else min(total, self.upper_steps, self.lower_steps), total

    def limit(self, upper: Amount, lower: Amount, down: Amount, out: Amount) -> tuple[Array, Array]:
        out = smaller(out, smaller(lower, self.lower_turbine_steps))
        most_pumped = smaller(lower - out, self.pump_steps)
        return smaller(larger(down, -most_pumped), smaller(upper, self.turbine_steps)), out

    def act(self, upper: Amount, lower: Amount, down: Amount, out: Amount) -> tuple[Array, ...]:
        return self._settle(upper - down, lower - out + down)

    def receive(self, upper: Amount, lower: Amount, each: Amount) -> tuple[Array, ...]:
        to_upper, to_lower = _SHARES[self.inflow]
        return self._settle(upper + each * (to_upper > 0), lower + each * (to_lower > 0))

    def energy_mwh(self, down: Amount, out: Amount) -> Array:
        upper_machine = smaller(down * self.efficiency, down / self.efficiency)
        return (upper_machine + out * self.efficiency) * self.step

    def _settle(self, upper: Amount, lower: Amount) -> tuple[Array, ...]:
        upper_kept, lower_kept = smaller(upper, self.upper_steps), smaller(lower, self.lower_steps)
        return upper_kept, lower_kept, (upper - upper_kept) + (lower - lower_kept)


class Powers(Section):
    turbine: Positive
    pump: NotNegative


class EnergyCell(TwoReservoirCell):
    """The keys of `model: energy`."""

    unit: ClassVar[str] = "mwh"
    replayed_policies: ClassVar[tuple[str, ...]] = (
        "optimal",
        "deterministic",
        "threshold",
        "two_threshold",
    )

    model: Literal["energy"] = Field(description="Which plant model.")
    policy: Literal["optimal", "deterministic", "threshold", "two_threshold"] = key(
        "optimal", "How the plant is run."
    )
    head_m: Positive = key(30, "The fall through each turbine.")
    layout: Literal["cascading", "non_cascading"] = key(
        "cascading", "Whether the lower reservoir has a turbine."
    )
    inflow: Literal["upper", "lower", "both", "none"] = key("upper", "Where the river enters.")
    capacity_mwh: PerReservoir = key(500, "The size of each reservoir.")
    initial_mwh: StartingLevels = key(None, "The first levels; half full if unset.")
    power_mw: Annotated[Powers, one_or_each(Powers)] = key(100, "The water moved in an hour.")
    step_mwh: Positive = key(25, "The grid of levels and actions.")
    efficiency: float = key(0.88, "Applies each way.", ge=0.01, le=1)

    @property
    def needs_river(self) -> bool:
        return self.inflow != "none"

    @model_validator(mode="after")
    def _on_the_grid(self) -> Self:
        self._check_grid("power_mw")
        return self

    def plant(self) -> EnergyPlant:
        step = self.step_mwh
        turbine_steps = round(self.power_mw.turbine / step)
        cascading = self.layout == "cascading" and self.needs_river
        return EnergyPlant(
            step,
            upper_steps=round(self.capacity_mwh.upper / step),
            lower_steps=round(self.capacity_mwh.lower / step),
            turbine_steps=turbine_steps,
            pump_steps=round(self.power_mw.pump / step),
            lower_turbine_steps=turbine_steps if cascading else 0,
            efficiency=self.efficiency,
            head_m=self.head_m,
            inflow=self.inflow,
        )
