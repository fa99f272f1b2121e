"""The keys' checks and the cost estimate that the volume and energy models share."""

import math
from abc import abstractmethod
from typing import Annotated, ClassVar

from phes.fields import NotNegative, Positive, Section, one_or_each
from phes.plants.model import INTERPRETER_MB, Cell, Cost, State
from phes.plants.two_reservoirs.plant import TwoReservoirs

# Passes over a state's actions, with spikes and without.
_PASSES = {
    "optimal": (4, 1),
    "deterministic": (4.5, 4.5),
    "threshold": (5, 1.5),
    "two_threshold": (22, 6),
}


class Reservoirs(Section):
    upper: Positive
    lower: Positive


class Levels(Section):
    upper: NotNegative
    lower: NotNegative


PerReservoir = Annotated[Reservoirs, one_or_each(Reservoirs)]
StartingLevels = Annotated[Levels, one_or_each(Levels)] | None


class TwoReservoirCell(Cell):
    """Its subclasses have the keys `step_`, `capacity_` and `initial_`, each ending in `unit`."""

    unit: ClassVar[str]

    @abstractmethod
    def plant(self) -> TwoReservoirs: ...

    def first_state(self) -> State:
        plant, given = self.plant(), getattr(self, f"initial_{self.unit}", None)
        if given is None:
            return plant.upper_steps // 2, plant.lower_steps // 2
        return round(given.upper / plant.step), round(given.lower / plant.step)

    def rating_mw(self) -> float:
        plant = self.plant()
        return float(plant.energy_mwh(plant.turbine_steps, plant.lower_turbine_steps))

    def cost(self, flow_states: int, price_states: int, *, policy: bool = False) -> Cost:
        """The constants are fitted to `make bench`."""
        plant = self.plant()
        states = math.prod(plant.shape)
        pumps = min(plant.pump_steps, plant.lower_steps)
        releases = min(plant.turbine_steps, plant.upper_steps) + 1
        outs = min(plant.lower_turbine_steps, plant.lower_steps) + 1
        moves = pumps + (releases if plant.lower_acts_first else releases * outs)
        blocks = -(-flow_states * price_states // 8)
        passes = _PASSES[self.policy][not self.spikes]
        nanoseconds = 7 + 0.5 * price_states + 0.55 * passes * (moves + outs)
        layers = 2 if self.policy == "deterministic" else 1
        state_bytes = 64 * 4 * blocks * layers + 20 * moves + 24 * flow_states + 150
        if policy:
            state_bytes += 64 * blocks * (layers + 1) * (math.isqrt(self.hours) + 2)
            nanoseconds *= 3
        return Cost(
            seconds=0.005 + self.hours * (15e-6 + 1e-9 * states * blocks * nanoseconds),
            memory_mb=INTERPRETER_MB + (states * state_bytes + 200 * (8 * blocks) ** 2) / 1e6,
        )

    def size(self) -> tuple[str, str]:
        upper, lower = self.plant().shape
        remedy = f"Raise step_{self.unit}, or lower capacity_{self.unit}, hours or price_states"
        return f"{upper:,} × {lower:,} levels", remedy

    def _check_grid(self, rate_key: str) -> None:
        keys = [f"{name}_{self.unit}" for name in ("step", "capacity", "initial")]
        step_key, capacity_key, initial_key = keys
        step, capacity, initial = (getattr(self, key) for key in keys)
        for key in (capacity_key, rate_key, initial_key):
            for _, amount in getattr(self, key) or ():
                if not amount / step < 1e15 or not math.isclose(
                    amount, round(amount / step) * step
                ):
                    raise ValueError(
                        f"key '{key}' has {amount:g}, which is no multiple of {step_key} "
                        f"({step:g}). Change one of the two, or use `model: plant`, which takes "
                        "any size"
                    )
        if initial and (initial.upper > capacity.upper or initial.lower > capacity.lower):
            raise ValueError(f"key '{initial_key}' is above {capacity_key}. Lower it")
        if self.river is None and self.needs_river:
            raise ValueError("key 'river' is required. Add it")
