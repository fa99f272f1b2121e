"""The best schedule for known prices and flows, with reserves or without."""

import math

import numpy as np

from phes.plants.conditions import Conditions, EndValue, Schedule, end_worth
from phes.plants.model import State
from phes.plants.one_reservoir.effort import known_step_seconds
from phes.plants.one_reservoir.grid import with_grid
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.solver.one_reservoir import energy_alone

_FINER, _MOST_FINER_SECONDS = (6, 4, 3, 2), 0.15


def _finest_affordable(plant: OneReservoirPlant, steps: int) -> OneReservoirPlant:
    """Each step blurs the values a little, so four to the hour call for a finer grid."""
    for factor in _FINER:
        finer = with_grid(plant, factor * plant.steps)
        if steps * known_step_seconds(finer, 0) <= _MOST_FINER_SECONDS:
            return finer
    return plant


def schedule(
    plant: OneReservoirPlant, state: State, conditions: Conditions, end_value: EndValue, steps: int
) -> Schedule:
    """The first `steps` of the best schedule. An action is (units, power_mw)."""
    inflows_hm3 = np.array(plant.inflow_each(conditions.next_flows_m3s), float)
    if math.isnan(state[0] + inflows_hm3.sum()):
        raise ValueError("a price may be unknown, but not a flow or the level")
    if conditions.reserves:
        # A plant that sells none need not wait for these kernels.
        from phes.solver.one_reservoir.reserves.schedule import schedule as with_reserves

        return with_reserves(plant, state, conditions, end_value, steps)
    if plant.step_hours < 1 and steps == len(inflows_hm3) and steps * plant.step_hours > 25:
        plant = _finest_affordable(plant, steps)  # a single day is a bid, of which there are many
    prices, final = np.array(conditions.prices, float), end_worth(end_value, plant.grid_mwh)
    actions = energy_alone.actions(plant, state, prices, inflows_hm3, final, steps)
    return Schedule(actions, np.zeros((steps, 0)))
