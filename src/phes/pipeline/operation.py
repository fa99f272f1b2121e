"""Stages for a policy at work: its decisions, its risk, and its backtest."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from phes.operation import decisions, risk
from phes.pipeline.job_files import JobInputs, save_parquet
from phes.plants.model import Cell
from phes.report.tables import write_table
from phes.studies import stand_ins
from phes.studies.frame import stack
from phes.studies.options import Operation, Risk
from phes.studies.rows import fit_mark, key_entries
from phes.studies.solved import save_solved, solve_cell
from phes.studies.supply import river_and_market
from phes.trading.backtest import backtest_study


def _captioned(study: str, caption: str, cells: Sequence[Cell], files: JobInputs) -> str:
    """A table's page declares what its figure does."""
    declared = ", ".join(stand_ins.of_cells(cells, files.parameters))
    return f"Study {study}. {caption}" + (f" Stand-ins: {declared}." if declared else "")


def operate(
    cell: Cell,
    options: Operation,
    parameters: list[str],
    policy: str,
    actions: str,
    limits: str,
    water: str,
) -> str:
    files = JobInputs(parameters)
    files.warn_of_fits()
    solved = solve_cell(cell, *river_and_market(cell, files.parameters))
    save_solved(solved, policy)
    save_parquet(decisions.action_map(solved, hour=0), actions)
    write_table(decisions.price_limits(solved), "", [limits])
    write_table(decisions.water_values(solved, options.every_hours), "", [water])
    return f"stored a policy of {cell.hours:,} hours, worth {solved.policy.tcf_usd:,.0f}"


def assess_risk(
    study: str,
    cells: Sequence[Cell],
    options: Risk,
    caption: str,
    parameters: list[str],
    table: str,
    html: str,
    totals: str,
    levels: str,
) -> str:
    files, summaries, each_path, fans = JobInputs(parameters), [], [], []
    files.warn_of_fits()
    for number, cell in enumerate(cells, 1):
        solved = solve_cell(cell, *river_and_market(cell, files.parameters))
        outcomes, fan = risk.simulate(solved.policy, options.paths, options.seed)
        summary = risk.summarise(outcomes, solved.policy.tcf_usd, options.tail)
        keys = key_entries(cell, solved.market) | fit_mark(solved.market)
        summaries.append({"study": study, "cell": number} | summary | keys)
        each_path.append(outcomes.assign(cell=number))
        fans.append(fan.assign(cell=number))
    caption = _captioned(study, caption, cells, files)
    write_table(stack([pd.DataFrame(summaries)]), caption, [table, html], files.money())
    save_parquet(pd.concat(each_path), totals)
    write_table(pd.concat(fans), "", [levels])
    return f"simulated {options.paths:,} paths for each of {len(cells)} cell(s)"


def replay(
    study: str,
    cells: Sequence[Cell],
    trading: str,
    bids: int,
    sources: dict[str, Any],
    caption: str,
    parameters: list[str],
    records: list[str],
    table: str,
    html: str,
    daily: str,
    schedule: str,
) -> str:
    files = JobInputs(parameters, records, sources=sources)
    files.warn_of_fits()
    found = backtest_study(study, cells, trading, files, bids)
    write_table(found.table, _captioned(study, caption, cells, files), [table, html], files.money())
    write_table(found.daily, "", [daily])
    write_table(found.schedule, "", [schedule])
    return f"replayed {len(found.table)} policies over {cells[0].hours - 1:,} hours, {trading}"
