"""The most that any way of running a plant could have earned."""

from phes.plants.conditions import Conditions
from phes.plants.model import Plant, State
from phes.solver.registry import method_for


def bound_for(
    plant: Plant, state: State, conditions: Conditions, end_value_per_mwh: float = 0.0
) -> float:
    """A proven upper limit on the cash plus end value of every schedule from `state`.

    It is the best that an easier plant could do, such as one whose units run in fractions. That
    plant can follow any schedule of the real one, so the real one cannot earn more.
    """
    plant.check_reserves(conditions.reserves)
    return method_for(plant).bound(plant, state, conditions, end_value_per_mwh)
