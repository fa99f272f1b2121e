"""What a set of cells rests on that its figures must declare."""

from collections.abc import Iterable

from phes.markets.model import PriceModel
from phes.plants.model import Cell
from phes.studies.supply import LookUp, river_and_market

SPIKES = "spike sizes"
_CALENDAR = "calendar of flow clusters"


def of_market(market: PriceModel) -> list[str]:
    return [SPIKES] if "spike_counts" in market.stand_ins else []


def of_cells(cells: Iterable[Cell], parameters: LookUp) -> list[str]:
    found: set[str] = set()
    for cell in cells:
        river, market = river_and_market(cell, parameters)
        found.update(cell.stand_ins(), of_market(market) if cell.spikes else ())
        if river and cell.cluster is None and "calendar" in river.stand_ins:
            found.add(_CALENDAR)
        if any(source and source.origin == "simulated" for source in (river, market)):
            found.add("simulated records, not observations")
    return sorted(found)
