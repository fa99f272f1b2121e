"""What is refused as too large, by estimate and before any work."""

import math
from collections.abc import Iterable, Sequence

from phes.errors import InputError
from phes.plants.model import Cell, Cost

MOST_MEMORY_MB = 2_000
MOST_SECONDS = 3_600
MOST_WATER_VALUES = 2_000_000


def check_size(cell: Cell, cost: Cost, where: str) -> None:
    if cost.memory_mb <= MOST_MEMORY_MB and cost.seconds <= MOST_SECONDS:
        return
    size, remedy = cell.size()
    raise InputError(
        f"{where}: a cell of {size} over {cell.hours:,} hours is too large. "
        f"It needs about {cost.memory_mb:,.0f} MB and {cost.seconds:,.0f} s, and the limits are "
        f"{MOST_MEMORY_MB:,} MB and {MOST_SECONDS:,} s. {remedy}."
    )


def check_water_values(cells: Iterable[Cell], every_hours: int, where: str) -> None:
    rows = max(c.plant().tabulated_levels * math.ceil(c.hours / every_hours) for c in cells)
    if rows > MOST_WATER_VALUES:
        enough = every_hours * math.ceil(1.1 * rows / MOST_WATER_VALUES)
        raise InputError(
            f"{where}: key 'operation' would tabulate {rows:,} water values for one cell, and the "
            f"limit is {MOST_WATER_VALUES:,}. Raise every_hours, as in "
            f"`operation: {{every_hours: {enough}}}`."
        )


def simulation_seconds(cells: Iterable[Cell], paths: int) -> float:
    """Roughly what it takes to simulate so many paths of each cell, once it is solved."""
    return paths * sum(cell.hours * cell.plant().path_step_seconds for cell in cells)


def check_risk(cells: Sequence[Cell], paths: int, where: str) -> None:
    """A study's cells are simulated in one job, which cannot be resumed, so they count together."""
    if (seconds := simulation_seconds(cells, paths)) > MOST_SECONDS:
        enough = max(2, int(paths * MOST_SECONDS / seconds))
        raise InputError(
            f"{where}: key 'risk' would simulate {paths:,} paths of {len(cells):,} cell(s) over "
            f"up to {max(cell.hours for cell in cells):,} hours. That needs about "
            f"{seconds:,.0f} s, and the limit is {MOST_SECONDS:,} s. Take fewer cells or hours, "
            f"or fewer paths, as in `risk: {{paths: {enough}}}`."
        )
