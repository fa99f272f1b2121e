"""The three sizes of a plant that capital is charged on."""

from typing import NamedTuple

from phes.plants.model import Cell


class Size(NamedTuple):
    """Of all units together. Storage is what a full reservoir delivers."""

    rating_kw: float
    pump_kw: float
    storage_kwh: float

    @property
    def hours(self) -> float:
        """How long a full reservoir lasts at full load."""
        return self.storage_kwh / self.rating_kw

    def beyond(self, existing: "Size") -> "Size":
        """What has to be built. A part that shrinks earns no capital back."""
        pairs = zip(self, existing, strict=True)
        return Size(*(new - old if new > old * (1 + 1e-9) else 0.0 for new, old in pairs))


def size_of(design: Cell) -> Size:
    """A design's size, whatever its model."""
    plant = design.plant()
    storage_mwh = float(plant.stored_mwh(*plant.state_at(1.0)))
    return Size(1000 * design.rating_mw(), 1000 * design.pump_rating_mw(), 1000 * storage_mwh)
