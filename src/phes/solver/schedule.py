"""The best schedule for prices and flows that are known, or taken to be."""

import numpy as np

from phes.plants.conditions import Conditions, EndValue, Schedule
from phes.plants.model import Plant, State
from phes.solver.registry import method_for


def schedule_for(
    plant: Plant,
    state: State,
    conditions: Conditions,
    end_value: EndValue = 0.0,
    steps_wanted: int | None = None,
) -> Schedule:
    """The schedule from `state` with the most cash plus end value, or its first `steps_wanted`.

    Asking for fewer steps saves time. They are the same steps, except that a short horizon with
    reserves or steps under an hour is searched more finely when all of it is wanted.
    """
    plant.check_reserves(conditions.reserves)
    steps = len(conditions.prices)
    wanted = steps if steps_wanted is None else min(steps_wanted, steps)
    if wanted <= 0:
        return Schedule(np.zeros((0, 2)), np.zeros((0, len(conditions.reserves))))
    return method_for(plant).schedule(plant, state, conditions, end_value, wanted)
