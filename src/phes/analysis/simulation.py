"""Monte Carlo of a policy under the very chains that it was solved for."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from phes.plants import grid
from phes.plants.plant import Array
from phes.solver.choice import choose_on_grid, draw
from phes.solver.policy import Policy

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True)
class Hour:
    """One hour of every path. Water is in grid steps, and levels are those at the hour's end."""

    price_usd_mwh: Array
    energy_mwh: Array
    down: Array
    out: Array
    inflow: Array
    spilt: Array
    upper: Array
    lower: Array


def simulate_hours(policy: Policy, paths: int, seed: int) -> Iterator[Hour]:
    """The same seed gives every policy of a cell the same prices and flows.

    An inflow of k + f steps is k + 1 with chance f and otherwise k, as the solver values it.
    """
    problem, rng = policy.problem, np.random.default_rng(seed)
    plant, process = problem.plant, problem.process
    upper, lower = (np.full(paths, level) for level in problem.first_levels)
    price_state = np.full(paths, process.first_price_state)
    flow_state = np.full(paths, process.first_flow_state)
    fed = sum(share > 0 for share in plant.inflow_shares)
    for hour, step in enumerate(process.transitions):
        spike = draw(process.spike_probabilities[None], np.zeros(paths, np.int64), rng)
        price = process.prices_usd_mwh[hour][price_state] + process.spikes_usd_mwh[spike]
        world = price_state, flow_state, spike
        down, out = choose_on_grid(problem, hour, policy.after_usd(hour), (upper, lower), world)
        upper, lower, spilt = plant.act(upper, lower, down, out)

        price_state = draw(step.price_matrix, price_state, rng)
        if not np.array_equal(step.flow_matrix, np.eye(len(step.flow_matrix))):
            flow_state = draw(step.flow_matrix, flow_state, rng)
        whole, part = grid.split_inflow(plant, step.next_flow_m3s)
        each = whole[flow_state] + (rng.random(paths) < part[flow_state])
        upper, lower, overflowed = plant.receive(upper, lower, each)
        energy = plant.energy_mwh(down, out)
        yield Hour(price, energy, down, out, each * fed, spilt + overflowed, upper, lower)


def _level_quantiles(level: Array, step: float) -> Array:
    at_or_below = np.cumsum(np.bincount(level))
    return np.searchsorted(at_or_below, np.array(QUANTILES) * len(level)) * step


def simulate(policy: Policy, paths: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each path's totals, and the quantiles of both levels in each hour."""
    problem, plant = policy.problem, policy.problem.plant
    cash, net, bought, bought_dear, released, spilt = np.zeros((6, paths))
    fan = [np.repeat(problem.first_levels, len(QUANTILES)) * plant.step]
    for hour in simulate_hours(policy, paths, seed):
        purchase = np.maximum(-hour.energy_mwh, 0)
        cash += hour.price_usd_mwh * hour.energy_mwh
        net += hour.energy_mwh
        bought += purchase
        bought_dear += purchase * (hour.price_usd_mwh > 0)
        released += np.maximum(hour.down, 0) + hour.out
        spilt += hour.spilt
        fan.append(
            np.concatenate([_level_quantiles(x, plant.step) for x in (hour.upper, hour.lower)])
        )
    totals = {
        "cash_usd": cash,
        "end_value_usd": problem.end_value_usd_mwh * plant.stored_mwh(hour.upper, hour.lower),
        "sold_mwh": net + bought,
        "bought_mwh": bought,
        "bought_at_positive_prices_mwh": bought_dear,
        f"released_{plant.unit}": released * plant.step,
        f"spilt_{plant.unit}": spilt * plant.step,
    }
    names = [
        f"{side}_p{100 * q:02.0f}_{plant.unit}" for side in ("upper", "lower") for q in QUANTILES
    ]
    return pd.DataFrame(totals), pd.DataFrame(fan, columns=names).rename_axis("hour").reset_index()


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
