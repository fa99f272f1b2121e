"""The controllers of each kind of trading, and the fits that all plants in a market share."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from phes.markets.model import PriceModel
from phes.operation.controllers import FollowPolicy
from phes.operation.loop import Controller
from phes.operation.registry import operations_for
from phes.plants.model import Cell
from phes.rivers.parameters import RiverParameters
from phes.studies.build import build_problem
from phes.studies.solved import solve_cell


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

    def policies(self, cell: Cell) -> list[str]:
        """The controllers that a backtest compares. The first is `optimal`, the one to use."""
        solved = [name for name in cell.replayed_policies if name != "perfect_foresight"]
        return [*solved, "fixed_rule"]

    def controller(
        self, cell: Cell, river: Callable[[], RiverParameters | None], policy: str = "optimal"
    ) -> Controller:
        """For the cell's horizon, which starts on `start`."""
        if self.trading != "real_time":
            raise NotImplementedError(self.trading)
        if policy == "fixed_rule":
            problem = build_problem(cell, river(), self.market())
            return operations_for(problem.plant).fixed_rule(problem)
        variant = cell.model_copy(update={"policy": policy})
        return FollowPolicy(solve_cell(variant, river(), self.market()))
