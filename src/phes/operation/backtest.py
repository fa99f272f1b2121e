"""Every policy of every plant in a study, replayed on the records beside the bound."""

import datetime
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from phes.errors import InputError, warn
from phes.markets.model import PriceModel
from phes.operation.history import History, take_history
from phes.operation.replay import bound, perfect_foresight, replay
from phes.operation.trading.desk import Desk
from phes.plants.model import Cell
from phes.rivers.parameters import RiverParameters
from phes.studies.frame import stack
from phes.studies.inputs import fitted_years
from phes.studies.rows import fit_mark, key_entries
from phes.studies.sources import MarketSource
from phes.studies.supply import Supply, needs, river_and_market

_SCHEDULED = ("optimal", "perfect_foresight")  # the policies whose every hour is kept


class Backtest(NamedTuple):
    table: pd.DataFrame  # a row for each policy
    daily: pd.DataFrame  # each policy's cash by day
    schedule: pd.DataFrame  # a row for each hour of `_SCHEDULED`


def day_ahead_record(supply: Supply, market: str) -> pd.Series | None:
    if supply.source("markets", market).day_ahead is None:
        return None
    own, ahead = supply.record("markets", market), supply.record("day_ahead", market)
    currencies = {record.attrs.get("currency") for record in (own, ahead)} - {None}
    if len(currencies) > 1:
        raise InputError(
            f"market '{market}' has its two records in {' and '.join(sorted(currencies))}. "
            "Give both in one currency."
        )
    return ahead


def open_desk(
    name: str,
    source: MarketSource,
    supply: Supply,
    trading: str,
    start: datetime.date,
    market: Callable[[], PriceModel],
) -> Desk:
    """On the years that `source` fits."""
    own, ahead = supply.record("markets", name), day_ahead_record(supply, name)
    fitted_ahead = None if ahead is None else fitted_years(source, ahead, f"{name}, day-ahead")
    limits = source.price_cap, source.price_floor
    return Desk(
        name, trading, start, market, fitted_years(source, own, name), fitted_ahead, *limits
    )


def history_of(cell: Cell, supply: Supply, trading: str) -> History:
    records = river_and_market(cell, supply.record)
    return take_history(cell, *records, day_ahead_record(supply, cell.market), trading)


def backtest(cell: Cell, river: RiverParameters | None, desk: Desk, history: History) -> Backtest:
    plant, state, end_value = cell.plant(), cell.first_state(), cell.end_value_usd_mwh
    runs = {
        name: replay(plant, state, desk.controller(cell, lambda: river, name), history, name)
        for name in desk.policies(cell)
    }
    if "perfect_foresight" in cell.replayed_policies:
        runs["perfect_foresight"] = perfect_foresight(plant, state, history, end_value)
    hourly = pd.DataFrame({name: run.cash for name, run in runs.items()}, history.times)
    most_cash = bound(plant, state, history)
    most_in_all = bound(plant, state, history, end_value) if end_value else most_cash
    table = hourly.sum().rename_axis("policy").reset_index(name="cash_usd")
    left = np.array([end_value * run.stored_mwh[-1] for run in runs.values()])
    table = table.assign(
        bound_usd=most_cash,
        share_of_bound=table["cash_usd"] / (most_cash or np.nan),
        replayed_hours=len(hourly),
        price_gap_hours=history.price_gap_hours,
        flow_gap_hours=history.flow_gap_hours,
        end_value=left,
        total=table["cash_usd"] + left,
        total_bound=most_in_all,
        share_of_total_bound=(table["cash_usd"] + left) / (most_in_all or np.nan),
    )
    hours = {name: runs[name].schedule() for name in _SCHEDULED if name in runs}
    schedule = pd.concat(hours, names=["policy"]).reset_index(level=0)
    return Backtest(table, hourly.resample("D").sum().rename_axis("date"), schedule)


def _in_sample(study: str, cell: Cell, history: History, supply: Supply) -> bool:
    years = history.times[0].year, history.times[-1].year
    seen = [name for kind, name in needs(cell) if supply.source(kind, name).fitted_on(*years)]
    for name in seen:
        warn(
            f"study '{study}': the replay overlaps the years that '{name}' is fitted on, so the "
            "policies have seen these prices or flows, and the rows are marked in_sample. Give "
            f"'{name}' `years` that end before {years[0]}."
        )
    return bool(seen)


def backtest_study(name: str, cells: Sequence[Cell], trading: str, supply: Supply) -> Backtest:
    try:
        histories = [history_of(cell, supply, trading) for cell in cells]
    except InputError as error:
        raise InputError(f"study '{name}': {error}") from None

    @cache
    def desk(market: str) -> Desk:
        source, fit = (
            supply.source("markets", market),
            partial(supply.parameters, "markets", market),
        )
        return open_desk(market, source, supply, trading, cells[0].start, fit)

    parts = []
    for number, (cell, history) in enumerate(zip(cells, histories, strict=True), 1):
        river, market = river_and_market(cell, supply.parameters)
        marks = {"trading": trading, "in_sample": _in_sample(name, cell, history, supply)}
        table, daily, schedule = backtest(cell, river, desk(cell.market), history)
        keys = {k: v for k, v in key_entries(cell, market).items() if k not in ("policy", "hours")}
        table = table.assign(cell=number, **keys, **marks, **fit_mark(market))
        table.insert(0, "study", name)
        schedule.insert(0, "cell", number)
        parts.append((table, daily.reset_index().assign(cell=number), schedule))
    return Backtest(*map(stack, zip(*parts, strict=True)))
