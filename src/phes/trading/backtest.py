"""Every policy of every plant in a study, replayed on the records beside the bound."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from phes.errors import InputError, warn
from phes.plants.model import Cell
from phes.studies.frame import stack
from phes.studies.rows import fit_mark, key_entries
from phes.studies.supply import Supply, needs
from phes.trading.desk import Desk, history_of, open_desk
from phes.trading.history import History
from phes.trading.registry import trading_for
from phes.trading.replayed import Replayed
from phes.trading.water_values.notes import thin_fit_note

_SCHEDULED = ("optimal", "perfect_foresight")  # the policies whose every step is kept


class Backtest(NamedTuple):
    table: pd.DataFrame  # a row for each policy
    daily: pd.DataFrame  # each policy's cash by day
    schedule: pd.DataFrame  # a row for each step of `_SCHEDULED`


def _reserve_cash(run: Replayed) -> float:
    return float(sum(cash.sum() for cash in run.settlement.reserve_cash.values()))


def backtest(cell: Cell, desk: Desk, history: History, bids: int = 1) -> Backtest:
    """One plant's policies. `cell` has the history's horizon."""
    trading, end_value = trading_for(history.trading), cell.end_value_usd_mwh
    runs = {
        name: trading.replay(desk, cell, history, name, bids) for name in trading.policies(cell)
    }
    if "perfect_foresight" in cell.replayed_policies:
        runs["perfect_foresight"] = trading.foresight(cell, history, end_value)
    cash = pd.DataFrame({name: run.cash for name, run in runs.items()}, history.timeline.wall_times)
    most_cash = trading.bound(cell, history)
    most_in_all = trading.bound(cell, history, end_value) if end_value else most_cash
    table = cash.sum().rename_axis("policy").reset_index(name="cash_usd")
    left = np.array([end_value * run.stored_mwh[-1] for run in runs.values()])
    table = table.assign(
        bound_usd=most_cash,
        share_of_bound=table["cash_usd"] / (most_cash or np.nan),
        replayed_hours=history.hours,
        price_gap_hours=history.price_gap_hours,
        flow_gap_hours=history.flow_gap_hours,
        end_value=left,
        total=table["cash_usd"] + left,
        total_bound=most_in_all,
        share_of_total_bound=(table["cash_usd"] + left) / (most_in_all or np.nan),
        reserve_cash=list(map(_reserve_cash, runs.values())),
    )
    steps = {name: runs[name].schedule() for name in _SCHEDULED if name in runs}
    schedule = pd.concat(steps, names=["policy"]).reset_index(level=0)
    daily = cash.groupby(cash.index.normalize()).sum().rename_axis("date")
    return Backtest(table, daily, schedule)


def _in_sample(study: str, cell: Cell, history: History, supply: Supply) -> bool:
    years = history.timeline.times[0].year, history.timeline.times[-1].year
    seen = [name for kind, name in needs(cell) if supply.source(kind, name).fitted_on(*years)]
    for name in seen:
        warn(
            f"study '{study}': the replay overlaps the years that '{name}' is fitted on, so the "
            "policies have seen these prices or flows, and the rows are marked in_sample. Give "
            f"'{name}' `years` that end before {years[0]}."
        )
    return bool(seen)


def _warn_of_reserve_gaps(study: str, cell: Cell, history: History) -> None:
    for reserve in history.conditions(cell.reserve_limits_mw()).reserves:
        if hours := np.isnan(reserve.prices).sum() * history.timeline.step_hours:
            warn(
                f"study '{study}': reserve '{reserve.product.name}' is not sold in {hours:,g} of "
                f"the {history.hours:,} hours, since its price or that of energy has a gap in "
                "their block. Mend the record to take them in."
            )


def backtest_study(
    name: str, cells: Sequence[Cell], trading: str, supply: Supply, bids: int = 1
) -> Backtest:
    """The rows of all its cells, which share one horizon."""
    try:
        histories = [history_of(cell, supply, trading) for cell in cells]
    except InputError as error:
        raise InputError(f"study '{name}': {error}") from None
    desk = cache(lambda market: open_desk(supply, market, cells[0].start))
    parts = []
    for number, (cell, history) in enumerate(zip(cells, histories, strict=True), 1):
        market = supply.parameters("markets", cell.market)
        marks = {"trading": trading, "in_sample": _in_sample(name, cell, history, supply)}
        _warn_of_reserve_gaps(name, cell, history)
        if note := thin_fit_note(desk(cell.market), cell):
            warn(f"study '{name}': {note}")
        table, daily, schedule = backtest(cell, desk(cell.market), history, bids)
        keys = {k: v for k, v in key_entries(cell, market).items() if k not in ("policy", "hours")}
        table = table.assign(cell=number, **keys, **marks, **fit_mark(market), bids=bids)
        table.insert(0, "study", name)
        schedule.insert(0, "cell", number)
        parts.append((table, daily.reset_index().assign(cell=number), schedule))
    return Backtest(*map(stack, zip(*parts, strict=True)))
