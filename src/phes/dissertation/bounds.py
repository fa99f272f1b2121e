"""The right-hand sides of Theorems 3.3.1 and 4.3.1, in dollars."""

from phes.plants.model import MWH_PER_HM3_METRE
from phes.plants.two_reservoirs.energy import MWH_PER_M3S_HOUR_METRE, EnergyPlant
from phes.plants.two_reservoirs.volume import VolumePlant


def pumping_bound_usd(plant: VolumePlant, hours_left: int, lowest: float, highest: float) -> float:
    """Theorem 3.3.1, at the full-load efficiency: the most that pumping can add."""
    efficiency = plant.efficiency_curve[-1][1]
    lifted_mwh = plant.pump_steps * plant.step * plant.upper_head_m * MWH_PER_HM3_METRE
    return lifted_mwh * hours_left * max(efficiency * highest - lowest / efficiency, 0)


def inflow_bounds_usd(
    plant: EnergyPlant, hours_left: int, lowest: float, highest: float, most_flow_m3s: float
) -> tuple[float, float]:
    """Theorem 4.3.1(c): the most that upstream inflow can lose and gain against downstream."""
    water_mwh = hours_left * most_flow_m3s * plant.head_m * MWH_PER_M3S_HOUR_METRE
    loss = water_mwh * max(highest, -lowest, 0) / plant.efficiency
    return loss, water_mwh * max(highest, 0) * plant.efficiency
