"""What a cell will cost, estimated before any work: for limits, batches and job resources.

The constants are fitted to `make bench` on one core. They need only be right to a factor of two.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from phes.errors import InputError
from phes.studies.build import build_plant
from phes.studies.cell import AnyCell, VolumeCell

MOST_MEMORY_MB = 2_000
MOST_SECONDS = 3_600
MOST_WATER_VALUES = 2_000_000
_INTERPRETER_MB = 300
# Passes over a state's actions, with spikes and without.
_PASSES = {
    "optimal": (4, 1),
    "deterministic": (4.5, 4.5),
    "threshold": (5, 1.5),
    "two_threshold": (22, 6),
}


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory_mb: float


def estimate(cell: AnyCell, flow_states: int, price_states: int, *, policy: bool = False) -> Cost:
    """With `policy`, for keeping the checkpoints and going through the hours once more."""
    plant = build_plant(cell)
    states = plant.shape[0] * plant.shape[1]
    pumps = min(plant.pump_steps, plant.lower_steps)
    releases = min(plant.turbine_steps, plant.upper_steps) + 1
    outs = min(plant.lower_turbine_steps, plant.lower_steps) + 1
    moves = pumps + (releases if plant.lower_acts_first else releases * outs)
    blocks = -(-flow_states * price_states // 8)
    passes = _PASSES[cell.policy][not cell.spikes]
    nanoseconds = 7 + 0.5 * price_states + 0.55 * passes * (moves + outs)
    layers = 2 if cell.policy == "deterministic" else 1
    state_bytes = 64 * 4 * blocks * layers + 20 * moves + 24 * flow_states + 150
    if policy:
        state_bytes += 64 * blocks * (layers + 1) * (math.isqrt(cell.hours) + 2)
        nanoseconds *= 3
    return Cost(
        seconds=0.005 + cell.hours * (15e-6 + 1e-9 * states * blocks * nanoseconds),
        memory_mb=_INTERPRETER_MB + (states * state_bytes + 200 * (8 * blocks) ** 2) / 1e6,
    )


def check_size(cell: AnyCell, cost: Cost, where: str) -> None:
    if cost.memory_mb <= MOST_MEMORY_MB and cost.seconds <= MOST_SECONDS:
        return
    unit = "hm3" if isinstance(cell, VolumeCell) else "mwh"
    upper, lower = build_plant(cell).shape
    raise InputError(
        f"{where}: a cell of {upper:,} × {lower:,} levels over {cell.hours:,} hours is too large. "
        f"It needs about {cost.memory_mb:,.0f} MB and {cost.seconds:,.0f} s, and the limits are "
        f"{MOST_MEMORY_MB:,} MB and {MOST_SECONDS:,} s. Raise step_{unit}, or lower "
        f"capacity_{unit}, hours or price_states."
    )


def check_water_values(cells: Iterable[AnyCell], every_hours: int, where: str) -> None:
    rows = max(math.prod(build_plant(c).shape) * math.ceil(c.hours / every_hours) for c in cells)
    if rows > MOST_WATER_VALUES:
        enough = every_hours * math.ceil(1.1 * rows / MOST_WATER_VALUES)
        raise InputError(
            f"{where}: key 'operation' would tabulate {rows:,} water values for one cell, and the "
            f"limit is {MOST_WATER_VALUES:,}. Raise every_hours, as in "
            f"`operation: {{every_hours: {enough}}}`."
        )
