"""Every run of an appraisal, replayed on each of its years."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from phes.appraisal.designs import YearRows, replay_each
from phes.appraisal.revenue import YearReplayer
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


def replayer_for(run: Run, year: int, years: ReplayedYears, supply: Supply) -> YearReplayer:
    """For a closer look at one run."""
    market = _market(run, supply)
    return YearReplayer(
        _records(market, years, supply), market.name, year, market.trading, run.bids
    )


def replay_runs(
    label: str,
    runs: Sequence[Run],
    years: ReplayedYears,
    supply: Supply,
    cores: int,
    done: Mapping[str, YearRows] | None = None,
) -> Iterator[tuple[Run, YearRows]]:
    """A run with its rows so far, each time that it gains a year. `done` has those that runs have
    already, by key. A task is one year of many plants, so that a process makes a year's fits once
    and holds no others."""
    rows = {run.key: (done or {}).get(run.key, []) for run in runs}
    alike: dict[tuple[_Market, int], list[Run]] = {}
    for run in sorted(runs, key=lambda run: (run.plant.market, len(rows[run.key]))):
        market = _market(run, supply)
        for year in years.of(run.scenario)[len(rows[run.key]) :]:
            alike.setdefault((market, year), []).append(run)
    parts = math.ceil(_TASKS_FOR_EACH_CORE * cores / max(len(alike), 1))
    tasks = [
        (market, year, sharing[part::parts])
        for (market, year), sharing in alike.items()
        for part in range(min(parts, len(sharing)))
    ]
    if tasks and len(first := tasks[0][2]) > 1:  # the other cores wait for the first task
        tasks[:1] = [(*tasks[0][:2], some) for some in (first[:1], first[1:])]
    records = lru_cache(1)(lambda market: _records(market, years, supply))

    @lru_cache(1)
    def replayer(market: _Market, year: int) -> YearReplayer:
        return YearReplayer(records(market), market.name, year, market.trading, market.bids)

    def replay(task: tuple[_Market, int, list[Run]]) -> list[dict[str, Any]]:
        market, year, some = task
        return [replayer(market, year).row(run.plant) for run in some]

    for (_, _, some), new in zip(tasks, replay_each(label, replay, tasks, cores), strict=True):
        for run, row in zip(some, new, strict=True):
            rows[run.key] = [*rows[run.key], row]
            yield run, rows[run.key]
