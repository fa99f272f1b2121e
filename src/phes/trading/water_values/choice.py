"""Which water values a plant trades by."""

from phes.plants.model import Cell, Plant
from phes.timeline import DAY_HOURS
from phes.trading.desk import Desk
from phes.trading.water_values.model import WaterValues
from phes.trading.water_values.steering import Steering
from phes.trading.water_values.store import Store

_SHORT_STORE_HOURS = 12  # a store of up to this turns over within a plan


def _upper_hours(plant: Plant) -> float:
    """How long the upper reservoir lasts. In a cascade, the store has more below it."""
    store = Store(plant)
    return round(store.hours * (1 - store.mwh(plant.state_at(0.0)) / store.full_mwh), 6)


def is_long_store(plant: Plant) -> bool:
    """Whether its water values are fitted by season."""
    return _upper_hours(plant) > _SHORT_STORE_HOURS


def outlasts_two_days(plant: Plant) -> bool:
    """Whether it is a long store that carries water from week to week."""
    return _upper_hours(plant) > 2 * DAY_HOURS


def water_values_for(desk: Desk, cell: Cell) -> WaterValues:
    """For a cell whose horizon starts on the desk's first day."""
    plant = cell.plant()
    if not is_long_store(plant):
        return Steering(plant, cell.end_value_usd_mwh)
    from phes.trading.water_values.seasonal import seasonal_for  # a short store needs no kernels

    return seasonal_for(desk, cell)
