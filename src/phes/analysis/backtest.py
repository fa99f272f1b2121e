"""Replay policies hour by hour on recorded flows and prices, with continuous levels."""

from typing import Any

import numpy as np
import pandas as pd

from phes.analysis.fixed_rule import Rule, fixed_rule
from phes.analysis.foresight import foresight_bound_usd
from phes.analysis.history import History, take_history
from phes.analysis.observation import view_prices, worth_usd
from phes.errors import InputError
from phes.parameters import Market, RiverParameters
from phes.progress import Progress
from phes.solver.choice import choose
from phes.solver.problem import THRESHOLD_POLICIES, Problem
from phes.studies.build import build_problem
from phes.studies.cell import AnyCell, VolumeCell
from phes.studies.inputs import river_and_market
from phes.studies.rows import flat_settings
from phes.studies.solved import Solved, solve_cell


def policy_rule(solved: Solved, history: History) -> Rule:
    view = view_prices(solved, 0, len(history.prices_usd_mwh), history.record_usd_mwh)

    def act(hour: int, upper: float, lower: float) -> tuple[float, float]:
        state = view.ladder[hour], view.calm_usd_mwh[hour], history.flows_m3s[hour]
        price = history.prices_usd_mwh[hour] / view.scale[hour]
        return choose(solved.problem, worth_usd(solved, hour, *state), upper, lower, price)

    return act


def replay(problem: Problem, rule: Rule, history: History, label: str = "replay") -> pd.DataFrame:
    """Each hour's action, the levels it started from and its cash. Water is in grid steps."""
    plant = problem.plant
    upper, lower = (np.array(float(level)) for level in problem.first_levels)
    inflows = plant.inflow_each(history.flows_m3s[1:])
    rows = []
    with Progress(label, len(inflows)) as progress:
        for hour, price in enumerate(history.prices_usd_mwh):
            action = (0.0, 0.0) if np.isnan(price) else rule(hour, float(upper), float(lower))
            rows.append((float(upper), float(lower), *action))
            upper, lower, _ = plant.act(upper, lower, *np.array(action))
            # The floor at zero removes rounding error only.
            upper, lower, _ = np.maximum(plant.receive(upper, lower, inflows[hour]), 0)
            progress.advance()
    hours = pd.DataFrame(rows, columns=["upper", "lower", "down", "out"])
    energy = plant.energy_mwh(hours["down"].to_numpy(), hours["out"].to_numpy())
    return hours.assign(cash_usd=energy * np.nan_to_num(history.prices_usd_mwh))


def backtest(
    cell: AnyCell, river: RiverParameters | None, market: Market, history: History
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each policy, and each policy's cash by day."""
    problem = build_problem(cell, river, market)
    names = [
        "optimal",
        "deterministic",
        *(() if isinstance(cell, VolumeCell) else THRESHOLD_POLICIES),
    ]
    cash = {}
    for name in names:
        solved = solve_cell(cell.model_copy(update={"policy": name}), river, market)
        cash[name] = replay(problem, policy_rule(solved, history), history, f"{name} replay")[
            "cash_usd"
        ]
    cash["fixed_rule"] = replay(problem, fixed_rule(problem, history.flows_m3s), history)[
        "cash_usd"
    ]
    hourly = pd.DataFrame(cash).set_axis(
        pd.date_range(cell.start, periods=cell.hours - 1, freq="h")
    )
    bound = foresight_bound_usd(
        problem.plant, problem.first_levels, history.prices_usd_mwh, history.flows_m3s[1:]
    )
    table = hourly.sum().rename_axis("policy").reset_index(name="cash_usd")
    table = table.assign(
        bound_usd=bound,
        share_of_bound=table["cash_usd"] / (bound or np.nan),
        replayed_hours=len(hourly),
        price_gap_hours=history.price_gap_hours,
        flow_gap_hours=history.flow_gap_hours,
    )
    return table, hourly.resample("D").sum().rename_axis("date")


def backtest_study(
    name: str, cells: list[AnyCell], parameters: Any, records: Any
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`parameters(kind, name)` and `records(kind, name)` supply each river and market."""
    try:
        histories = [take_history(cell, *river_and_market(cell, records)) for cell in cells]
    except InputError as error:
        raise InputError(f"study '{name}': {error}") from None
    tables, days = [], []
    for number, (cell, history) in enumerate(zip(cells, histories, strict=True), 1):
        table, daily = backtest(cell, *river_and_market(cell, parameters), history)
        keys = {k: v for k, v in flat_settings(cell).items() if k not in ("policy", "hours")}
        table.insert(0, "study", name)
        tables.append(table.assign(cell=number, **keys))
        days.append(daily.reset_index().assign(cell=number))
    return pd.concat(tables, ignore_index=True), pd.concat(days, ignore_index=True)
