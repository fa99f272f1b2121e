"""Paths drawn from the very chains that a policy was solved for, and the policy on them."""

from typing import NamedTuple

import numpy as np

from phes.compiled import kernel
from phes.operation.loop import Controller
from phes.plants.model import Action, Amount, Array, State
from phes.solver.policy import Policy
from phes.solver.problem import Problem
from phes.solver.registry import method_for


@kernel("i8[::1](f8[:, ::1], i8[::1], f8[::1])")
def _draw(cumulative: Array, rows: Array, uniform: Array) -> Array:
    drawn = np.zeros(len(rows), np.int64)
    for path in range(len(rows)):
        for column in range(cumulative.shape[1] - 1):
            drawn[path] += uniform[path] >= cumulative[rows[path], column]
    return drawn


class Drawn(NamedTuple):
    """One hour of every path."""

    hour: int
    price_usd_mwh: Array
    world: tuple[Array, Array, Array]  # the price state, flow state and spike


class SimulatedPaths:
    """The same seed gives every policy of a cell the same prices and flows."""

    def __init__(self, problem: Problem, paths: int, seed: int) -> None:
        self._plant, self._process = problem.plant, problem.process
        self._rng = np.random.default_rng(seed)
        self._price_state = np.full(paths, problem.process.first_price_state)
        self._flow_state = np.full(paths, problem.process.first_flow_state)

    def _next(self, matrix: Array, rows: Array) -> Array:
        return _draw(np.cumsum(matrix, axis=1), rows, self._rng.random(len(rows)))

    def publish(self, hour: int) -> Drawn:
        process = self._process
        spike = self._next(process.spike_probabilities[None], np.zeros_like(self._price_state))
        price = process.prices_usd_mwh[hour][self._price_state] + process.spikes_usd_mwh[spike]
        return Drawn(hour, price, (self._price_state, self._flow_state, spike))

    def trades(self, hour: int) -> bool:
        return True

    def inflow(self, hour: int) -> Amount:
        step = self._process.transitions[hour]
        self._price_state = self._next(step.price_matrix, self._price_state)
        if not np.array_equal(step.flow_matrix, np.eye(len(step.flow_matrix))):
            self._flow_state = self._next(step.flow_matrix, self._flow_state)
        return self._plant.draw_inflow(step.next_flow_m3s, self._flow_state, self._rng)


class KnowStates(Controller[Drawn]):
    """The policy where the chains' own states are published, as they are in a simulation."""

    def __init__(self, policy: Policy) -> None:
        self._policy, self._choose = policy, method_for(policy.problem.plant).choose_on_paths

    def act(self, published: Drawn, state: State) -> Action:
        policy, hour = self._policy, published.hour
        x, y = self._choose(policy.problem, hour, policy.after_usd(hour), state, published.world)
        return x, y
