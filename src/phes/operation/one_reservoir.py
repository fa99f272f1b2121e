"""What can be asked of a real plant's policy: how many units to run, and at what power."""

import math
from typing import Any

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.fields import check_range
from phes.operation.fixed_rule import expected_prices
from phes.operation.history import Published
from phes.operation.loop import Controller, settle
from phes.operation.registry import Operations
from phes.plants.model import IDLE, Action, Array, State
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.solver.one_reservoir.choice import choose
from phes.solver.one_reservoir.moves import plant_of
from phes.solver.problem import Problem
from phes.studies.solved import Solved

_TABULATED_FILLS = np.linspace(0, 1, 21)
_LONGEST_SHIFT_HOURS = 8


def _water_value(plant: OneReservoirPlant, worth: Array, fills: Array) -> Array:
    """The slope of `worth`, which is over the grid's levels, for each MWh or hm³.

    Whole hours at a least load make the worth a staircase, whose slope at a point says little.
    So it is taken across the water that one unit moves in an hour, as far as that fits.
    """
    drawn, stored = plant.full_load_steps_mwh
    reach = max(stored or drawn, plant.storage_mwh / plant.steps) / 2
    levels = np.clip(plant.state_at(fills)[0] + [[-reach], [reach]], 0, plant.storage_mwh)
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
    values = [_water_value(plant, worth[:, 0], _TABULATED_FILLS) for worth in worths]
    levels = np.tile(_TABULATED_FILLS * plant.capacity, len(worths)).round(9)
    return pd.DataFrame(
        {f"upper_{plant.unit}": levels, f"upper_value_usd_{plant.unit}": np.concatenate(values)}
    )


class FixedRule(Controller):
    """Every unit at full load, by a timetable drawn from the price model's mean prices.

    Each day it generates in the dearest hours, for long enough to cycle the storage or to pass
    the river. It pumps what the river does not bring in the cheapest, if the dear ones repay it.
    """

    def __init__(self, problem: Problem) -> None:
        self._plant = plant = plant_of(problem)
        self._expected = expected_prices(problem)
        self._drawn, self._stored = (plant.units * mwh for mwh in plant.full_load_steps_mwh)
        self._cycle_mwh = min(plant.storage_mwh, _LONGEST_SHIFT_HOURS * self._drawn)
        self._day: tuple[int, float] | None = None
        self._directions = np.zeros(24)

    def _timetable(self, expected: Array, flow_m3s: float) -> Array:
        """1 to generate and −1 to pump, for each hour of the day."""
        plant, directions, order = self._plant, np.zeros(24), np.argsort(expected)
        river_mwh = 24 * plant.inflow_each(flow_m3s) * plant.storage_mwh / plant.capacity
        dear = order[::-1][: math.ceil(max(self._cycle_mwh, river_mwh) / self._drawn)]
        if self._stored and river_mwh < self._cycle_mwh:
            cheap = order[: math.ceil((self._cycle_mwh - river_mwh) / self._stored)]
            repaid = (expected[dear].mean() - plant.variable_cost_per_mwh) * self._stored
            directions[cheap[expected[cheap] * plant.units * plant.pump.rating_mw < repaid]] = -1
        directions[dear] = 1
        return directions

    def act(self, published: Published, state: State) -> Action:
        day, clock = divmod(published.hour, 24)
        if self._day != (day, published.flows_m3s[-1]):
            self._day = day, published.flows_m3s[-1]
            self._directions = self._timetable(self._expected[day], self._day[1])
        plant, sign = self._plant, float(self._directions[clock])
        action = plant.limit(*state, sign * plant.units, sign * plant.most_mwh)
        # A full or empty reservoir leaves units nothing to do.
        return action if abs(action[1]) > 1e-9 * plant.most_mwh else IDLE


OPERATIONS = Operations(_decide, _level_states, _half_full, _water_values, FixedRule)
