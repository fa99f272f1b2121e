"""A long store's water values: fitted by date and level, and read at today's prices and flows."""

import datetime
import math

import numpy as np

from phes.markets.limits import within
from phes.plants.conditions import EndValue, WaterCurve
from phes.plants.model import Array, Cell, State
from phes.timeline import DAY_HOURS
from phes.trading.desk import Desk
from phes.trading.history import LEAD_DAYS, Published
from phes.trading.market import DAY_AHEAD
from phes.trading.water_values.chain import between_states
from phes.trading.water_values.flows import FlowSeasons
from phes.trading.water_values.induction import EDGES, LEVELS, Induction
from phes.trading.water_values.model import WaterValues
from phes.trading.water_values.prices import RELATIVE_PRICES, PriceSeasons
from phes.trading.water_values.store import Store
from phes.trading.water_values.year import WEEK_DAYS, WEEKS, day_of_year, days_before

_RELUCTANCE = 1.03  # keeping water a little longer than the induction says paid in the fitted years
_LEVEL_STEP = 0.04  # when the price level has moved so far, the horizon's end is solved again


class Seasonal(WaterValues):
    """If the desk's plants go on after the horizon, the cell's end value plays no part."""

    def __init__(self, desk: Desk, cell: Cell, store: Store) -> None:
        market, series = desk.fitted, desk.fitted.auction_series
        self.prices = desk.shared(
            PriceSeasons,
            lambda: PriceSeasons.fit(market.records[series], name=market.title(series)),
        )
        self._flows, bands_m3s = None, None
        if cell.needs_river and (river := cell.river) and (share := cell.flow_fraction):
            self._flows = desk.shared(
                (FlowSeasons, river, share),
                lambda: FlowSeasons.fit(share * desk.fitted_flows_m3s(river)),
            )
            bands_m3s = self._flows.bands_m3s
        self.store, self._induction = store, Induction(store, self.prices, bands_m3s)
        self._series, self._cap = series, market.price_cap
        self._first_day = cell.start - datetime.timedelta(LEAD_DAYS)
        self._end_value = None if desk.goes_on else cell.end_value_usd_mwh
        self._last_days = math.nan, np.empty(0)

    def at(
        self,
        end: datetime.datetime,
        published: Published,
        state: State,
        prices: Array,
        hours_left: float,
    ) -> EndValue:
        if self._end_value is not None and hours_left < DAY_HOURS / 2:
            return self._end_value
        date = (end + datetime.timedelta(hours=DAY_HOURS / 2)).date()
        return self.curve(date, published, prices, hours_left)

    def curve(
        self, date: datetime.date, published: Published, prices: Array, hours_left: float = math.inf
    ) -> WaterCurve:
        """At the midnight that starts `date`, after hours in which these prices are expected."""
        past = published.series.get(DAY_AHEAD, published.prices)
        days = len(past) // DAY_HOURS
        long_run, recent = self.prices.levels(past[: DAY_HOURS * days], self._day(days), prices)
        # A relative price beyond the chain's range is taken to last.
        level = recent / np.clip(recent / long_run, RELATIVE_PRICES[0], RELATIVE_PRICES[-1])
        relative_price = np.interp(recent / level, RELATIVE_PRICES, np.arange(len(RELATIVE_PRICES)))
        level *= _RELUCTANCE
        values = between_states(self._table(date, hours_left, level), float(relative_price))
        values = level * between_states(values, self._wetness(published))
        stored_mwh = EDGES * self.store.most_mwh
        slices = within(values, None, self._cap) * np.diff(stored_mwh)
        return WaterCurve(stored_mwh, np.append(0.0, np.cumsum(slices)))

    def by_week(self, fills: Array) -> Array:
        """(week, fill): money for each MWh, on average, at the last fitted level of prices."""
        weekly = self._induction.usual.reshape(WEEKS, WEEK_DAYS, -1).mean(axis=1)
        levels = self.store.at_fills(fills) / self.store.most_mwh
        return self.prices.last_level * np.array([np.interp(levels, LEVELS, w) for w in weekly])

    def _day(self, number: int) -> datetime.date:
        """The date of a day of the published records."""
        return self._first_day + datetime.timedelta(number)

    def _wetness(self, published: Published) -> float:
        if self._flows is None:
            return 0.0
        flows = published.flows_m3s
        return self._flows.wetness(flows, self._day(math.ceil(len(flows) / DAY_HOURS)))

    def _table(self, date: datetime.date, hours_left: float, level: float) -> Array:
        """(relative price, wetness, level). The end value is money, and not a multiple of the
        price level, so the days that it bears on are solved again when that has moved."""
        if self._end_value is None or hours_left > DAY_HOURS * self._induction.memory_days:
            return self._induction.year_round[day_of_year(date)]
        days, wanted = max(round(hours_left / DAY_HOURS), 1), self._end_value / level
        if wanted > 0:
            wanted = math.exp(_LEVEL_STEP * round(math.log(wanted) / _LEVEL_STEP))
        solved, table = self._last_days
        if days > len(table) or solved != wanted:
            last_days = days_before(date + datetime.timedelta(days), days)
            solved, table = self._last_days = wanted, self._induction.back_from(wanted, last_days)
        return table[-days]


def seasonal_for(desk: Desk, cell: Cell) -> Seasonal:
    """The desk keeps those of the last plant, whose bidder and controller both want them."""
    plant, end_value = cell.plant(), None if desk.goes_on else cell.end_value_usd_mwh
    key = plant, cell.needs_river and cell.river, cell.flow_fraction, cell.start, end_value
    latest: dict[tuple, Seasonal] = desk.shared(Seasonal, dict)
    if key not in latest:
        latest.clear()
        latest[key] = Seasonal(desk, cell, Store(plant))
    return latest[key]
