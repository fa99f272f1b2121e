"""Which water values a plant trades by."""

from phes.plants.model import Cell
from phes.trading.desk import Desk
from phes.trading.water_values.model import WaterValues
from phes.trading.water_values.steering import Steering


def water_values_for(desk: Desk, cell: Cell) -> WaterValues:
    return Steering(cell.plant(), cell.end_value_usd_mwh)
