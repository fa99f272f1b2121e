"""Monte Carlo of a policy under the very chains that it was solved for."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from phes.operation.loop import Step, run
from phes.operation.settlement import settle
from phes.operation.simulated import Drawn, KnowStates, SimulatedPaths
from phes.plants.model import Array, Plant, State
from phes.solver.policy import Policy

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


def simulate_hours(policy: Policy, paths: int, seed: int) -> Iterator[Step[Drawn]]:
    problem = policy.problem
    first = np.full(paths, problem.first_state[0]), np.full(paths, problem.first_state[1])
    drawn, hours = SimulatedPaths(problem, paths, seed), range(problem.process.hours - 1)
    return run(problem.plant, KnowStates(policy), drawn, first, hours)


def _level_quantiles(plant: Plant, state: State) -> dict[str, float]:
    """The lowest level at or below which each share of the paths lies."""
    ranks = np.ceil(np.array(QUANTILES) * len(state[0])).astype(int) - 1
    return {
        f"{name}_p{100 * share:02.0f}_{plant.unit}": level
        for name, levels in plant.levels(*state).items()
        for share, level in zip(QUANTILES, np.sort(levels)[ranks], strict=True)
    }


def simulate(policy: Policy, paths: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each path's totals, and the quantiles of the levels in each hour."""
    problem, plant = policy.problem, policy.problem.plant
    cash, net, bought, bought_dear, released, spilt = np.zeros((6, paths))
    fan = []
    for hour in simulate_hours(policy, paths, seed):
        price = hour.published.price_usd_mwh
        settled = settle(plant, hour.state, hour.action, price)
        energy, earned = settled.energy_mwh, settled.cash
        purchase = np.maximum(-energy, 0)
        cash += earned
        net += energy
        bought += purchase
        bought_dear += purchase * (price > 0)
        released += plant.released(*hour.state, *hour.action)
        spilt += hour.spilt
        fan.append(_level_quantiles(plant, hour.state))
    fan.append(_level_quantiles(plant, hour.next_state))
    totals = {
        "cash_usd": cash,
        "end_value_usd": problem.end_value_usd_mwh * plant.stored_mwh(*hour.next_state),
        "sold_mwh": net + bought,
        "bought_mwh": bought,
        "bought_at_positive_prices_mwh": bought_dear,
        f"released_{plant.unit}": released,
        f"spilt_{plant.unit}": plant.in_unit(spilt),
    }
    return pd.DataFrame(totals), pd.DataFrame(fan).rename_axis("hour").reset_index()


def tail_mean(values: Array, tail: float) -> float:
    """CVaR: the mean of the lowest share `tail`, the path on its edge counted in part."""
    weights = np.clip(tail * len(values) - np.arange(len(values)), 0, 1)
    return float(np.average(np.sort(values), weights=weights))


def summarise(totals: pd.DataFrame, tcf_usd: float, tail: float) -> dict[str, float]:
    """`z_score` is how many standard errors the simulated value lies from the solver's."""
    cash = totals["cash_usd"]
    value = cash + totals["end_value_usd"]
    error = float(value.sem())
    return {
        "paths": len(totals),
        "tcf_usd": tcf_usd,
        **{f"mean_{name}": float(column.mean()) for name, column in totals.items()},
        "standard_error_usd": error,
        "z_score": (float(value.mean()) - tcf_usd) / error
        if error > 1e-12 * abs(tcf_usd)
        else np.nan,
        **{f"cash_p{100 * q:02.0f}_usd": float(cash.quantile(q)) for q in QUANTILES},
        "tail": tail,
        "cvar_usd": tail_mean(cash.to_numpy(), tail),
    }
