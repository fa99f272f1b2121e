"""Backward induction by enumeration: the yardstick for the tuned solver, in tests and benchmarks.

Arrays of values are indexed [price state, flow state, state of the reservoirs].
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray as Array

from phes.compiled import Doubles, Doubles3, Integers, Offsets, typed_kernel
from phes.plants.two_reservoirs import grid
from phes.plants.two_reservoirs.plant import TwoReservoirs
from phes.solver.problem import Problem
from phes.solver.process import Process, Transition, without_uncertainty
from phes.solver.two_reservoirs.rule import THRESHOLD_POLICIES, Rule, plant_of, threshold_rule
from phes.solver.two_reservoirs.thresholds import threshold_action, threshold_targets


class Choices(NamedTuple):
    """Every allowed action of every state, laid end to end."""

    starts: Integers  # of each state's run
    energy_mwh: Doubles
    targets: Offsets  # the state afterwards


def allowed_actions(plant: TwoReservoirs) -> Choices:
    """Each state's allowed actions, in one list."""
    down, out = grid.actions(plant, plant.lower_turbine_steps)
    upper, lower = (level[:, None] for level in plant.grid_states())
    allowed = plant.allows(upper, lower, down, out)
    upper, lower, _ = plant.act(upper, lower, down, out)
    return Choices(
        np.concatenate([[0], allowed.sum(axis=1).cumsum()]),
        np.broadcast_to(plant.energy_mwh(down, out), allowed.shape)[allowed],
        (upper * plant.shape[1] + lower)[allowed].astype(np.uint32),
    )


@typed_kernel
def _optimal(
    after: Doubles3, prices: Doubles, spikes: Doubles, chances: Doubles, choices: Choices
) -> Doubles3:
    starts, energy_mwh, targets = choices
    values = np.empty_like(after)
    for p, r in np.ndindex(after.shape[:2]):
        later = after[p, r]
        for state in range(len(later)):
            energy = energy_mwh[starts[state] : starts[state + 1]]
            target = targets[starts[state] : starts[state + 1]]
            expected = 0.0
            for j in range(len(spikes)):
                price, best = prices[p] + spikes[j], -np.inf
                for action in range(len(energy)):
                    best = max(best, price * energy[action] + later[target[action]])
                expected += chances[j] * best
            values[p, r, state] = expected
    return values


@typed_kernel
def _deterministic(
    after: Doubles3,
    plan: Doubles3,
    prices: Doubles,
    mean_spike: float,
    tie_usd: float,
    choices: Choices,
) -> tuple[Doubles3, Doubles3]:
    starts, energy_mwh, targets = choices
    values, planned = np.empty_like(after), np.empty_like(after)
    for p, r, state in np.ndindex(after.shape):
        best, choice = -np.inf, 0
        for action in range(starts[state], starts[state + 1]):
            value = prices[p] * energy_mwh[action] + plan[p, r, targets[action]]
            if value > best + tie_usd:
                best, choice = value, action
        planned[p, r, state] = best
        cash = (prices[p] + mean_spike) * energy_mwh[choice]
        values[p, r, state] = cash + after[p, r, targets[choice]]
    return values, planned


@typed_kernel
def _threshold(
    after: Doubles3, prices: Doubles, spikes: Doubles, chances: Doubles, count: int, rule: Rule
) -> Doubles3:
    sold_mwh, bought_mwh = rule.sold_mwh, rule.bought_mwh
    values = np.zeros_like(after)
    for p, r, j in np.ndindex(after.shape[0], after.shape[1], len(spikes)):
        later, price = after[p, r].reshape(-1, count), prices[p] + spikes[j]
        targets = threshold_targets(later, price, rule)
        for upper, lower in np.ndindex(later.shape):
            down, out = threshold_action(targets, upper, lower, rule)
            cash = price * (min(down * sold_mwh, down * bought_mwh) + out * sold_mwh)
            new_upper = min(upper - int(down), len(later) - 1)
            new_lower = min(lower + int(down - out), count - 1)
            value = cash + later[new_upper, new_lower]
            values[p, r, upper * count + lower] += chances[j] * value
    return values


def solve_plain(problem: Problem) -> Array:
    """The first hour's values in $, as [upper level, lower level, price state, flow state]."""
    plant, process = plant_of(problem), problem.process
    choices = allowed_actions(plant)
    spikes, chances = process.spikes_usd_mwh, process.spike_probabilities
    inflows: dict[Transition, list] = {}

    def expect(values: Array, world: Process, hour: int) -> Array:
        step = world.transitions[hour]
        if step not in inflows:
            inflows[step] = [
                (grid.after_inflow(plant, whole), grid.after_inflow(plant, whole + 1), part)
                for whole, part in zip(*plant.split_inflow(step.next_flow_m3s), strict=True)
            ]
        arrived = np.empty_like(values)
        for r, (less, more, part) in enumerate(inflows[step]):
            arrived[:, r] = (1 - part) * values[:, r, less] + part * values[:, r, more]
        return np.tensordot(step.price_matrix, step.flow_matrix @ arrived, axes=1)

    plan = without_uncertainty(process)
    values = planned = np.tile(problem.final_values_usd, (*process.shape(process.hours - 1), 1))
    for hour in reversed(range(process.hours - 1)):
        after, prices = expect(values, process, hour), process.prices_usd_mwh[hour]
        if problem.policy in THRESHOLD_POLICIES:
            rule = threshold_rule(problem)
            values = _threshold(after, prices, spikes, chances, plant.shape[1], rule)
        elif problem.policy == "deterministic":
            hoped = expect(planned, plan, hour)
            values, planned = _deterministic(
                after, hoped, prices, spikes @ chances, problem.tie_usd, choices
            )
        else:
            values = _optimal(after, prices, spikes, chances, choices)
    return values.transpose(2, 0, 1).reshape(*plant.shape, *process.shape(0))
