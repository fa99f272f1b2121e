"""The Python interface. With the command line and the config, it is all that stays stable."""

import datetime
import inspect
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import pandas as pd

from phes.appraisal.valuation import Appraisal, appraise_study
from phes.errors import InputError
from phes.fields import parse
from phes.files import write_text
from phes.operation import decisions
from phes.operation import risk as simulation
from phes.pipeline.in_memory import Inputs
from phes.plants.model import Cell
from phes.plants.registry import parse_cell
from phes.records import flow, price
from phes.studies.answers import SolveCache
from phes.studies.config import Config, load_config, parse_config
from phes.studies.frame import to_frame
from phes.studies.limits import check_risk
from phes.studies.options import Risk
from phes.studies.rows import row_columns, solve_cells
from phes.studies.solved import Solved, load_solved, save_solved, solve_cell
from phes.studies.study import NO_START, count_cells, parse_study
from phes.studies.supply import river_and_market
from phes.trading.backtest import Backtest, backtest_study

# A config file or its content. Only its `rivers`, `markets` and `downloads` are used.
Sources = str | Path | dict[str, Any] | None


@dataclass(frozen=True)
class _WithOptions:
    """A cell from a case that has its own `appraise`."""

    cell: Cell
    appraise: Any


Design = Cell | _WithOptions
_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")


