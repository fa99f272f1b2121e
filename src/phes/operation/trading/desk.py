"""The controllers of each kind of trading, and the fits that all plants in a market share."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from phes.markets.day_ahead.forecast import Forecaster
from phes.markets.day_ahead.guide import Guide
from phes.markets.model import PriceModel
from phes.operation.beliefs import Trail
from phes.operation.controllers import Bid, BidDayAhead, FollowPolicy
from phes.operation.loop import Controller
from phes.operation.registry import operations_for
from phes.operation.trading.bidders import ForecastBidder, RuleBidder
from phes.operation.trading.forecasts import Forecasts
from phes.operation.trading.guided import FollowGuide
from phes.plants.model import Cell
from phes.rivers.parameters import RiverParameters
from phes.solver.problem import Problem
from phes.studies.build import build_problem
from phes.studies.solved import Solved, solve_with_progress


@dataclass
class Desk:
    """One market, traded one way from `start`. It holds the fitted years of the records alone."""

    name: str
    trading: str
    start: datetime.date
    market: Callable[[], PriceModel]  # fitted on first use, since not all trading needs it
    fitted_prices: pd.Series
    fitted_day_ahead: pd.Series | None
    price_cap: float | None = None
    price_floor: float | None = None
    _trails: dict[tuple, Trail] = field(default_factory=dict, init=False, repr=False)
    _latest: tuple[tuple, Problem] | None = field(default=None, init=False, repr=False)

    @cached_property
    def forecasts(self) -> Forecasts:
        """A market without a day-ahead record is taken to be a day-ahead market itself."""
        own = self.fitted_day_ahead is None
        record = self.fitted_prices if own else self.fitted_day_ahead
        forecaster = Forecaster.fit(record, name=self.name if own else f"{self.name}, day-ahead")
        return Forecasts(forecaster, self.start, self.price_floor, self.price_cap)

    @cached_property
    def guide(self) -> Guide:
        return Guide.fit(self.fitted_prices, self.fitted_day_ahead, name=self.name)

    def policies(self, cell: Cell) -> list[str]:
        """The controllers that a backtest compares. The first is `optimal`, the one to use."""
        solved = [name for name in cell.replayed_policies if name != "perfect_foresight"]
        # The others are ways of answering the hour's price, which a day-ahead schedule never sees.
        return [*(["optimal"] if self.trading == "day_ahead" else solved), "fixed_rule"]

    def controller(
        self, cell: Cell, river: Callable[[], RiverParameters | None], policy: str = "optimal"
    ) -> Controller:
        """For the cell's horizon, which starts on `start`."""
        plant, hours = cell.plant(), cell.hours - 1
        if policy == "fixed_rule":
            rule = operations_for(plant).fixed_rule(self._problem(cell, river()))
            if self.trading == "real_time":
                return rule
            return BidDayAhead(plant, RuleBidder(plant, rule), hours)
        cell = cell.model_copy(update={"policy": policy})
        if self.trading == "real_time":
            return self._in_real_time(cell, river())
        bidder = ForecastBidder(plant, self.forecasts, hours, cell.end_value_usd_mwh)
        if self.trading == "day_ahead":
            return BidDayAhead(plant, bidder, hours)
        dispatch = self._in_real_time(cell, river(), bidder.bids)
        return BidDayAhead(plant, bidder, hours, dispatch)

    def _problem(self, cell: Cell, river: RiverParameters | None) -> Problem:
        """A plant's policies share one process, and so the solver's tables of its chains."""
        key = cell.model_copy(update={"policy": "optimal"}), river
        if self._latest is None or self._latest[0] != key:
            self._latest = key, build_problem(cell, river, self.market())
        return replace(self._latest[1], policy=cell.policy)

    def _in_real_time(
        self, cell: Cell, river: RiverParameters | None, bids: Sequence[Bid] = ()
    ) -> Controller:
        if self.fitted_day_ahead is None:
            policy = solve_with_progress(replace(self._problem(cell, river), only_replayed=True))
            return FollowPolicy(Solved(cell, river, self.market(), policy), self._trails)
        return FollowGuide(cell, river, self.guide, self.forecasts, bids)
