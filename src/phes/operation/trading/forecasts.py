"""One market's forecasts, made once for all the plants that trade in it."""

import datetime

from phes.markets.day_ahead.forecast import WINDOW_HOURS, Forecaster
from phes.markets.limits import within
from phes.operation.history import LEAD_HOURS
from phes.plants.model import Array


class Forecasts:
    def __init__(
        self,
        forecaster: Forecaster,
        start: datetime.date,
        price_floor: float | None = None,
        price_cap: float | None = None,
    ) -> None:
        self._forecaster, self._start = forecaster, start
        self._limits = price_floor, price_cap
        self._made: dict[tuple[int, int], Array] = {}

    def after(self, day_ahead: Array) -> Array:
        """The hours that follow `Published.day_ahead`, which ends at a midnight."""
        day = (len(day_ahead) - LEAD_HOURS) // 24
        # By the prices too, so that a forecast is never handed to a caller who has other ones.
        key = day, hash(day_ahead[-WINDOW_HOURS:].tobytes())
        if key not in self._made:
            prices = self._forecaster.forecast(day_ahead, self._start + datetime.timedelta(day))
            self._made[key] = within(prices, *self._limits)
        return self._made[key]
