"""A design's revenue in each year, replayed by a policy fitted on earlier years alone.

Every year starts from the same fill. Water used up by its end is charged at what the plant was
paid for its energy, or at the mean price if that is more, and water left over earns nothing. So
neither can flatter the year.
"""

import calendar
import datetime
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from phes.appraisal.years import earlier_years
from phes.operation.backtest import history_of, open_desk
from phes.operation.history import LEAD_HOURS, History
from phes.operation.replay import Replayed, perfect_foresight, replay
from phes.operation.trading.desk import Desk
from phes.plants.model import Cell, Plant, State
from phes.studies.inputs import fit
from phes.studies.options import appraised_trading
from phes.studies.supply import Supply

_NEGLIGIBLE = 0.001  # of a year's revenue
_FILLINGS, _LAST_HOURS = 10, 168
_SEARCHES = 6


def water_price(run: Replayed) -> float:
    """What each MWh of stored energy that is used up is charged."""
    prices, sold = run.history.paid_prices, np.maximum(run.energy_mwh, 0)
    paid = float(np.nan_to_num(prices) @ sold / sold.sum()) if sold.any() else 0.0
    return max(paid, float(np.nanmean(prices)), 0.0)


def _gain_mwh(run: Replayed) -> float:
    return float(run.stored_mwh[-1] - run.stored_mwh[0])


def revenue(run: Replayed) -> float:
    return float(run.cash.sum()) + water_price(run) * min(_gain_mwh(run), 0.0)


def _foresight(plant: Plant, state: State, history: History, policy: Replayed) -> float:
    """The best revenue found for known prices. The last days, over which the reservoir could be
    filled many times, are planned again with the end value that leaves it as full as it began."""
    price = water_price(policy)
    year = perfect_foresight(plant, state, history, price)
    price, best = max(price, water_price(year)), max(revenue(policy), revenue(year))
    fillings_h = _FILLINGS * float(plant.stored_mwh(*plant.state_at(1.0))) / plant.most_mwh
    day = max(int(history.hours - max(fillings_h, _LAST_HOURS)) // 24, 0)
    before, last_days = float(year.cash[: 24 * day].sum()), history.since(day)
    then, (low, high) = tuple(year.states[:, 24 * day]), (0.0, 2 * price)
    gain_mwh, end_value = _gain_mwh(year), water_price(policy)
    for _ in range(_SEARCHES):
        if abs(gain_mwh) * price <= _NEGLIGIBLE * abs(best):
            break
        low, high = (low, end_value) if gain_mwh > 0 else (end_value, high)
        end_value = (low + high) / 2
        run = perfect_foresight(plant, then, last_days, end_value)
        gain_mwh = float(run.stored_mwh[-1] - year.stored_mwh[0])
        charge = max(price, water_price(run)) * min(gain_mwh, 0.0)
        best = max(best, before + float(run.cash.sum()) + charge)
    return best


def _starts(schedule: pd.DataFrame) -> int:
    """A plant without units counts as one. A change of direction is a start."""
    running = np.append(0, schedule.get("units", np.sign(schedule["power_mw"])))
    return int(sum(np.diff(np.maximum(sign * running, 0)).clip(0).sum() for sign in (1, -1)))


class Replayer:
    """Replays designs on one supply of records. Fits and forecasts are shared among them."""

    def __init__(self, supply: Supply, trading: str | None) -> None:
        self._supply, self._trading = supply, trading
        self._fit, self._desk = cache(self._fit_before), cache(self._desk_for)
        self._histories: dict[tuple, History] = {}

    def trading(self, market: str) -> str:
        ahead = self._supply.source("markets", market).day_ahead
        return appraised_trading(self._trading, has_day_ahead=bool(ahead))

    def _source_before(self, year: int, kind: str, name: str) -> Any:
        source = self._supply.source(kind, name)
        return source.model_copy(update={"years": earlier_years(source, year)})

    def _fit_before(self, year: int, kind: str, name: str) -> Any:
        return fit(name, self._source_before(year, kind, name), self._supply.record(kind, name))

    def _desk_for(self, year: int, market: str) -> Desk:
        source, start = self._source_before(year, "markets", market), datetime.date(year, 1, 1)
        model = partial(self._fit, year, "markets", market)
        return open_desk(market, source, self._supply, self.trading(market), start, model)

    def _history(self, cell: Cell) -> History:
        key = cell.start, cell.market, cell.needs_river and cell.river, cell.flow_fraction
        if key not in self._histories:
            self._histories[key] = history_of(cell, self._supply, self.trading(cell.market))
        return self._histories[key]

    def run(self, design: Cell, year: int) -> Replayed:
        cell = design.over(datetime.date(year, 1, 1), 24 * (365 + calendar.isleap(year)))
        history, desk = self._history(cell), self._desk(year, cell.market)
        if not cell.end_value_usd_mwh:  # or the plant would empty itself, and be charged for it
            fitted = desk.fitted_prices.dropna().iloc[-LEAD_HOURS:]
            cell = cell.model_copy(update={"end_value_usd_mwh": max(float(fitted.mean()), 0.0)})

        def river() -> Any:
            return self._fit(year, "rivers", cell.river) if cell.needs_river else None

        return replay(
            cell.plant(), cell.first_state(), desk.controller(cell, river), history, str(year)
        )

    def year(self, design: Cell, year: int) -> dict[str, Any]:
        """One row of an appraisal's table of years."""
        run, fitted = self.run(design, year), self._desk(year, design.market).fitted_prices.index
        history = run.history
        return {
            "year": year,
            "trading": history.trading,
            "revenue": revenue(run),
            "foresight": _foresight(run.plant, design.first_state(), history, run),
            "cash": float(run.cash.sum()),
            "stored_gain_mwh": _gain_mwh(run),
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
