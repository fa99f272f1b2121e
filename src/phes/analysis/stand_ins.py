"""Which stand-ins a set of cells rests on, so that its figures can say so."""

from collections.abc import Callable, Iterable
from typing import Any

from phes.studies.cell import AnyCell, VolumeCell
from phes.studies.inputs import river_and_market

SPIKES = "spike sizes"
CURVE = "half-load efficiency"
_CALENDAR = "calendar of flow clusters"
_DEFAULT_CURVE = VolumeCell.model_fields["efficiency_curve"].default


def of_market(market: Any) -> list[str]:
    return [SPIKES] if "spike_counts" in market.stand_ins else []


def of_cells(cells: Iterable[AnyCell], parameters: Callable[[str, str], Any]) -> list[str]:
    found: set[str] = set()
    for cell in cells:
        river, market = river_and_market(cell, parameters)
        found.update(of_market(market) if cell.spikes else ())
        if river and cell.cluster is None and "calendar" in river.stand_ins:
            found.add(_CALENDAR)
        if isinstance(cell, VolumeCell) and cell.efficiency_curve == _DEFAULT_CURVE:
            found.add(CURVE)
        if any(source and source.origin == "simulated" for source in (river, market)):
            found.add("simulated records, not observations")
    return sorted(found)
