"""Every run of an appraisal, replayed on each of its years."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from phes.appraisal.designs import YearRows, replay_each
from phes.appraisal.revenue import Replayer
from phes.appraisal.scenarios import ScenarioSupply
from phes.appraisal.years import ReplayedYears
from phes.studies.candidates import Run
from phes.studies.options import appraised_trading
from phes.studies.supply import Supply

_TASKS_FOR_EACH_CORE = 8  # so that the cores finish at about the same time


class _Market(NamedTuple):
    """What runs must have in common to share their fits and forecasts."""

    name: str
    trading: str
    bids: int
    scenario: str | None
    history: str | None


def trading_of(run: Run, supply: Supply) -> str:
    """As chosen, or else by whether the study's market or the scenario has day-ahead prices."""
    markets = {cell.market for cell in run.cells()}
    has_day_ahead = any(supply.source("markets", name).day_ahead for name in markets)
    return appraised_trading(run.trading, has_day_ahead=has_day_ahead)


def _market(run: Run, supply: Supply) -> _Market:
    return _Market(run.plant.market, trading_of(run, supply), run.bids, run.scenario, run.history)


def _records(market: _Market, years: ReplayedYears, supply: Supply) -> Supply:
    if (scenario := market.scenario) is None:
        return supply
    return ScenarioSupply(supply, scenario, market.history, market.trading, years.of(scenario))


def replayer_for(run: Run, years: ReplayedYears, supply: Supply) -> Replayer:
    """For a closer look at one run."""
    market = _market(run, supply)
    return Replayer(_records(market, years, supply), market.trading)


def replay_runs(
    label: str, runs: Sequence[Run], years: ReplayedYears, supply: Supply, cores: int
) -> dict[str, YearRows]:
    """Each run's rows, by its key. A task is one year of many plants, so that a process makes a
    year's fits once and holds no others."""
    alike: dict[_Market, list[Run]] = {}
    for run in runs:
        alike.setdefault(_market(run, supply), []).append(run)
    market_years = [(market, year) for market in alike for year in years.of(market.scenario)]
    parts = -(-_TASKS_FOR_EACH_CORE * cores // max(len(market_years), 1))
    tasks = [
        (market, year, alike[market][part::parts])
        for market, year in market_years
        for part in range(min(parts, len(alike[market])))
    ]
    records = lru_cache(1)(lambda market: _records(market, years, supply))
    replayer = lru_cache(1)(lambda market, _: Replayer(records(market), market.trading))

    def replay(task: tuple[_Market, int, list[Run]]) -> dict[str, dict[str, Any]]:
        market, year, some = task
        blank = {"sales": float("nan"), "reserve_revenue": 0.0, "in_sample": False}
        return {run.key: replayer(market, year).year(run.plant, year) | blank for run in some}

    replayed: dict[str, YearRows] = {run.key: [] for run in runs}
    for rows in replay_each(label, replay, tasks, cores):
        for key, row in rows.items():
            replayed[key].append(row)
    return replayed
