"""The grid of levels that a plant is solved on.

Values are linear between levels, which blurs them a little each hour. That matters most for a
fixed-speed pump, whose value jumps at each level from which one more hour of pumping fits. So
the number of steps is chosen, from a range, to make an hour at full load a nearly whole number
of them. On average that gains as much as a grid three times finer.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from phes.plants.model import Array
from phes.plants.one_reservoir.data_sheet import DataSheet

Kind = TypeVar("Kind", bound=DataSheet)
_FEWEST_STEPS = 96
_STEPS_AN_HOUR = 4  # of the whole plant at full load, which counts in a large reservoir
_LARGE_RESERVOIR_STEPS = 800
_RANGE = 5 / 3
# A turbine that can hardly vary its load makes the value jump in many more places. If the pump
# cannot either, it jumps everywhere, but there are then so few moves that fine steps are cheap.
_STIFF_MIN_LOAD, _STIFF_STEPS = 0.8, 240
_FIXED_MIN_LOAD, _FIXED_STEPS = 0.95, 1000
_WINDOWS, _SHORTEST_WINDOW_HOURS, _CYCLES_A_WINDOW = 4, 96, 5


def _misfit(steps: Array, unit_share: float, units: int, stiffness: float) -> Array:
    """How badly an hour of one unit, and of all, fits each grid: 0 if it is whole steps.

    `unit_share` is the part of the reservoir that a unit moves in an hour. A machine that cannot
    turn down loses all that the move falls short of the next whole step.
    """
    moved = np.outer([1, units], unit_share * steps)
    whole = np.ceil(moved - 1e-9)
    short = whole - moved
    misfit = stiffness * short + (1 - stiffness) * 2 * short * (1 - short)
    # Those shortfalls may add up, and shut out a last hour that the true reservoir has room for.
    shut_out = steps // np.maximum(whole[0], 1) < int(1 / max(unit_share, 1e-9) + 1e-9)
    return misfit.mean(axis=0) + stiffness * shut_out * min(0.1 * moved[0, 0], 1)


def with_grid(plant: Kind, fewest_steps: float | None = None) -> Kind:
    """The plant on the grid that suits it best, of those a little finer than `fewest_steps`."""
    drawn, stored = (mwh / plant.storage_mwh for mwh in plant.full_load_steps_mwh)
    if fewest_steps is None:
        usual = _STIFF_STEPS if plant.turbine.min_load > _STIFF_MIN_LOAD else _FEWEST_STEPS
        if all(m.min_load > _FIXED_MIN_LOAD for m in (plant.turbine, plant.pump) if m.rating_mw):
            usual = _FIXED_STEPS
        hours = plant.step_hours / (plant.units * drawn)
        fewest_steps = max(usual, min(_STEPS_AN_HOUR * hours, _LARGE_RESERVOIR_STEPS))
    steps = np.arange(round(fewest_steps), round(fewest_steps * _RANGE) + 1)
    misfit = 0.1 + _misfit(steps, stored, plant.units, plant.pump.min_load)
    if plant.available_share(0.0) == 1:  # or else the turbine's hour changes with the level
        misfit += 0.5 * _misfit(steps, drawn, plant.units, plant.turbine.min_load**2)
    return replace(plant, steps=int(steps[np.argmin(misfit / np.sqrt(steps))]))


def error_windows(plant: DataSheet, hours: int) -> list[range]:
    """The traded hours on which the grid's error is measured: stretches spread over the horizon,
    each of several cycles, or all of a horizon that is not much longer than they are."""
    length = max(_SHORTEST_WINDOW_HOURS, round(min(_CYCLES_A_WINDOW * plant.cycle_hours, hours)))
    if hours <= 2 * _WINDOWS * length:
        return [range(hours)]
    firsts = (round((number + 0.5) * hours / _WINDOWS - length / 2) for number in range(_WINDOWS))
    return [range(first, first + length) for first in firsts]
