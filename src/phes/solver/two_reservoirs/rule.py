"""A problem's plant, in the forms that the two-reservoir kernels take."""

from functools import lru_cache
from typing import NamedTuple

from phes.plants.model import Plant
from phes.plants.two_reservoirs import grid
from phes.plants.two_reservoirs.energy import EnergyPlant
from phes.plants.two_reservoirs.plant import TwoReservoirs
from phes.solver.problem import Problem

THRESHOLD_POLICIES = ("threshold", "two_threshold")
PUMP_TO, RELEASE_TO, DRAIN_TO = range(3)  # the kinds of target level


class Rule(NamedTuple):
    """What a threshold policy knows of the plant."""

    turbine_steps: int
    pump_steps: int
    drain_steps: int  # of the lower turbine, or 0 where the policy leaves it idle
    sold_mwh: float  # for each step released
    bought_mwh: float  # for each step pumped
    algorithm_1: bool  # the dissertation's, in which targets never fall as the total water rises
    tie_usd: float


def plant_of(problem: Problem) -> TwoReservoirs:
    """The plant of a problem that was given to this solver."""
    assert isinstance(problem.plant, TwoReservoirs)
    return problem.plant


def threshold_rule(problem: Problem) -> Rule:
    """The figures that the problem's threshold policy needs."""
    return _rule(problem.plant, problem.policy == "threshold", problem.tie_usd)


@lru_cache(maxsize=8)
def _rule(plant: Plant, algorithm_1: bool, tie_usd: float) -> Rule:
    if not isinstance(plant, EnergyPlant):
        raise TypeError("threshold policies are defined for the energy model only")
    return Rule(
        plant.turbine_steps,
        plant.pump_steps,
        0 if algorithm_1 else grid.moves(plant).drain_steps,
        float(plant.step * plant.efficiency),
        float(plant.step / plant.efficiency),
        algorithm_1,
        tie_usd,
    )
