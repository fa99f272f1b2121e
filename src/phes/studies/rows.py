"""Cells, solved into one row each."""

from collections.abc import Iterator, Sequence
from typing import Any

from phes.markets.model import PriceModel
from phes.plants.model import Cell
from phes.plants.registry import CELL_KEYS
from phes.progress import Progress
from phes.solver.process import negative_price_frequency
from phes.studies.answers import SolveCache
from phes.studies.build import build_problem
from phes.studies.supply import LookUp, river_and_market


def solve_cells(
    cells: Sequence[Cell], parameters: LookUp, cache: SolveCache, *, label: str, threads: int = 1
) -> Iterator[dict[str, Any]]:
    """One row a cell. `parameters(kind, name)` supplies each river and market."""
    with Progress(label, sum(cell.hours - 1 for cell in cells)) as progress:
        for cell in cells:
            river, market = river_and_market(cell, parameters)
            problem = build_problem(cell, river, market)
            finished = progress.done + cell.hours - 1
            answer = cache.get(problem, threads, progress.advance)
            progress.advance(finished - progress.done)
            npf = negative_price_frequency(problem.process)
            yield key_entries(cell, market) | answer | {"npf": npf} | fit_mark(market)


def flat_settings(cell: Cell) -> dict[str, Any]:
    """A cell's keys as table entries: a value with parts is text, as a config would spell it."""

    def spell(value: Any) -> Any:
        if isinstance(value, dict):
            parts = (
                f"{str(key).removesuffix('.0')}: {spell(part)}"
                for key, part in value.items()
                if part is not None
            )
            return "{" + ", ".join(parts) + "}"
        return int(value) if isinstance(value, float) and value.is_integer() else value

    return {key: spell(value) for key, value in cell.settings().items()}


def key_entries(cell: Cell, market: PriceModel) -> dict[str, Any]:
    """`flat_settings`, with the true count of price states where the cell does not set it."""
    if "price_states" in market.cell_keys:
        return flat_settings(cell)
    states = market.chain(cell.start, 2).prices_usd_mwh.shape[1]
    return flat_settings(cell) | {"price_states": states}


def fit_mark(market: PriceModel) -> dict[str, bool]:
    """Whether the model expects more than its own record bears out, if that was checked."""
    return {"overstated": bool(market.check.warning)} if market.check else {}


def key_columns(cells: Sequence[Cell]) -> list[str]:
    """The keys that any of the cells has, in one fixed order. An optional column must be set."""
    present: set[str] = set()
    for cell in cells:
        present |= type(cell).model_fields.keys() - cell.keys_left_out()
    return [key for key in CELL_KEYS if key in present]


def row_columns(cells: Sequence[Cell], parameters: LookUp) -> list[str]:
    """The keys, then the results. The last two appear only where they apply to some cell."""
    checked = any(parameters("markets", name).check for name in {cell.market for cell in cells})
    further = ["grid_error"] * any(cell.chooses_grid for cell in cells) + ["overstated"] * checked
    return [*key_columns(cells), "tcf_usd", "npf", "cpu_seconds", *further]
