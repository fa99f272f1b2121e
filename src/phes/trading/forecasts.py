"""One market's hourly forecasts, on the plain clock, made once for all the plants in it."""

import datetime

import numpy as np

from phes.markets.day_ahead.forecast import WINDOW_HOURS, Forecaster
from phes.markets.limits import within
from phes.plants.model import Array
from phes.trading.desk import Desk
from phes.trading.history import LEAD_HOURS, Published


class Forecasts:
    def __init__(
        self,
        forecaster: Forecaster,
        start: datetime.date,
        price_floor: float | None = None,
        price_cap: float | None = None,
    ) -> None:
        self._forecaster, self._start = forecaster, start
        self.limits = price_floor, price_cap
        self._made: dict[tuple[int, int], Array] = {}

    def after(self, published: Published) -> Array:
        """The days that follow the last one whose day-ahead prices are out."""
        return self._after(published.day_ahead)

    def _after(self, day_ahead: Array) -> Array:
        day = (len(day_ahead) - LEAD_HOURS) // 24
        # By the prices too, so that a forecast is never handed to a caller who has other ones.
        key = day, hash(day_ahead[-WINDOW_HOURS:].tobytes())
        if key not in self._made:
            prices = self._forecaster.forecast(day_ahead, self._start + datetime.timedelta(day))
            self._made[key] = within(prices, *self.limits)
        return self._made[key]

    def from_today(self, day_ahead: Array) -> Array:
        """The last two days of `day_ahead`, with forecasts in their gaps, and the days after."""
        days = [day_ahead[-48:-24], day_ahead[-24:]]
        for number, prices in enumerate(days):
            if (gaps := np.isnan(prices)).any():
                days[number] = np.where(
                    gaps, self._after(day_ahead[: 24 * number - 48])[:24], prices
                )
        return np.concatenate([*days, self._after(day_ahead)])


def forecasts_for(desk: Desk) -> Forecasts:
    """Fitted once for the desk."""
    market, series = desk.fitted, desk.fitted.auction_series

    def fit() -> Forecasts:
        record = market.records[series]
        zone = str(record.index.tz) if record.index.tz else None
        forecaster = Forecaster.fit(record, name=market.title(series), timezone=zone)
        return Forecasts(forecaster, desk.start, market.price_floor, market.price_cap)

    return desk.shared(Forecasts, fit)
