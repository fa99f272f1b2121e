"""The best schedule for known prices and flows, with reserves or without."""

import math

import numpy as np

from phes.plants.conditions import Conditions, EndValue, Schedule, end_worth
from phes.plants.model import State
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.solver.one_reservoir import energy_alone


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
    prices, final = np.array(conditions.prices, float), end_worth(end_value, plant.grid_mwh)
    actions = energy_alone.actions(plant, state, prices, inflows_hm3, final, steps)
    return Schedule(actions, np.zeros((steps, 0)))
