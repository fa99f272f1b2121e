"""What can be asked of a real plant's policy: how many units to run, and at what power."""

from typing import Any

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.fields import check_range
from phes.operation.fixed_rule import expected_prices
from phes.operation.loop import Controller, Present
from phes.operation.model import Operations
from phes.operation.settlement import settle
from phes.plants.conditions import Conditions
from phes.plants.model import Action, Array, State
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.solver.one_reservoir.choice import choose
from phes.solver.one_reservoir.moves import plant_of
from phes.solver.problem import Problem
from phes.solver.schedule import schedule_for
from phes.studies.solved import Solved
from phes.timeline import DAY_HOURS

_PLANNED_HOURS = 168


def _water_value(plant: OneReservoirPlant, values: Array, fills: Array) -> Array:
    """The slope of `values`, which are over the grid's levels, for each MWh or hm³.

    Whole hours at a least load make them a staircase, whose slope at a point says little.
    So it is taken across the water that one unit moves in an hour, up to half the reservoir.
    """
    drawn, stored = plant.full_load_steps_mwh
    full = plant.storage_mwh
    width = min(max(stored or drawn, full / plant.steps), full / 2)
    lowest = np.clip(plant.state_at(fills)[0] - width / 2, 0, full - width)
    levels = np.array([lowest, lowest + width])
    (less, more), (low, high) = np.interp(levels, plant.grid_mwh, values), plant.fill(levels)
    return (more - less) / ((high - low) * plant.capacity)


def _state(
    plant: OneReservoirPlant, upper: float, lower: float | None, running: int | None
) -> State:
    if lower is not None:
        raise InputError("`model: plant` has one reservoir. Leave `lower` out.")
    check_range("upper", upper, 0, plant.capacity)
    running = running or 0
    check_range("running", running, -plant.units if plant.pump.rating_mw else 0, plant.units)
    if running != int(running):
        raise InputError(f"running is {running:g}. Give a whole number of units.")
    return float(plant.state_at(min(upper / plant.capacity, 1.0))[0]), float(running)


class FixedRule(Controller[Present]):
    """A timetable that never sees a real price: each midnight, the best schedule for a week of
    the price model's mean prices and of today's flow."""

    def __init__(self, problem: Problem) -> None:
        self._plant, self._end_value = plant_of(problem), problem.end_value_usd_mwh
        self._expected = expected_prices(problem).ravel()[: problem.process.hours - 1]
        self._today: list[list[float]] = []
        self._day = -1

    def act(self, published: Present, state: State) -> Action:
        day, clock = divmod(published.hour, DAY_HOURS)
        if day != self._day:
            self._day, hour = day, DAY_HOURS * day
            week = self._expected[hour : hour + _PLANNED_HOURS]
            goes_on = hour + len(week) < len(self._expected)
            end_value = max(week.mean(), 0.0) if goes_on else self._end_value
            flows = np.full(len(week), published.flow_m3s)
            best = schedule_for(self._plant, state, Conditions(week, flows), end_value, DAY_HOURS)
            self._today = best.actions.tolist()
        return self._plant.limit(*state, *self._today[clock])


class OneReservoirOperations(Operations):
    def decide(self, solved: Solved, values: Array, price: float, **state: Any) -> dict[str, Any]:
        plant = plant_of(solved.problem)
        now = _state(plant, **state)
        units, power_mw = action = choose(solved.problem, values, *now, price)
        after = values[:, int(units) % plant.shape[1]]
        return {
            "action": "generate" if units > 0 else "pump" if units < 0 else "wait",
            **{name: int(count) for name, count in plant.describe(*now, *action).items()},
            "power_mw": power_mw,
            "energy_mwh": power_mw,
            "cash_usd": float(settle(plant, now, action, price).cash) + 0.0,
            f"upper_value_usd_{plant.unit}": _water_value(plant, after, plant.fill(now[0])).item(),
        }

    def level_states(self, solved: Solved) -> list[tuple[float, State]]:
        plant = plant_of(solved.problem)
        return [
            (fill * plant.capacity, plant.state_at(fill)) for fill in np.linspace(0, 1, 51).tolist()
        ]

    def half_full(self, solved: Solved) -> State:
        return solved.problem.plant.state_at(0.5)

    def water_values(self, solved: Solved, values: Array) -> pd.DataFrame:
        """With every unit at rest, at each twentieth of the reservoir."""
        plant = plant_of(solved.problem)
        fills = np.linspace(0, 1, plant.tabulated_levels)
        slopes = [_water_value(plant, hour[:, 0], fills) for hour in values]
        levels = np.tile(fills * plant.capacity, len(values)).round(9)
        return pd.DataFrame(
            {f"upper_{plant.unit}": levels, f"upper_value_usd_{plant.unit}": np.concatenate(slopes)}
        )

    def fixed_rule(self, problem: Problem) -> FixedRule:
        return FixedRule(problem)
