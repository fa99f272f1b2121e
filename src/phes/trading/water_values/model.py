"""What a bidder or a guided plant is handed, to value the water that its plan leaves."""

import datetime
from abc import ABC, abstractmethod

from phes.plants.conditions import EndValue
from phes.plants.model import Array, State
from phes.trading.history import Published


class WaterValues(ABC):
    @abstractmethod
    def at(
        self,
        end: datetime.datetime,
        published: Published,
        state: State,
        prices: Array,
        hours_left: float,
    ) -> EndValue:
        """By level, for a plan that starts in `state`, expects these hourly prices and ends at
        `end` on the plain clock. The horizon ends `hours_left` later, which may be never."""
