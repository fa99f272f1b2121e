"""Group a study's cells into jobs of similar cost, under names that last."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from phes.plants.model import Cell, Cost
from phes.studies.study import identity

BATCH_SECONDS = 25.0


@dataclass(frozen=True)
class Batch:
    cells: tuple[Cell, ...]
    cost: Cost


def make_batches(
    cells: Sequence[Cell], cost: Callable[[Cell], Cost], room_for: int = 1
) -> dict[str, Batch]:
    """Halve the study by the bits of each cell's hash until every part fits `BATCH_SECONDS`.

    A part is named by its bits, so a new cell changes or splits one batch and no other. Where
    each batch repeats some work, it has `room_for` so many of the cheapest cell, however slow.
    """
    costed = sorted(((_bits(cell), cell, cost(cell)) for cell in cells), key=lambda e: e[0])
    most_seconds = max(BATCH_SECONDS, room_for * min((e[2].seconds for e in costed), default=0))
    batches: dict[str, Batch] = {}

    def split(prefix: str, entries: list[tuple[str, Cell, Cost]]) -> None:
        seconds = sum(entry[2].seconds for entry in entries)
        if seconds > most_seconds and len(entries) > 1:
            for bit in "01":
                split(prefix + bit, [entry for entry in entries if entry[0][len(prefix)] == bit])
        elif entries:
            total = Cost(seconds, max(entry[2].memory_mb for entry in entries))
            batches[f"b{prefix}"] = Batch(tuple(entry[1] for entry in entries), total)

    split("", costed)
    return batches


def _bits(cell: Cell) -> str:
    return f"{int(hashlib.sha256(identity(cell).encode()).hexdigest(), 16):0256b}"