def _with_example(
    function: Callable[_Arguments, _Answer], example: str
) -> Callable[_Arguments, _Answer]:
    """A function that is public as it stands, with an example added to its docstring."""

    @wraps(function)
    def public(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Answer:
        return function(*arguments, **keywords)

    public.__module__ = __name__
    public.__doc__ = f"{inspect.getdoc(function)}\n\n{inspect.cleandoc(example)}\n"
    return public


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


def _bare(design: Design) -> Cell:
    return design.cell if isinstance(design, _WithOptions) else design


def _listed(cells: Design | Iterable[Design]) -> list[Design]:
    if not (listed := [cells] if isinstance(cells, Design) else list(cells)):
        raise InputError("give at least one cell.")
    return listed


def _with_horizon(designs: list[Design]) -> list[Cell]:
    cells = list(map(_bare, designs))
    if any(getattr(each, "start", None) == NO_START for each in cells):
        raise InputError("cell: key 'start' is required to solve it. Add it.")
    return cells


def cell(**keys: Any) -> Cell:
    """One plant in one setting, from the keys that a study takes.

    >>> plant = phes.cell(model="plant", units=2, turbine_mw=100, storage_hours=8)
    """
    return parse_cell(_with_start(_plain(keys)))


def sweep(**keys: Any) -> list[Design]:
    """The cells of a study: every list is swept, and `cases` is laid over the rest.

    A case's own `appraise` stays with its cells, and is laid over the options of `phes.appraise`.

    >>> len(phes.sweep(model="plant", turbine_mw=[100, 200], storage_hours=[4, 8, 12]))
    6
    """
    study: dict[str, Any] = _with_start(_plain(keys)) | {"appraise": None}
    count_cells(study, "sweep")  # which refuses malformed cases
    cases = study.get("cases", [])
    options = [case.pop("appraise", None) for case in cases]
    cells = parse_study(study, "sweep").cells
    if not any(options):
        return list(cells)
    return [
        _WithOptions(each, own) if own else each
        for case, own in zip(cases, options, strict=True)
        for each in parse_study(study | {"cases": [case]}, "sweep").cells
    ]


def _as_case(design: Design, analyses: Collection[str]) -> dict[str, Any]:
    """Defaults stay out: a page marks them, and `scenarios` can do without a `market`."""
    written = _bare(design).model_fields_set
    if "appraise" in analyses or "replay" in analyses:  # a start would ask for an expected value
        written = written - {"start"}
    case = {key: value for key, value in _bare(design).settings().items() if key in written}
    if isinstance(design, _WithOptions) and "appraise" in analyses:
        case["appraise"] = design.appraise
    return case


def _checked(cells: Sequence[Design], config: Sources, **analyses: Any) -> Config:
    if not all(isinstance(each, Design) for each in cells):
        raise InputError("cells are made by phes.cell(...) or phes.sweep(...).")
    if not isinstance(config, str | Path | dict | None):
        raise InputError(
            "config is the path of a config file, or a dict such as "
            '{"markets": {"mine": {"file": prices}}}.'
        )
    if isinstance(config, str | Path):
        config = load_config([config], solving=False).content
    study = {"cases": [_as_case(each, analyses) for each in cells], **_plain(analyses)}
    return parse_config((config or {}) | {"studies": {"cells": study}})


def solve(
    cells: Design | Iterable[Design], *, config: Sources = None, threads: int = 1
) -> pd.DataFrame:
    """A row for each cell: its keys, `tcf_usd`, `npf` and `cpu_seconds`.

    `tcf_usd` is the expected total cash flow over the cell's `hours` from its `start`.

    >>> keys = {"model": "energy", "river": "north_creek", "start": "2019-04-01", "hours": 48}
    >>> table = phes.solve(phes.sweep(**keys, capacity_mwh=[100, 400]))
    >>> table["tcf_usd"].is_monotonic_increasing
    True
    """
    listed = _with_horizon(_listed(cells))
    if threads < 1:
        raise InputError("solve needs at least one thread.")
    inputs = Inputs(_checked(listed, config))
    rows = solve_cells(listed, inputs.parameters, SolveCache(), label="solve", threads=threads)
    return to_frame(rows, row_columns(listed, inputs.parameters))


def solve_policy(cell: Design, *, config: Sources = None) -> Solved:
    """The cell's policy, for `decide`, `price_limits`, `water_values`, `simulate` and `risk`.

    >>> loop = phes.cell(model="energy", inflow="none", start="2019-04-01", hours=48)
    >>> policy = phes.solve_policy(loop)
    """
    (bare,) = _with_horizon([cell])
    inputs = Inputs(_checked([bare], config, risk=True))
    return solve_cell(bare, *river_and_market(bare, inputs.parameters))


def save_policy(policy: Solved, path: str | Path) -> None:
    """Store a policy with its cell and parameters, so that the file stands alone.

    >>> loop = phes.cell(model="energy", inflow="none", start="2019-04-01", hours=48)
    >>> phes.save_policy(phes.solve_policy(loop), "loop.policy.npz")
    """
    save_solved(policy, path)


def load_policy(path: str | Path) -> Solved:
    """Open a file from `save_policy`, or from a study with `operation`.

    >>> loop = phes.cell(model="energy", inflow="none", start="2019-04-01", hours=48)
    >>> phes.save_policy(phes.solve_policy(loop), "loop.policy.npz")
    >>> len(phes.price_limits(phes.load_policy("loop.policy.npz"), hours=3))
    3
    """
    return load_solved(path)


def simulate(policy: Solved, *, paths: int = 10_000, seed: int = 0) -> pd.DataFrame:
    """A row for each simulated path: cash, energy sold and bought, water released and spilt.

    >>> loop = phes.cell(model="energy", inflow="none", start="2019-04-01", hours=48)
    >>> len(phes.simulate(phes.solve_policy(loop), paths=100))
    100
    """
    parse(Risk, {"paths": paths, "seed": seed}, "simulate")
    check_risk([policy.cell], paths, "simulate")
    return simulation.simulate(policy.policy, paths, seed)[0]


def risk(policy: Solved, *, paths: int = 10_000, seed: int = 0, tail: float = 0.05) -> pd.Series:
    """The means and quantiles of `simulate`, and the CVaR: the mean of the worst `tail` of paths.

    >>> loop = phes.cell(model="energy", inflow="none", start="2019-04-01", hours=48)
    >>> found = phes.risk(phes.solve_policy(loop), paths=100)
    >>> print(found["cvar_usd"] < found["mean_cash_usd"])
    True
    """
    parse(Risk, {"tail": tail}, "risk")
    totals = simulate(policy, paths=paths, seed=seed)
    return pd.Series(simulation.summarise(totals, policy.policy.tcf_usd, tail))


def backtest(
    cell: Design,
    *,
    start: str,
    end: str,
    config: Sources,
    trading: str = "real_time",
    bids: int = 1,
) -> pd.DataFrame:
    """A row for each policy: its cash on the records from `start` to `end`, and the bound.

    `trading` and `bids` are those of a study's `replay`.

    >>> config = {"markets": {"city": {"sample": "simulated_city", "years": [2018, 2018]}}}
    >>> plant = phes.cell(model="plant", market="city", turbine_mw=100, storage_hours=4)
    >>> table = phes.backtest(plant, start="2019-01-01", end="2019-01-03", config=config)
    >>> table["policy"].tolist()
    ['optimal', 'deterministic', 'fixed_rule', 'perfect_foresight']
    """
    options: dict[str, Any] = {"start": start, "end": end, "trading": trading, "bids": bids}
    return backtest_in_full(cell, config=config, **options).table


def backtest_in_full(
    cell: Design,
    *,
    start: str,
    end: str,
    config: Sources,
    trading: str = "real_time",
    bids: int = 1,
) -> Backtest:
    """As `backtest`, whose rows are its `table`, with `daily` cash and each step's `schedule`.

    >>> config = {"markets": {"city": {"sample": "simulated_city", "years": [2018, 2018]}}}
    >>> plant = phes.cell(model="plant", market="city", turbine_mw=100, storage_hours=4)
    >>> found = phes.backtest_in_full(plant, start="2019-01-01", end="2019-01-03", config=config)
    >>> found.schedule.query("policy == 'optimal'")[["time", "price", "power_mw"]].shape
    (72, 3)
    """
    replay = {"start": start, "end": end, "trading": trading, "bids": bids}
    checked = _checked([cell], config, replay=replay)
    cells = checked.studies["cells"].replay_cells()
    tables = backtest_study("cells", cells, trading, Inputs(checked), int(bids))
    tidy = (t.drop(columns=["study", "cell"], errors="ignore") for t in tables)
    return Backtest(*(table.reset_index(drop=True) for table in tidy))


class FullAppraisal:
    """What `appraise_in_full` gives. In each table, `cell` counts the rows of `table` from 1."""

    def __init__(self, appraisal: Appraisal) -> None:
        self._appraisal = appraisal

    @property
    def table(self) -> pd.DataFrame:
        """A row for each design under each setting of the money options."""
        return self._appraisal.table.drop(columns="study")

    @property
    def years(self) -> pd.DataFrame:
        """A row for each cell, scenario and replayed year."""
        return self._appraisal.by_year.copy()

    @property
    def scenarios(self) -> pd.DataFrame:
        """Each cell's `npv` and `irr` in each scenario."""
        return self._appraisal.by_scenario.copy()

    @property
    def cash_flows(self) -> pd.DataFrame:
        """A row for each cell, scenario and year from the start of construction."""
        return self._appraisal.cash_flows.copy()

    def _titled(self, path: str | Path) -> Appraisal:
        return replace(self._appraisal, study=Path(path).stem)

    def save_page(self, path: str | Path) -> None:
        """Write the HTML page, with the file's name as its title."""
        from phes.report.appraisal_page import appraisal_page  # Matplotlib is slow to load

        write_text(path, appraisal_page(self._titled(path)))

    def save_workbook(self, path: str | Path) -> None:
        """Write the .xlsx workbook, with the file's name as its title."""
        from phes.report.appraisal_workbook import write_workbook

        write_workbook(self._titled(path), path)


def appraise(cells: Design | Iterable[Design], *, config: Sources, **options: Any) -> pd.DataFrame:
    """A row for each design: its replayed revenue, and what it is worth as an investment.

    `options` are those of a study's `appraise`.

    >>> city = {"sample": "simulated_city_day_ahead", "years": [2018, 2018]}
    >>> config = {"markets": {"city": city}}
    >>> designs = phes.sweep(model="plant", market="city", turbine_mw=100, storage_hours=[4, 8])
    >>> options = {"capital_per_kw": 1500, "capital_per_kwh": 60, "trading": "day_ahead"}
    >>> phes.appraise(designs, config=config, **options)["capital"].tolist()
    [174000000.0, 198000000.0]
    """
    return appraise_in_full(cells, config=config, **options).table


def appraise_in_full(
    cells: Design | Iterable[Design], *, config: Sources, **options: Any
) -> FullAppraisal:
    """As `appraise`, whose rows are its `table`, with all else that the workflow would write:
    `years`, `scenarios`, `cash_flows`, `save_page(path)` and `save_workbook(path)`.

    >>> city = {"sample": "simulated_city_day_ahead", "years": [2018, 2018]}
    >>> config = {"markets": {"city": city}}
    >>> plant = phes.cell(model="plant", market="city", turbine_mw=100, storage_hours=4)
    >>> options = {"capital_per_kw": 1500, "capital_per_kwh": 60, "trading": "day_ahead"}
    >>> found = phes.appraise_in_full(plant, config=config, **options)
    >>> found.years["year"].tolist()
    [2019]
    >>> found.save_workbook("plant.xlsx")
    """
    checked = _checked(_listed(cells), config, appraise=options)
    candidates = checked.studies["cells"].candidates
    return FullAppraisal(appraise_study("cells", candidates, Inputs(checked)))


decide = _with_example(
    decisions.decide,
    """
    >>> loop = phes.cell(model="energy", inflow="none", start="2019-04-01", hours=48)
    >>> policy = phes.solve_policy(loop)
    >>> phes.decide(policy, hour=3, upper=100, lower=400, price_usd_mwh=-20)["action"]
    'pump'
    """,
)
price_limits = _with_example(
    decisions.price_limits,
    """
    >>> loop = phes.cell(model="energy", inflow="none", start="2019-04-01", hours=48)
    >>> limits = phes.price_limits(phes.solve_policy(loop), hours=24)
    >>> print(all(limits["pump_below_usd_mwh"] < limits["generate_above_usd_mwh"]))
    True
    """,
)
water_values = _with_example(
    decisions.water_values,
    """
    >>> loop = phes.cell(model="energy", inflow="none", start="2019-04-01", hours=48)
    >>> phes.water_values(phes.solve_policy(loop))["hour"].unique().tolist()
    [0, 24]
    """,
)
read_price = _with_example(
    price.read_price,
    """
    >>> with open("prices.csv", "w") as file:
    ...     print("time,price\\n2024-06-01 00:00,61.5\\n2024-06-01 01:00,-3", file=file)
    >>> phes.read_price("prices.csv", timezone="Europe/Oslo").tolist()
    [61.5, -3.0]
    """,
)
read_flow = _with_example(
    flow.read_flow,
    """
    >>> with open("flows.csv", "w") as file:
    ...     print("date,flow\\n2024-06-01,1500\\n2024-06-03,2500", file=file)
    >>> phes.read_flow("flows.csv", unit="l/s").tolist()
    [1.5, nan, 2.5]
    """,
)
