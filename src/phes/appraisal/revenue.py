"""A design's revenue in each year, replayed by a policy fitted on earlier years alone."""

import datetime
from functools import cache, cached_property
from typing import Any

import numpy as np

from phes.appraisal.earnings import NOT_COLUMNS, PRODUCT_PREFIX
from phes.appraisal.scenarios import ScenarioSupply
from phes.appraisal.year_end import for_new_year, settle_year
from phes.appraisal.years import earlier_years, price_kinds
from phes.plants.model import Cell
from phes.studies.inputs import fit
from phes.studies.sources import SOURCES
from phes.studies.supply import LookUp, Supply
from phes.timeline import DAY_HOURS
from phes.trading.desk import Desk, history_of, open_desk
from phes.trading.history import History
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
    def _fitted_years(self) -> tuple[int, int]:
        prices = self.desk.fitted.records[PRICE]
        return prices.first_valid_index().year, prices.last_valid_index().year

    @cached_property
    def _hours(self) -> int:
        """A scenario of 8,760 hours a year ends a day before its leap year does."""
        kinds = price_kinds(self._supply, self._market)
        ends = [self._supply.record(k, self._market).last_valid_index().date() for k in kinds]
        last = min(*ends, datetime.date(self._year, 12, 31))
        return DAY_HOURS * ((last - self.desk.start).days + 1)

    def _in_year(self, design: Cell) -> Cell:
        """The design, with the year as its horizon."""
        return for_new_year(self.desk, design.over(self.desk.start, self._hours))

    def _history(self, cell: Cell) -> History:
        key = cell.needs_river and cell.river, cell.flow_fraction
        if key not in self._histories:
            self._histories[key] = history_of(cell, self._supply, self._trading)
        return self._histories[key]

    def run(self, design: Cell) -> Replayed:
        """What the policy does, step by step."""
        return self._replay(self._in_year(design))

    def _replay(self, cell: Cell) -> Replayed:
        kind = trading_for(self._trading)
        return kind.replay(self.desk, cell, self._history(cell), bids=self._bids)

    def row(self, design: Cell) -> dict[str, Any]:
        """The design's row in an appraisal's table of years, and then `NOT_COLUMNS`."""
        cell, fitted = self._in_year(design), self._fitted_years
        settled = settle_year(self.desk, cell, run := self._replay(cell))
        history, energy_mwh = run.history, run.energy_mwh
        reserves = {name: float(cash.sum()) for name, cash in run.settlement.reserve_cash.items()}
        row = {
            "year": self._year,
            "trading": history.trading,
            "revenue": settled["revenue"],
            "foresight": settled["foresight"],
            "cash": float(run.cash.sum()),
            "stored_gain_mwh": settled["stored_gain_mwh"],
            "water_price": settled["water_price"],
            "sold_mwh": float(np.maximum(energy_mwh, 0).sum()),
            "bought_mwh": float(np.maximum(-energy_mwh, 0).sum()),
            "starts": _starts(run),
            "mean_price": float(np.nanmean(history.paid_prices)),
            "price_gap_hours": history.price_gap_hours,
            "flow_gap_hours": history.flow_gap_hours,
            "first_fitted_year": fitted[0],
            "last_fitted_year": fitted[1],
            "in_sample": fitted[1] >= self._year,
            "sales": float(run.settlement.energy_cash[energy_mwh > 0].sum()),
            "reserve_revenue": float(sum(reserves.values())),
        }
        if isinstance(self._supply, ScenarioSupply) and design.needs_river and design.river:
            row["flow_year"] = self._supply.flow_year(design.river, self._year)
        products = design.reserve_limits_mw()
        row |= {PRODUCT_PREFIX + name: reserves.get(name, 0.0) for name in products}
        return row | {name: settled[name] for name in NOT_COLUMNS}
