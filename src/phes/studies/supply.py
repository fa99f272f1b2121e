"""What a cell draws on, and how any stage is handed it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

from phes.errors import warn
from phes.markets.model import PriceModel
from phes.markets.registry import load_market
from phes.plants.model import Cell
from phes.rivers.parameters import load_river

LOADERS: dict[str, Callable[[str | Path], Any]] = {"rivers": load_river, "markets": load_market}
# A kind and a name. The kind is "rivers", "markets", or one of that market's `series()`.
Named = tuple[str, str]
LookUp = Callable[[str, str], Any]


class Supply(Protocol):
    """Rivers and markets by kind and name, from memory or from a job's files."""

    def source(self, kind: str, name: str) -> Any: ...

    def record(self, kind: str, name: str) -> Any: ...

    def parameters(self, kind: str, name: str) -> Any: ...


def needs(cell: Cell) -> list[Named]:
    """The kind and name of each source that a cell's numbers depend on."""
    river = [("rivers", cell.river)] if cell.needs_river and cell.river else []
    return [*river, ("markets", cell.market)]


def river_and_market(cell: Cell, look_up: LookUp) -> tuple[Any, Any]:
    """`look_up(kind, name)` for the cell's river, which a closed loop lacks, and its market."""
    found = {kind: look_up(kind, name) for kind, name in needs(cell)}
    return found.get("rivers"), found["markets"]


def warn_of_fit(name: str, market: PriceModel) -> None:
    if market.check and market.check.warning:
        warn(f"market '{name}': {market.check.warning}")
