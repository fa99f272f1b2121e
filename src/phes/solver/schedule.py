"""The best schedule for prices and flows that are known, or taken to be."""

from functools import lru_cache

import numpy as np

from phes.plants.model import IDLE, Array, Plant, State
from phes.solver.policy import solve_policy
from phes.solver.problem import Problem
from phes.solver.process import Process, Transition
from phes.solver.registry import method_for


@lru_cache(maxsize=256)
def _certain(flow_m3s: float) -> Transition:
    return Transition(np.eye(1), np.array([flow_m3s]), np.eye(1), np.zeros(1))


def best_schedule(
    plant: Plant,
    state: State,
    prices: Array,
    next_flows_m3s: Array,
    end_value_per_mwh: float = 0.0,
    hours_wanted: int | None = None,
) -> Array:
    """The actions of the first `hours_wanted` hours, or of all, as (hours, 2).

    Hour t trades at its price, unless that is NaN, and is followed by `next_flows_m3s[t]`.
    """
    method, wanted = method_for(plant), len(prices) if hours_wanted is None else hours_wanted
    if method.schedule:
        return method.schedule(plant, state, prices, next_flows_m3s, end_value_per_mwh, wanted)
    # The chains cannot forbid an hour, so the plan takes a gap for an ordinary one.
    gaps = np.isnan(prices)
    filled = np.append(np.where(gaps, 0 if gaps.all() else np.nanmedian(prices), prices), 0.0)
    steps = list(map(_certain, next_flows_m3s.tolist()))
    process = Process(filled[:, None], steps, np.zeros(1), np.zeros(1), np.ones(1), 0, 0)
    problem = Problem(plant, process, state, "optimal", end_value_per_mwh)
    policy, inflows, actions = solve_policy(problem), plant.inflow_each(next_flows_m3s), []
    for hour in range(wanted):
        worth = policy.after_usd(hour)[:, :, 0, 0]
        actions.append(IDLE if gaps[hour] else method.choose(problem, worth, *state, prices[hour]))
        a, b, _ = plant.act(*state, *actions[-1])
        a, b, _ = plant.receive(a, b, inflows[hour])
        state = a, b
    return np.array(actions, float).reshape(-1, 2)
