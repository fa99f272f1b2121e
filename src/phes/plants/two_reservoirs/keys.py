"""The keys' checks and the cost estimate that the volume and energy models share."""

import math
from abc import abstractmethod
from typing import Annotated, ClassVar

from phes.fields import NotNegative, Positive, Section, one_or_each
from phes.plants.model import INTERPRETER_MB, MOST_KEPT_MB, Cell, Cost, State
from phes.plants.two_reservoirs.plant import TwoReservoirs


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

    def pump_rating_mw(self) -> float:
        plant = self.plant()
        return abs(float(plant.energy_mwh(-plant.pump_steps, 0)))

    def cost(self, flow_states: int, price_states: int, *, policy: bool = False) -> Cost:
        """The constants are fitted to the default run on AVX2, whose vectors have four lanes."""
        plant, lanes = self.plant(), 4 * -(-flow_states * price_states // 4)
        solved = states = math.prod(plant.shape)
        if not policy:  # which must answer at any levels
            least, most = plant.totals_to_solve(self.first_state(), self.policy)
            solved = min(states, (most - least + 1) * min(plant.shape))
        pumps = min(plant.pump_steps, plant.lower_steps)
        releases = min(plant.turbine_steps, plant.upper_steps) + 1
        outs = min(plant.lower_turbine_steps, plant.lower_steps) + 1
        moves = pumps + (releases if plant.lower_acts_first else releases * outs)
        layers = 2 if self.policy == "deterministic" else 1
        if self.policy in ("threshold", "two_threshold"):
            both_turbines = self.policy == "two_threshold" and outs > 1
            deciding = (24 if both_turbines else 6) / (1 if self.spikes else 4)
        else:
            each = 0.22 if layers == 2 else 0.28 if self.spikes else 0.12
            deciding = each * (moves + (outs - 1) * plant.lower_acts_first)
        nanoseconds = layers * (0.5 + 0.12 * price_states) + deciding  # for a state in a lane
        solved_bytes = 32 * lanes * layers + 20 * moves + 24 * flow_states + 150
        memory_bytes = 40 * states + solved * solved_bytes + 200 * lanes**2
        if policy:
            memory_bytes += 8 * states * lanes * (layers + 1) * (math.isqrt(self.hours) + 2)
            memory_bytes += min(8 * states * lanes * self.hours, 10**6 * MOST_KEPT_MB)
            nanoseconds *= 3
        return Cost(
            seconds=0.002
            + 8e-6 * self.hours
            + 1e-7 * states
            + 1e-9 * self.hours * solved * lanes * nanoseconds,
            memory_mb=INTERPRETER_MB + memory_bytes / 1e6,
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
