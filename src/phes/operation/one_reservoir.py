"""What can be asked of a real plant's policy: how many units to run, and at what power."""

from typing import Any

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.fields import check_range
from phes.operation.fixed_rule import expected_prices
from phes.operation.history import Published
from phes.operation.loop import Controller, settle
from phes.operation.registry import Operations
from phes.plants.model import Action, Array, State
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.solver.one_reservoir.choice import choose
from phes.solver.one_reservoir.moves import plant_of
from phes.solver.one_reservoir.schedule import schedule
from phes.solver.problem import Problem
from phes.studies.solved import Solved

_PLANNED_HOURS = 168


def _water_value(plant: OneReservoirPlant, worth: Array, fills: Array) -> Array:
    """The slope of `worth`, which is over the grid's levels, for each MWh or hm³.

    Whole hours at a least load make the worth a staircase, whose slope at a point says little.
    So it is taken across the water that one unit moves in an hour, up to half the reservoir.
    """
    drawn, stored = plant.full_load_steps_mwh
    full = plant.storage_mwh
    width = min(max(stored or drawn, full / plant.steps), full / 2)
    lowest = np.clip(plant.state_at(fills)[0] - width / 2, 0, full - width)
    levels = np.array([lowest, lowest + width])
    (less, more), (low, high) = np.interp(levels, plant.grid_mwh, worth), plant.fill(levels)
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


def _decide(solved: Solved, worth: Array, price: float, **given: Any) -> dict[str, Any]:
    plant = plant_of(solved.problem)
    state = _state(plant, **given)
    units, power_mw = action = choose(solved.problem, worth, *state, price)
    after = worth[:, int(units) % plant.shape[1]]
    return {
        "action": "generate" if units > 0 else "pump" if units < 0 else "wait",
        **{name: int(count) for name, count in plant.describe(*state, *action).items()},
        "power_mw": power_mw,
        "energy_mwh": power_mw,
        "cash_usd": float(settle(plant, state, action, price)[1]) + 0.0,
        f"upper_value_usd_{plant.unit}": _water_value(plant, after, plant.fill(state[0])).item(),
    }


def _level_states(solved: Solved) -> list[tuple[float, State]]:
    plant = plant_of(solved.problem)
    return [
        (fill * plant.capacity, plant.state_at(fill)) for fill in np.linspace(0, 1, 51).tolist()
    ]


def _half_full(solved: Solved) -> State:
    return solved.problem.plant.state_at(0.5)


def _water_values(plant: OneReservoirPlant, worths: Array) -> pd.DataFrame:
    """With every unit at rest, at each twentieth of the reservoir."""
    fills = np.linspace(0, 1, plant.tabulated_levels)
    values = [_water_value(plant, worth[:, 0], fills) for worth in worths]
    levels = np.tile(fills * plant.capacity, len(worths)).round(9)
    return pd.DataFrame(
        {f"upper_{plant.unit}": levels, f"upper_value_usd_{plant.unit}": np.concatenate(values)}
    )


class FixedRule(Controller):
    """A timetable that never sees a real price: each midnight, the best schedule for a week of
    the price model's mean prices and of today's flow."""

    def __init__(self, problem: Problem) -> None:
        self._plant, self._end_value = plant_of(problem), problem.end_value_usd_mwh
        self._expected = expected_prices(problem).ravel()[: problem.process.hours - 1]
        self._today: list[list[float]] = []

    def act(self, published: Published, state: State) -> Action:
        hour = published.hour
        if hour % 24 == 0:
            week = self._expected[hour : hour + _PLANNED_HOURS]
            goes_on = hour + len(week) < len(self._expected)
            end_value = max(week.mean(), 0.0) if goes_on else self._end_value
            flows = np.full(len(week), published.flows_m3s[-1])
            self._today = schedule(self._plant, state, week, flows, end_value, 24).tolist()
        return self._plant.limit(*state, *self._today[hour % 24])


OPERATIONS = Operations(_decide, _level_states, _half_full, _water_values, FixedRule)
