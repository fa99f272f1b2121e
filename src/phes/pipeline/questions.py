"""Stages for what a study may ask beyond its value: operation, risk and replay."""

import pandas as pd

from phes.analysis import operation, simulation
from phes.analysis.backtest import backtest_study
from phes.pipeline.job_files import Files, save_parquet
from phes.report.tables import write_table
from phes.studies.cell import parse_cell
from phes.studies.inputs import river_and_market
from phes.studies.rows import flat_settings
from phes.studies.solved import Solved, save_solved, solve_cell


def _solve(cell: dict, files: Files) -> Solved:
    parsed = parse_cell(cell)
    return solve_cell(parsed, *river_and_market(parsed, files.parameters))


def operate(
    study: str,
    cell: dict,
    every_hours: int,
    parameters: list[str],
    policy: str,
    actions: str,
    limits: str,
    water: str,
) -> None:
    solved = _solve(cell, Files(parameters))
    save_solved(solved, policy)
    save_parquet(operation.action_map(solved, hour=0), actions)
    write_table(operation.price_limits(solved), study, [limits])
    write_table(operation.water_values(solved, every_hours), study, [water])


def assess_risk(
    study: str,
    cells: list[dict],
    paths: int,
    seed: int,
    tail: float,
    parameters: list[str],
    table: str,
    html: str,
    totals: str,
    levels: str,
) -> None:
    files, summaries, each_path, fans = Files(parameters), [], [], []
    for number, cell in enumerate(cells, 1):
        solved = _solve(cell, files)
        outcomes, fan = simulation.simulate(solved.policy, paths, seed)
        summary = simulation.summarise(outcomes, solved.policy.tcf_usd, tail)
        summaries.append({"study": study, "cell": number} | summary | flat_settings(solved.cell))
        each_path.append(outcomes.assign(cell=number))
        fans.append(fan.assign(cell=number))
    write_table(pd.DataFrame(summaries), f"Study {study}: simulated risk.", [table, html])
    save_parquet(pd.concat(each_path), totals)
    write_table(pd.concat(fans), study, [levels])


def replay(
    study: str,
    cells: list[dict],
    parameters: list[str],
    records: list[str],
    table: str,
    html: str,
    daily: str,
) -> None:
    files = Files(parameters, records)
    rows, days = backtest_study(study, list(map(parse_cell, cells)), files.parameters, files.record)
    write_table(rows, f"Study {study}: cash on recorded history.", [table, html])
    write_table(days, study, [daily])
