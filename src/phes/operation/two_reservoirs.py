"""What can be asked of a policy whose state is two levels."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.fields import check_range
from phes.operation.fixed_rule import expected_prices
from phes.operation.loop import Controller, Present
from phes.operation.model import Operations
from phes.plants.model import Action, Array, State
from phes.plants.two_reservoirs.plant import TwoReservoirs
from phes.solver.problem import Problem
from phes.solver.two_reservoirs.choice import choose
from phes.solver.two_reservoirs.off_grid import interpolate
from phes.solver.two_reservoirs.rule import plant_of
from phes.studies.solved import Solved
from phes.timeline import DAY_HOURS

_LONGEST_SHIFT_HOURS = 8


def _margins(plant: TwoReservoirs, values: Array) -> list[Array]:
    """The slope along each reservoir, per unit of water: central inside, one-sided at the ends."""
    return list(np.gradient(values, plant.step, axis=(-2, -1)))


class FixedRule(Controller[Present]):
    """Cycle the storage once a day, and pass the day's river through in the dearest hours.

    The river's share of the cycle is not pumped, nor is any hour whose expected price the
    generating hours would not repay. The lower turbine leaves the starting water in the plant.
    """

    def __init__(self, problem: Problem) -> None:
        self._plant = plant = plant_of(problem)
        self._water, self._expected = sum(problem.first_state), expected_prices(problem)
        self._cheapness = self._expected.argsort(axis=1).argsort(axis=1)
        longest = _LONGEST_SHIFT_HOURS * plant.turbine_steps
        self._cycle = min(plant.upper_steps, plant.lower_steps, longest)
        self._sold, self._bought = (
            abs(float(plant.energy_mwh(np.array(steps), np.array(0)))) / max(abs(steps), 1)
            for steps in (plant.turbine_steps, -plant.pump_steps)
        )
        self._timetable = lru_cache(maxsize=1)(self._draw_up)

    def act(self, published: Present, state: State) -> Action:
        plant, (upper, lower), (day, clock) = self._plant, state, divmod(published.hour, DAY_HOURS)
        generates, pumps, drains = self._timetable(day, published.flow_m3s)[clock]
        down = plant.turbine_steps if generates else upper - plant.upper_steps if pumps else 0.0
        out = max(upper + lower - self._water, 0.0) if drains else 0.0
        allowed = plant.limit(upper, lower, down, out)
        return float(allowed[0]), float(allowed[1])

    def _draw_up(self, day: int, flow_m3s: float) -> list[list[bool]]:
        """For each hour of the day, whether to run the turbine, the pump and the lower turbine."""
        plant, expected, cheapness = self._plant, self._expected[day], self._cheapness[day]
        river = DAY_HOURS * flow_m3s * plant.steps_per_m3s * sum(plant.inflow_shares)
        from_above = river * plant.inflow_shares[0]
        generates = cheapness >= DAY_HOURS - _hours_for(
            max(self._cycle, from_above), plant.turbine_steps
        )
        pumps = cheapness < _hours_for(self._cycle - from_above, plant.pump_steps)
        pumps &= expected * self._bought < expected[generates].mean() * self._sold
        drains = cheapness >= DAY_HOURS - _hours_for(river, plant.lower_turbine_steps)
        return np.column_stack([generates, pumps, drains]).tolist()


def _hours_for(water: float, rate: int) -> int:
    return min(DAY_HOURS, math.ceil(max(water, 0) / rate)) if rate else 0


class TwoReservoirOperations(Operations):
    def decide(self, solved: Solved, values: Array, price: float, **state: Any) -> dict[str, Any]:
        upper, lower, running = state["upper"], state["lower"], state["running"]
        plant = plant_of(solved.problem)
        if lower is None:
            raise InputError("this plant has two reservoirs, so give the lower one's level too.")
        if running is not None:
            raise InputError("only `model: plant` has units that are running. Leave `running` out.")
        check_range("upper", upper, 0, plant.upper_steps * plant.step)
        check_range("lower", lower, 0, plant.lower_steps * plant.step)
        # Rounding, since 0.6 / 0.2 falls just short of 3.
        levels = round(upper / plant.step, 9), round(lower / plant.step, 9)
        down, out = choose(solved.problem, values, *levels, price)
        energy = float(plant.energy_mwh(np.array(down), np.array(out)))
        upper_value, lower_value = (
            interpolate(margin, *levels) for margin in _margins(plant, values)
        )
        return {
            "action": "pump" if down < 0 else "generate" if down or out else "wait",
            f"pumped_{plant.unit}": max(0.0, -down) * plant.step,
            f"upper_release_{plant.unit}": max(0.0, down) * plant.step,
            f"lower_release_{plant.unit}": out * plant.step,
            "energy_mwh": energy,
            "cash_usd": energy * price + 0.0,
            f"upper_value_usd_{plant.unit}": upper_value,
            f"lower_value_usd_{plant.unit}": lower_value,
        }

    def level_states(self, solved: Solved) -> list[tuple[float, State]]:
        """The lower level keeps the total water as it started, as far as it fits."""
        plant = plant_of(solved.problem)
        uppers = np.unique(np.linspace(0, plant.upper_steps, 51).round())
        lowers = np.clip(sum(solved.problem.first_state) - uppers, 0, plant.lower_steps)
        return [
            (u * plant.step, (u, v)) for u, v in zip(uppers.tolist(), lowers.tolist(), strict=True)
        ]

    def half_full(self, solved: Solved) -> State:
        plant = plant_of(solved.problem)
        return plant.upper_steps / 2, plant.lower_steps / 2

    def water_values(self, solved: Solved, values: Array) -> pd.DataFrame:
        plant = plant_of(solved.problem)
        levels = plant.levels(*plant.grid_states())
        columns = {f"{k}_{plant.unit}": np.tile(v, len(values)).round(9) for k, v in levels.items()}
        for name, margin in zip(levels, _margins(plant, values), strict=True):
            columns[f"{name}_value_usd_{plant.unit}"] = margin.ravel()
        return pd.DataFrame(columns)

    def fixed_rule(self, problem: Problem) -> FixedRule:
        return FixedRule(problem)
