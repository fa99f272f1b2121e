"""One market's hourly forecasts, on the plain clock, made once for all the plants in it."""

import datetime
from collections.abc import Mapping

import numpy as np

from phes.markets.day_ahead.features import bridge_gaps
from phes.markets.day_ahead.forecast import Forecast, Forecaster
from phes.markets.limits import within
from phes.plants.model import Array
from phes.timeline import DAY_HOURS
from phes.trading.desk import Desk
from phes.trading.history import LEAD_DAYS, Published
from phes.trading.market import DAY_AHEAD, LOAD_FORECAST, RENEWABLE_FORECAST

_OF_LOAD = LOAD_FORECAST, RENEWABLE_FORECAST
_WARM_UP_DAYS = 3  # the errors of a forecast from fewer days than this say nothing of later ones


class Forecasts:
    """Days count from the first of `Published`, which is `LEAD_DAYS` before `start`."""

    def __init__(
        self,
        forecaster: Forecaster,
        start: datetime.date,
        price_floor: float | None = None,
        price_cap: float | None = None,
    ) -> None:
        self._forecaster, self._first = forecaster, start - datetime.timedelta(LEAD_DAYS)
        self.limits = price_floor, price_cap
        self._seen: dict[str, bytes] = {}
        # By the day, and by which forecasts of load were out for it.
        self._made: dict[tuple[int, tuple[str, ...]], Forecast] = {}
        self._errors: dict[tuple[int, tuple[str, ...]], Array | None] = {}

    def after(self, published: Published) -> Array:
        """The days that follow the last one whose day-ahead prices are out."""
        return self._forecast(*self._read(published.series)).prices

    def past_errors(self, published: Published, days: int) -> Array:
        """How far the prices of the last `days` lay above their forecasts, as (days, 24), with
        the latest first. Each is rescaled from the spread that prices had then to the spread that
        they have now. Days without prices are left out."""
        series, tomorrow, loads = self._read(published.series)
        errors = (self._error(series, tomorrow - age, loads) for age in range(1, days + 1))
        known = np.array([error for error in errors if error is not None]).reshape(-1, DAY_HOURS)
        return known * self._forecast(series, tomorrow, loads).spread

    def from_today(self, day_ahead: Array) -> Array:
        """The last two days of `day_ahead`, with forecasts in their gaps, and the days after."""
        series, following, loads = self._read({DAY_AHEAD: day_ahead})
        days = []
        for day in (following - 2, following - 1):
            prices = day_ahead[DAY_HOURS * day :][:DAY_HOURS]
            if (gaps := np.isnan(prices)).any():
                expected = self._forecast(series, day, loads).prices[:DAY_HOURS]
                prices = np.where(gaps, expected, prices)
            days.append(prices)
        return np.concatenate([*days, self._forecast(series, following, loads).prices])

    def _read(
        self, series: Mapping[str, Array]
    ) -> tuple[Mapping[str, Array], int, tuple[str, ...]]:
        """The series, the first day without prices, and the forecasts of load that reach it.

        All that was made is dropped if the series disagree with those seen before, so that no
        forecast is handed to a caller who has other records."""
        hours = len(series[DAY_AHEAD])
        loads = tuple(name for name in _OF_LOAD if len(series.get(name, ())) > hours)
        for name in (DAY_AHEAD, *loads):
            new, old = series[name].tobytes(), self._seen.get(name, b"")
            if not old.startswith(new):
                if not new.startswith(old):
                    self._made, self._errors = {}, {}
                self._seen[name] = new
        return series, hours // DAY_HOURS, loads

    def _forecast(self, series: Mapping[str, Array], day: int, loads: tuple[str, ...]) -> Forecast:
        """As it was made on the morning before `day`."""
        if (day, loads) not in self._made:
            past, date = series[DAY_AHEAD][: DAY_HOURS * day], self._first + datetime.timedelta(day)
            end = DAY_HOURS * (day + 1)
            to_its_end = (series[name][:end] if name in loads else None for name in _OF_LOAD)
            prices, spread = self._forecaster.forecast(past, date, *to_its_end)
            self._made[day, loads] = Forecast(within(prices, *self.limits), spread)
        return self._made[day, loads]

    def _error(self, series: Mapping[str, Array], day: int, loads: tuple[str, ...]) -> Array | None:
        """In spreads."""
        if (day, loads) not in self._errors:
            hours = series[DAY_AHEAD][DAY_HOURS * (day - _WARM_UP_DAYS) : DAY_HOURS * (day + 1)]
            (real, known), error = bridge_gaps(hours.reshape(-1, DAY_HOURS)), None
            if known.all():
                prices, spread = self._forecast(series, day, loads)
                error = (real[-1] - prices[:DAY_HOURS]) / spread
            self._errors[day, loads] = error
        return self._errors[day, loads]


def forecasts_for(desk: Desk) -> Forecasts:
    """Fitted once for the desk."""
    market, series = desk.fitted, desk.fitted.auction_series

    def fit() -> Forecasts:
        record = market.records[series]
        forecaster = Forecaster.fit(
            record,
            name=market.title(series),
            timezone=str(record.index.tz) if record.index.tz else None,
            load_mw=market.records.get(LOAD_FORECAST),
            renewable_mw=market.records.get(RENEWABLE_FORECAST),
        )
        return Forecasts(forecaster, desk.start, market.price_floor, market.price_cap)

    return desk.shared(Forecasts, fit)
