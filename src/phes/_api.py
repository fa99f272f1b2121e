"""The Python interface. With the command line and the config, it is all that stays stable."""

import datetime
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from phes.appraisal import valuation
from phes.errors import InputError
from phes.fields import parse
from phes.operation import risk as simulation
from phes.operation.decisions import decide, price_limits, water_values
from phes.pipeline.in_memory import Inputs
from phes.plants.model import Cell
from phes.plants.registry import parse_cell
from phes.studies.answers import SolveCache
from phes.studies.config import Config, load_config, parse_config
from phes.studies.frame import to_frame
from phes.studies.options import Risk
from phes.studies.rows import row_columns, solve_cells
from phes.studies.solved import Solved, load_solved, save_solved, solve_cell
from phes.studies.study import NO_START, parse_study
from phes.studies.supply import river_and_market
from phes.trading.backtest import backtest_study

__all__ = [
    "appraise", "backtest", "cell", "decide", "load_policy", "price_limits", "risk", "save_policy",
    "simulate", "solve", "solve_policy", "sweep", "water_values",
]  # fmt: skip

# A config file or its content. Only its `rivers`, `markets` and `downloads` are used.
Sources = str | Path | dict[str, Any] | None


def _plain(value: Any) -> Any:
    """What a notebook hands over, as a config would hold it."""
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple | range):
        return list(map(_plain, value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date()
    return value.tolist() if hasattr(value, "tolist") else value


def _with_start(keys: dict[str, Any]) -> dict[str, Any]:
    """A cell that is only replayed or appraised needs no start. `_with_horizon` checks the rest."""
    return {"start": NO_START} | keys


def _listed(cells: Cell | Iterable[Cell]) -> list[Cell]:
    if not (listed := [cells] if isinstance(cells, Cell) else list(cells)):
        raise InputError("give at least one cell.")
    return listed


def _with_horizon(cells: list[Cell]) -> list[Cell]:
    if any(getattr(each, "start", None) == NO_START for each in cells):
        raise InputError("cell: key 'start' is required to solve it. Add it.")
    return cells


def cell(**keys: Any) -> Cell:
    """One cell, from the keys that a study takes."""
    return parse_cell(_with_start(_plain(keys)))


def sweep(**keys: Any) -> list[Cell]:
    """The cells of a study: every list is swept, and `cases` is laid over the rest."""
    return list(parse_study(_with_start(_plain(keys)), "sweep").cells)


def _checked(cells: list[Cell], config: Sources, **analyses: Any) -> Config:
    if not all(isinstance(each, Cell) for each in cells):
        raise InputError("cells are made by phes.cell(...) or phes.sweep(...).")
    content = load_config([config]).content if isinstance(config, str | Path) else config or {}
    study = {"cases": [each.settings() for each in cells], **analyses}
    return parse_config(content | {"studies": {"cells": study}})


def solve(
    cells: Cell | Iterable[Cell], *, config: Sources = None, threads: int = 1
) -> pd.DataFrame:
    """A row for each cell: its keys, `tcf_usd`, `npf` and `cpu_seconds`."""
    listed = _with_horizon(_listed(cells))
    if threads < 1:
        raise InputError("solve needs at least one thread.")
    inputs = Inputs(_checked(listed, config))
    rows = solve_cells(listed, inputs.parameters, SolveCache(), label="solve", threads=threads)
    return to_frame(rows, row_columns(listed, inputs.parameters))


def solve_policy(cell: Cell, *, config: Sources = None) -> Solved:
    """The cell's policy, for `decide`, `price_limits`, `water_values`, `simulate` and `risk`."""
    inputs = Inputs(_checked(_with_horizon([cell]), config, risk=True))
    return solve_cell(cell, *river_and_market(cell, inputs.parameters))


def save_policy(policy: Solved, path: str | Path) -> None:
    """Store a policy with its cell and parameters, so that the file stands alone."""
    save_solved(policy, path)


def load_policy(path: str | Path) -> Solved:
    """Open a file from `save_policy`, or from a study with `operation`."""
    return load_solved(path)


def simulate(policy: Solved, *, paths: int = 10_000, seed: int = 0) -> pd.DataFrame:
    """A row for each simulated path: cash, energy sold and bought, water released and spilt."""
    parse(Risk, {"paths": paths, "seed": seed}, "simulate")
    return simulation.simulate(policy.policy, paths, seed)[0]


def risk(policy: Solved, *, paths: int = 10_000, seed: int = 0, tail: float = 0.05) -> pd.Series:
    """The means, quantiles and CVaR of `simulate`."""
    parse(Risk, {"tail": tail}, "risk")
    totals = simulate(policy, paths=paths, seed=seed)
    return pd.Series(simulation.summarise(totals, policy.policy.tcf_usd, tail))


def backtest(
    cell: Cell, *, start: str, end: str, config: Sources, trading: str = "real_time"
) -> pd.DataFrame:
    """A row for each policy: its cash on the records from `start` to `end`, and the bound."""
    checked = _checked([cell], config, replay={"start": start, "end": end, "trading": trading})
    inputs, cells = Inputs(checked), checked.studies["cells"].replay_cells()
    return backtest_study("cells", cells, trading, inputs).table.drop(columns=["study", "cell"])


def appraise(cells: Cell | Iterable[Cell], *, config: Sources, **options: Any) -> pd.DataFrame:
    """A row for each design: its replayed revenue, and what it is worth as an investment.

    `options` are those of a study's `appraise`.
    """
    checked = _checked(_listed(cells), config, appraise=_plain(options))
    study = checked.studies["cells"]
    assert study.analyses.appraise is not None
    found = valuation.appraise("cells", study.designs(), study.analyses.appraise, Inputs(checked))
    return found.table.drop(columns="study")
