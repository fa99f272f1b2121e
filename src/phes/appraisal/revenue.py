"""A design's revenue in each year, replayed by a policy fitted on earlier years alone."""

import datetime
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from phes.appraisal.earnings import PRODUCT_PREFIX
from phes.appraisal.scenarios import ScenarioSupply
from phes.appraisal.year_end import foresight_revenue, revenue, stored_gain_mwh, water_price
from phes.appraisal.years import earlier_years
from phes.plants.model import Cell
from phes.studies.inputs import fit
from phes.studies.sources import SOURCES
from phes.studies.supply import LookUp, Supply
from phes.timeline import DAY_HOURS
from phes.trading.desk import Desk, history_of, open_desk
from phes.trading.history import LEAD_HOURS, History
from phes.trading.market import PRICE
from phes.trading.registry import trading_for
from phes.trading.replayed import Replayed


class _Before:
    """A supply whose fits end before a year, or with it in a scenario that has no earlier one."""

    def __init__(self, supply: Supply, year: int) -> None:
        self._supply, self._year, self.record = supply, year, supply.record
        self.source: LookUp = cache(self._source)
        self.parameters: LookUp = cache(self._fit)

    def _source(self, kind: str, name: str) -> Any:
        source = self._supply.source(kind, name)
        if kind not in SOURCES:
            return source
        if isinstance(self._supply, ScenarioSupply):
            years = self._supply.years_to_fit(kind, name, self._year)
        else:
            years = earlier_years(source, self._year)
        return source.model_copy(update={"years": years})

    def _fit(self, kind: str, name: str) -> Any:
        return fit(name, self.source(kind, name), self.record(kind, name))


def _starts(run: Replayed) -> int:
    """A plant without units counts as one. A change of direction is a start."""
    units = run.plant.describe(*run.states[:, :-1], *run.actions).get("units")
    running = np.append(0, np.sign(run.energy_mwh) if units is None else units)
    return int(sum(np.diff(np.maximum(sign * running, 0)).clip(0).sum() for sign in (1, -1)))


class YearReplayer:
    """Replays designs in one year of one market. They share its fits and forecasts."""

    def __init__(self, supply: Supply, market: str, year: int, trading: str, bids: int = 1) -> None:
        self._supply, self._market, self._year = supply, market, year
        self._trading, self._bids = trading, bids
        self._histories: dict[tuple, History] = {}

    @cached_property
    def desk(self) -> Desk:
        """On the years before."""
        start = datetime.date(self._year, 1, 1)
        return open_desk(_Before(self._supply, self._year), self._market, start, goes_on=True)

    @cached_property
    def _fitted_prices(self) -> pd.Series:
        return self.desk.fitted.records[PRICE].dropna()

    @cached_property
    def _hours(self) -> int:
        """A scenario of 8,760 hours a year ends a day before its leap year does."""
        kinds = [k for k in ("markets", "day_ahead") if self._supply.source(k, self._market)]
        ends = [self._supply.record(k, self._market).last_valid_index().date() for k in kinds]
        last = min(*ends, datetime.date(self._year, 12, 31))
        return DAY_HOURS * ((last - self.desk.start).days + 1)

    def in_year(self, design: Cell) -> Cell:
        """The design, with the year as its horizon."""
        cell = design.over(self.desk.start, self._hours)
        if cell.end_value_usd_mwh:
            return cell
        # Without one the plant would empty itself, and be charged for it.
        usual_price = max(float(self._fitted_prices.iloc[-LEAD_HOURS:].mean()), 0.0)
        return cell.model_copy(update={"end_value_usd_mwh": usual_price})

    def _history(self, cell: Cell) -> History:
        key = cell.needs_river and cell.river, cell.flow_fraction
        if key not in self._histories:
            self._histories[key] = history_of(cell, self._supply, self._trading)
        return self._histories[key]

    def run(self, design: Cell) -> Replayed:
        """What the policy does, step by step."""
        cell = self.in_year(design)
        kind = trading_for(self._trading)
        return kind.replay(self.desk, cell, self._history(cell), bids=self._bids)

    def foresight(self, design: Cell) -> Replayed:
        """What the plant would do if it knew the year's prices and flows."""
        cell = self.in_year(design)
        kind = trading_for(self._trading)
        return kind.foresight(cell, self._history(cell), cell.end_value_usd_mwh)

    def row(self, design: Cell) -> dict[str, Any]:
        """The design's row in an appraisal's table of years."""
        run, fitted = self.run(design), self._fitted_prices.index
        history, energy_mwh = run.history, run.energy_mwh
        reserves = {name: float(cash.sum()) for name, cash in run.settlement.reserve_cash.items()}
        row = {
            "year": self._year,
            "trading": history.trading,
            "revenue": revenue(run),
            "foresight": foresight_revenue(self.in_year(design), run),
            "cash": float(run.cash.sum()),
            "stored_gain_mwh": stored_gain_mwh(run),
            "water_price": water_price(run),
            "sold_mwh": float(np.maximum(energy_mwh, 0).sum()),
            "bought_mwh": float(np.maximum(-energy_mwh, 0).sum()),
            "starts": _starts(run),
            "mean_price": float(np.nanmean(history.paid_prices)),
            "price_gap_hours": history.price_gap_hours,
            "flow_gap_hours": history.flow_gap_hours,
            "first_fitted_year": int(fitted[0].year),
            "last_fitted_year": int(fitted[-1].year),
            "in_sample": bool(fitted[-1].year >= self._year),
            "sales": float(run.settlement.energy_cash[energy_mwh > 0].sum()),
            "reserve_revenue": float(sum(reserves.values())),
        }
        if isinstance(self._supply, ScenarioSupply) and design.needs_river and design.river:
            row["flow_year"] = self._supply.flow_year(design.river, self._year)
        products = design.reserve_limits_mw()
        return row | {PRODUCT_PREFIX + name: reserves.get(name, 0.0) for name in products}


class Replayer:
    """For any year."""

    def __init__(self, supply: Supply, trading: str | None) -> None:
        self._supply, self._trading = supply, trading

    def run(self, design: Cell, year: int) -> Replayed:
        ahead = self._supply.source("markets", design.market).day_ahead
        trading = self._trading or ("day_ahead" if ahead else "real_time")
        return YearReplayer(self._supply, design.market, year, trading).run(design)
