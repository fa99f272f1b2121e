"""The tuned solver: backward induction that keeps two hours of values.

    after_t(l, n, y) = E[ value_{t+1}(l after the inflow of y', n, y') | y ]
    value_t(l, r, y) = E_spike[ max over (n, P) of cash(P) − starts(r, n) + after_t(l', n, y) ]

where l is the level, l' the level after the action, r and n the units running before and in the
hour, and y the price and flow state. In memory the level runs fastest: arrays are
[price state, flow state, running, level], and are handed out as views in the opposite order.
"""

from collections.abc import Iterator

import numba
import numpy as np

from phes.compiled import kernel
from phes.plants.model import Array
from phes.plants.one_reservoir.physics import SHEETS
from phes.solver.one_reservoir.deterministic import follow_plan
from phes.solver.one_reservoir.hour import MOVES, VALUES, before_inflow, maximise, place_inflow
from phes.solver.one_reservoir.moves import moves, plant_of
from phes.solver.problem import Problem
from phes.solver.process import Transition, without_uncertainty

_ROW = numba.f8[::1]


@kernel(VALUES(SHEETS, VALUES, _ROW))
def _receive(sheets: Array, values: Array, inflows_hm3: Array) -> Array:
    """The values before each flow state's inflow has come."""
    earlier = np.empty_like(values)
    belows, weights = np.empty(values.shape[3], np.uint64), np.empty(values.shape[3])
    for flow in range(len(inflows_hm3)):
        place_inflow(sheets[0], inflows_hm3[flow], belows, weights)
        for state in range(len(values)):
            before_inflow(values[state, flow], belows, weights, earlier[state, flow])
    return earlier


@kernel(VALUES(SHEETS, *MOVES, VALUES, _ROW, _ROW, _ROW))
def _decide(
    sheets: Array,
    table: Array,
    by_level: Array,
    after: Array,
    prices: Array,
    spikes: Array,
    chances: Array,
) -> Array:
    values, spiked = np.empty_like(after), np.empty_like(after[0, 0])
    for state, flow in np.ndindex(after.shape[:2]):
        future_value, mean = after[state, flow], values[state, flow]
        if len(spikes) == 1:
            maximise(sheets[0], future_value, prices[state] + spikes[0], table, by_level, mean)
            continue
        total, each = mean.reshape(-1), spiked.reshape(-1)
        total[:] = 0.0
        for spike in range(len(spikes)):
            maximise(
                sheets[0], future_value, prices[state] + spikes[spike], table, by_level, spiked
            )
            chance = chances[spike]
            for i in range(len(total)):
                total[i] += chance * each[i]
    return values


class Induction:
    """A walk from the last hour toward the first.

    A layer of values is [level, running, price state, flow state]. Layer 0 is the true
    expectation. The deterministic policy adds a layer, the plan by which it acts. An hour's work
    is too short to share, so `threads` is not used.
    """

    def __init__(self, problem: Problem, threads: int = 1) -> None:
        self.problem, process = problem, problem.process
        self._worlds = [process]
        if problem.policy == "deterministic":
            self._worlds.append(without_uncertainty(process))
        self._plant = plant = plant_of(problem)
        self._tables = plant.sheet, *moves(plant)
        self.hour = process.hours - 1
        final = np.empty((*process.shape(self.hour), *plant.shape[::-1]))
        final[:] = problem.end_value_usd_mwh * plant.grid_mwh
        self._values = self._after = [final] * len(self._worlds)

    def values_usd(self) -> Array:
        """The value of entering the current hour, before its spike is seen, in each layer."""
        return np.stack(self._values).transpose(0, 4, 3, 1, 2)

    def after_usd(self) -> Array:
        """The value of the state that an action leaves, in the layer by which the policy acts."""
        return self._after[-1].transpose(3, 2, 0, 1)

    def restart(self, hour: int, values_usd: Array) -> None:
        """Continue from what `values_usd` gave at that hour."""
        self.hour = hour
        self._values = list(np.ascontiguousarray(values_usd.transpose(0, 3, 4, 2, 1), float))

    def back_to(self, first_hour: int) -> Iterator[int]:
        """Solve each earlier hour down to `first_hour`, yielding it when it is done."""
        process = self.problem.process
        spikes, chances = np.array([process.spikes_usd_mwh, process.spike_probabilities], float)
        while self.hour > first_hour:
            self.hour -= 1
            self._after = [
                self._expect(values, world.transitions[self.hour])
                for values, world in zip(self._values, self._worlds, strict=True)
            ]
            prices = np.array(process.prices_usd_mwh[self.hour], float)
            if self.problem.policy == "deterministic":
                plan = prices, float(spikes @ chances), self.problem.tie_usd
                self._values = list(follow_plan(*self._tables, *self._after, *plan))
            else:
                self._values = [_decide(*self._tables, self._after[0], prices, spikes, chances)]
            yield self.hour

    def _expect(self, values: Array, step: Transition) -> Array:
        plant, (states, flows, *shape) = self._plant, values.shape
        if plant.basin and step.next_flow_m3s.max() > plant.bypass_m3s:
            values = _receive(plant.sheet, values, plant.inflow_each(step.next_flow_m3s))
        matrix = step.flow_matrix
        # The flow changes once a day.
        if matrix.size > 1 and not np.array_equal(matrix, np.eye(flows)):
            values = matrix @ values.reshape(states, flows, -1)
        after = np.empty((len(step.price_matrix), len(matrix), *shape))
        # One product for each row of levels: BLAS multiplies small matrices without copying them.
        later, now = (
            each.reshape(len(each), -1, shape[1]).swapaxes(0, 1) for each in (values, after)
        )
        np.matmul(step.price_matrix, later, out=now)
        return after
