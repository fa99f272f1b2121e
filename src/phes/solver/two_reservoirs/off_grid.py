"""The best action at levels between the grid's, where outcomes are valued by interpolation.

The candidates are the grid's actions, each cut back to what the levels allow. `search_plainly`
asks the plant, and so serves any model. The energy and volume models have a compiled twin of it.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from phes.compiled import Doubles2, Plane, inlined, typed_kernel
from phes.plants.model import MWH_PER_HM3_METRE, Array
from phes.plants.two_reservoirs import grid
from phes.plants.two_reservoirs.energy import EnergyPlant
from phes.plants.two_reservoirs.plant import TwoReservoirs
from phes.plants.two_reservoirs.volume import VolumePlant


@typed_kernel
def interpolate(plane: Plane, upper: float, lower: float) -> float:
    """Bilinear, between the grid's levels."""
    u, v = min(int(upper), plane.shape[0] - 2), min(int(lower), plane.shape[1] - 2)
    up, along = upper - u, lower - v
    below = (1 - along) * plane[u, v] + along * plane[u, v + 1]
    above = (1 - along) * plane[u + 1, v] + along * plane[u + 1, v + 1]
    return (1 - up) * below + up * above


@lru_cache(maxsize=16)
def _candidates(plant: TwoReservoirs) -> Array:
    return np.array(grid.actions(plant, plant.lower_turbine_steps), float)


def search_plainly(
    plant: TwoReservoirs, after: Array, upper: float, lower: float, price: float, tie_usd: float
) -> tuple[float, float]:
    """The gentlest (down, out) that comes within `tie_usd` of the best."""
    levels = np.array(upper), np.array(lower)
    down, out = plant.limit(*levels, *_candidates(plant))
    left = np.broadcast(*plant.act(*levels, down, out)[:2])
    values = price * plant.energy_mwh(down, out) + [interpolate(after, *each) for each in left]
    best = np.argmax(values >= values.max() - tie_usd)
    return float(down[best]), float(out[best])


class _Machines(NamedTuple):
    by_volume: bool  # the volume model, or else the energy model
    turbine_steps: float
    pump_steps: float
    lower_turbine_steps: float
    upper_mwh: float  # of a step through the upper machine, before losses
    lower_mwh: float
    curve: Doubles2  # rising loads, and their efficiencies
    candidates: Doubles2  # downs, and outs


@inlined
def _efficiency(curve: Array, water: float, design: float) -> float:
    load = water / max(design, 1.0)
    if load <= curve[0, 0]:
        return curve[1, 0]
    for i in range(1, curve.shape[1]):
        if load < curve[0, i]:
            slope = (curve[1, i] - curve[1, i - 1]) / (curve[0, i] - curve[0, i - 1])
            return curve[1, i - 1] + slope * (load - curve[0, i - 1])
    return curve[1, curve.shape[1] - 1]


@inlined
def _try(
    plant: _Machines, after: Array, upper: float, lower: float, price: float, candidate: int
) -> tuple[float, float, float]:
    """The plant's `limit`, `act` and `energy_mwh` in one: down, out, and what they are worth."""
    top, bottom = after.shape[0] - 1.0, after.shape[1] - 1.0
    down, out = plant.candidates[0, candidate], plant.candidates[1, candidate]
    if plant.by_volume:
        down = min(max(down, -lower), upper)
        out = min(out, lower + down) if down >= 0 else 0.0
        spilt = max(upper - down - top, 0.0)
        lower = min(lower + down + spilt, bottom) - out
    else:
        out = min(out, lower)
        down = min(max(down, out - lower), upper)
        lower = min(lower - out + down, bottom)
    if down < 0:
        energy = down / _efficiency(plant.curve, -down, plant.pump_steps) * plant.upper_mwh
    else:
        energy = down * _efficiency(plant.curve, down, plant.turbine_steps) * plant.upper_mwh
    energy += out * _efficiency(plant.curve, out, plant.lower_turbine_steps) * plant.lower_mwh
    return down + 0.0, out, price * energy + interpolate(after, min(upper - down, top), lower)


@typed_kernel
def _search(
    plant: _Machines, after: Plane, upper: float, lower: float, price: float, tie_usd: float
) -> tuple[float, float]:
    best = -np.inf
    chosen = 0.0, 0.0
    # From the harshest to the gentlest, so the last one near the best so far is the one wanted.
    for candidate in range(plant.candidates.shape[1] - 1, -1, -1):
        down, out, value = _try(plant, after, upper, lower, price, candidate)
        best = max(best, value)
        if value >= best - tie_usd:
            chosen = down, out
    return chosen


@lru_cache(maxsize=16)
def searcher(plant: TwoReservoirs) -> Callable[..., tuple[float, float]]:
    """`search_plainly` for this plant, or its twin. A subclass may have changed the physics."""
    curve: tuple[tuple[float, float], ...]
    if type(plant) is EnergyPlant:
        curve, per_unit = ((1.0, plant.efficiency),), (1.0, 1.0)
    elif type(plant) is VolumePlant:
        curve = plant.efficiency_curve
        per_unit = plant.upper_head_m * MWH_PER_HM3_METRE, plant.lower_head_m * MWH_PER_HM3_METRE
    else:
        return partial(search_plainly, plant)
    machines = _Machines(
        type(plant) is VolumePlant,
        float(plant.turbine_steps),
        float(plant.pump_steps),
        float(plant.lower_turbine_steps),
        per_unit[0] * plant.step,
        per_unit[1] * plant.step,
        np.array(curve, float).T.copy(),
        _candidates(plant),
    )
    return partial(_search, machines)
