"""The schedules that a plant offers for tomorrow."""

from phes.plants.model import Plant, State
from phes.solver.schedule import schedule_for
from phes.trading.auction import Bid
from phes.trading.coming_days import ComingDays
from phes.trading.forecasts import Forecasts
from phes.trading.history import Published


def offer_group(
    plant: Plant,
    midnight: State,
    coming: ComingDays,
    published: Published,
    forecasts: Forecasts,
    count: int,
) -> list[Bid]:
    """Up to `count` bids. One alone is the first day of the best schedule for the forecast."""
    best = schedule_for(plant, midnight, coming.conditions, coming.end_value, coming.steps_tomorrow)
    return [Bid(plant, midnight, published.flow_m3s, best)]
