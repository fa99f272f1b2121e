"""A problem's plant, in the forms that the two-reservoir kernels take."""

from phes.plants.two_reservoirs import grid
from phes.plants.two_reservoirs.energy import EnergyPlant
from phes.plants.two_reservoirs.plant import TwoReservoirs
from phes.solver.problem import Problem

THRESHOLD_POLICIES = ("threshold", "two_threshold")


def plant_of(problem: Problem) -> TwoReservoirs:
    assert isinstance(problem.plant, TwoReservoirs)
    return problem.plant


def threshold_rule(problem: Problem) -> tuple[int, int, int, float, float, bool, float]:
    """Turbine, pump and drain steps; MWh a step sold and bought; whether it is Algorithm 1;
    and the tie."""
    plant = plant_of(problem)
    if not isinstance(plant, EnergyPlant):
        raise TypeError("threshold policies are defined for the energy model only")
    algorithm_1 = problem.policy == "threshold"
    return (
        plant.turbine_steps,
        plant.pump_steps,
        0 if algorithm_1 else grid.moves(plant).drain_steps,
        float(plant.step * plant.efficiency),
        float(plant.step / plant.efficiency),
        algorithm_1,
        problem.tie_usd,
    )
