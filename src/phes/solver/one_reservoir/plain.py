"""Backward induction by enumeration: the yardstick for the tuned solver, in tests and benchmarks.

It shares no tables with that solver. It lists powers, asks the plant which are allowed and where
they lead, and tries every action from every state.
"""

from collections.abc import Iterator

import numpy as np

from phes.plants.model import Array
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.solver.one_reservoir.moves import plant_of
from phes.solver.problem import Problem
from phes.solver.process import Process, without_uncertainty


def allowed_actions(plant: OneReservoirPlant, level: float) -> Iterator[tuple[float, float]]:
    """Rest, and for each number of units the curve's loads and the powers that end on the grid."""
    yield 0.0, 0.0
    for sign, machine in ((1, plant.turbine), (-1, plant.pump)):
        for units in sign * np.arange(1.0, plant.units + 1 if machine.rating_mw else 0):
            most_mw = units * machine.rating_mw * (plant.available_share(level) if sign > 0 else 1)
            changes = plant.grid_mwh - level
            reach = abs(plant.level_change_mwh(level, units, most_mw))
            changes = changes[(sign * changes < 0) & (abs(changes) < reach)]
            powers = [
                *most_mw * np.array(machine.curve_loads),
                *plant.power_mw(level, units, changes),
            ]
            for power in sorted(powers, key=abs):
                if plant.limit(level, 0.0, units, power) == (units, power):
                    yield units, power


def _at_levels(plant: OneReservoirPlant, values: Array, levels: Array) -> Array:
    """`values` is [level, ...], and is linear between the grid's levels."""
    weights = [np.interp(levels, plant.grid_mwh, corner) for corner in np.eye(len(values))]
    return np.tensordot(np.transpose(weights), values, axes=1)


def solve_plain(problem: Problem) -> Array:
    """The first hour's values, as [level, running, price state, flow state]."""
    plant, process = plant_of(problem), problem.process
    rows = plant.shape[1]
    running = plant.grid_states()[1][:rows]
    outcomes = []
    for level in plant.grid_mwh:
        units, power = np.array(list(allowed_actions(plant, level))).T
        reached = _at_levels(plant, np.eye(plant.steps + 1), plant.act(level, 0, units, power)[0])
        _, cost = plant.trade(level, running[:, None], units, power)
        cost = cost + plant.price_impact_per_mwh * power**2
        outcomes.append((units.astype(int) % rows, reached, power, cost))

    def expect(values: Array, world: Process, hour: int) -> Array:
        step, arrived = world.transitions[hour], np.empty_like(values)
        for flow, inflow in enumerate(plant.inflow_each(step.next_flow_m3s)):
            levels = plant.receive(plant.grid_mwh, 0, inflow)[0]
            arrived[..., flow] = _at_levels(plant, values[..., flow], levels)
        return step.price_matrix @ arrived @ step.flow_matrix.T

    def offers(after: Array, level: int, prices: Array) -> Array:
        """[action, running, price state, flow state]"""
        row, reached, power, cost = outcomes[level]
        later = np.einsum("al,lapf->apf", reached, after[:, row])
        cash = power[:, None, None] * prices - cost.T[:, :, None]
        return cash[..., None] + later[:, None]

    plan, spikes, chances = (
        without_uncertainty(process),
        process.spikes_usd_mwh,
        process.spike_probabilities,
    )
    values = np.zeros((*plant.shape, *process.shape(process.hours - 1)))
    values = planned = values + problem.end_value_usd_mwh * plant.grid_mwh[:, None, None, None]
    for hour in reversed(range(process.hours - 1)):
        after, prices = expect(values, process, hour), process.prices_usd_mwh[hour]
        values = np.zeros_like(after)
        if problem.policy != "deterministic":
            for level, spike in np.ndindex(len(after), len(spikes)):
                best = offers(after, level, prices + spikes[spike]).max(axis=0)
                values[level] += chances[spike] * best
            continue
        hoped, planned = expect(planned, plan, hour), np.zeros_like(after)
        for level in range(len(after)):
            hopes = offers(hoped, level, prices)
            planned[level] = hopes.max(axis=0)
            choice = np.argmax(hopes >= planned[level] - problem.tie_usd, axis=0)
            truths = offers(after, level, prices + spikes @ chances)
            values[level] = np.take_along_axis(truths, choice[None], axis=0)[0]
    return values
