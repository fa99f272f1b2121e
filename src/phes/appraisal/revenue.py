"""A design's revenue in each year, replayed by a policy fitted on earlier years alone."""

import calendar
import datetime
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from phes.appraisal.year_end import foresight_revenue, revenue, stored_gain_mwh, water_price
from phes.appraisal.years import earlier_years
from phes.plants.model import Cell
from phes.studies.inputs import fit
from phes.studies.options import appraised_trading
from phes.studies.supply import LookUp, Supply
from phes.trading.desk import Desk, history_of, open_desk
from phes.trading.history import LEAD_HOURS, History
from phes.trading.market import PRICE
from phes.trading.registry import trading_for
from phes.trading.replayed import Replayed


class _Before:
    """A supply whose fits end before a year."""

    def __init__(self, supply: Supply, year: int) -> None:
        self._supply, self._year, self.record = supply, year, supply.record
        self.parameters: LookUp = cache(self._fit)

    def source(self, kind: str, name: str) -> Any:
        source = self._supply.source(kind, name)
        return source.model_copy(update={"years": earlier_years(source, self._year)})

    def _fit(self, kind: str, name: str) -> Any:
        return fit(name, self.source(kind, name), self.record(kind, name))


def _starts(schedule: pd.DataFrame) -> int:
    """A plant without units counts as one. A change of direction is a start."""
    running = np.append(0, schedule.get("units", np.sign(schedule["power_mw"])))
    return int(sum(np.diff(np.maximum(sign * running, 0)).clip(0).sum() for sign in (1, -1)))


class Replayer:
    """Replays designs on one supply of records. Fits and forecasts are shared among them."""

    def __init__(self, supply: Supply, trading: str | None) -> None:
        self._supply, self._trading = supply, trading
        self._desk = cache(self._desk_for)
        self._histories: dict[tuple, History] = {}

    def trading(self, market: str) -> str:
        ahead = self._supply.source("markets", market).day_ahead
        return appraised_trading(self._trading, has_day_ahead=bool(ahead))

    def _desk_for(self, year: int, market: str) -> Desk:
        return open_desk(_Before(self._supply, year), market, datetime.date(year, 1, 1))

    def _history(self, cell: Cell) -> History:
        key = cell.start, cell.market, cell.needs_river and cell.river, cell.flow_fraction
        if key not in self._histories:
            self._histories[key] = history_of(cell, self._supply, self.trading(cell.market))
        return self._histories[key]

    def _in_year(self, design: Cell, year: int) -> Cell:
        cell = design.over(datetime.date(year, 1, 1), 24 * (365 + calendar.isleap(year)))
        if cell.end_value_usd_mwh:
            return cell
        # Without one the plant would empty itself, and be charged for it.
        fitted = self._desk(year, cell.market).fitted.records[PRICE].dropna().iloc[-LEAD_HOURS:]
        return cell.model_copy(update={"end_value_usd_mwh": max(float(fitted.mean()), 0.0)})

    def run(self, design: Cell, year: int) -> Replayed:
        cell = self._in_year(design, year)
        history, desk = self._history(cell), self._desk(year, cell.market)
        return trading_for(history.trading).replay(desk, cell, history)

    def year(self, design: Cell, year: int) -> dict[str, Any]:
        """One row of an appraisal's table of years."""
        run, market = self.run(design, year), self._desk(year, design.market).fitted
        history, fitted = run.history, market.records[PRICE].index
        return {
            "year": year,
            "trading": history.trading,
            "revenue": revenue(run),
            "foresight": foresight_revenue(self._in_year(design, year), run),
            "cash": float(run.cash.sum()),
            "stored_gain_mwh": stored_gain_mwh(run),
            "water_price": water_price(run),
            "sold_mwh": float(np.maximum(run.energy_mwh, 0).sum()),
            "bought_mwh": float(np.maximum(-run.energy_mwh, 0).sum()),
            "starts": _starts(run.schedule()),
            "mean_price": float(np.nanmean(history.paid_prices)),
            "price_gap_hours": history.price_gap_hours,
            "flow_gap_hours": history.flow_gap_hours,
            "first_fitted_year": int(fitted[0].year),
            "last_fitted_year": int(fitted[-1].year),
        }
