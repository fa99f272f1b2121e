"""What all the plants that trade in one market share: its fitted years, and the fits on them."""

import datetime
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import pandas as pd

from phes.markets.model import PriceModel
from phes.plants.model import Cell
from phes.rivers.parameters import RiverParameters
from phes.solver.problem import Problem
from phes.studies.build import build_problem
from phes.studies.inputs import fitted_years
from phes.studies.supply import Supply, river_and_market
from phes.trading.history import History, take_history
from phes.trading.market import PRICE, Market, open_market

Fit = TypeVar("Fit")


@dataclass(eq=False)
class Desk:
    """One market, traded from `start`. It holds the fitted years of the records alone, and makes
    each fit on first use, since no kind of trading needs them all."""

    fitted: Market
    start: datetime.date
    price_model: Callable[[], PriceModel]
    river_model: Callable[[str], RiverParameters]  # by the river's name
    fitted_flows_m3s: Callable[[str], pd.Series]  # likewise: daily, before any `flow_fraction`
    # Whether its plants trade on after the horizon, as they do after a year of an appraisal.
    goes_on: bool = False
    _fits: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)
    _latest: tuple[Cell, Problem] | None = field(default=None, init=False, repr=False)

    def shared(self, key: Hashable, make: Callable[[], Fit]) -> Fit:
        """What `make` gives, made once for all who ask under this key."""
        if key not in self._fits:
            self._fits[key] = make()
        return self._fits[key]

    def river_of(self, cell: Cell) -> RiverParameters | None:
        return self.river_model(cell.river) if cell.needs_river and cell.river else None

    def problem(self, cell: Cell) -> Problem:
        """A plant's policies share one process, and so the solver's tables of its chains."""
        plant = cell.model_copy(update={"policy": "optimal"})
        if self._latest is None or self._latest[0] != plant:
            self._latest = plant, build_problem(cell, self.river_of(cell), self.price_model())
        return replace(self._latest[1], policy=cell.policy)


def open_desk(supply: Supply, name: str, start: datetime.date, goes_on: bool = False) -> Desk:
    """On the `years` that the supply's entries fit."""
    source, market = supply.source("markets", name), open_market(supply, name)
    for series in dict.fromkeys([PRICE, market.auction_series]):  # refused if they have none
        fitted_years(source, market.records[series], market.title(series))
    if years := source.years:
        market = market.cut(lambda times: (times.year >= years[0]) & (times.year <= years[1]))

    def flows(river: str) -> pd.Series:
        return fitted_years(supply.source("rivers", river), supply.record("rivers", river), river)

    models = partial(supply.parameters, "markets", name), partial(supply.parameters, "rivers")
    return Desk(market, start, *models, flows, goes_on)


def history_of(cell: Cell, supply: Supply, trading: str) -> History:
    flow, _ = river_and_market(cell, supply.record)
    return take_history(cell, flow, open_market(supply, cell.market), trading)
