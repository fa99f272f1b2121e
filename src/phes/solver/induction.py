"""The tuned solver: exact backward induction that keeps two hours of values.

    after_t(s, y)  = E[ value_{t+1}(s + inflow(y'), y') | y ]
    value_t(s, y)  = E_spike[ max over actions of price × energy + after_t(s', y) ]

where s is the pair of levels, s' that pair after the action, and y the price and flow state.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise

import numpy as np

from phes.chains.process import Transition, without_uncertainty
from phes.plants.plant import Array
from phes.solver import lanes
from phes.solver.kernels.deterministic import follow_plan
from phes.solver.kernels.expect import expect
from phes.solver.kernels.optimal import FORBIDDEN, UNROLL, maximise
from phes.solver.kernels.simd import WIDTH
from phes.solver.kernels.threshold import follow_targets
from phes.solver.problem import THRESHOLD_POLICIES, Problem


class Induction:
    """A walk from the last hour toward the first.

    Its arrays are [layer, upper level, lower level, price state, flow state]. Layer 0 is the
    true expectation. The deterministic policy adds a layer, the plan by which it acts.
    """

    def __init__(self, problem: Problem, threads: int = 1) -> None:
        self.problem, self._threads = problem, threads
        plant, process = problem.plant, problem.process
        self._worlds = [process]
        if problem.policy == "deterministic":
            self._worlds.append(without_uncertainty(process))
        self._states = plant.shape[0] * plant.shape[1]
        most_lanes = max(np.prod(process.shape(0)), *map(_next_lanes, set(process.transitions)), 1)
        layout = len(self._worlds), lanes.blocks(most_lanes), (self._states + 1) * WIDTH
        self._values, self._after = lanes.aligned_zeros(*layout), lanes.aligned_zeros(*layout)
        self._after[:, :, -WIDTH:] = FORBIDDEN
        # Room for the widest use that any kernel makes of it.
        vectors = max(4 * sum(plant.shape) + 4 * UNROLL, 4 * layout[1], 160) + 2
        self._scratch = [lanes.aligned_zeros(2, vectors * WIDTH) for _ in range(threads)]
        self._moves = lanes.move_tables(plant, problem.moves)
        self._extremes = lanes.extreme_tables(plant, problem.moves)
        self._spikes = lanes.spike_tables(process)
        self._inflows = cache(lambda flows, n: lanes.inflow_tables(plant, np.array(flows), n))
        self._tables: dict[Transition, tuple] = {}
        self._price_states = cache(lanes.price_states)
        self.searches = 0  # rows searched so far, from which the benchmark counts arithmetic
        self.hour = process.hours - 1
        for layer in self._values:
            layer.reshape(len(layer), -1, WIDTH)[:, :-1] = problem.final_values_usd[:, None]

    def values_usd(self) -> Array:
        """The value of entering the current hour, before its spike is seen, in each layer."""
        return np.stack([self._unpack(layer) for layer in self._values])

    def after_usd(self) -> Array:
        """The value of the levels that an action leaves, in the layer by which the policy acts."""
        return self._unpack(self._after[-1])

    def restart(self, hour: int, values_usd: Array) -> None:
        """Continue from what `values_usd` gave at that hour."""
        self.hour = hour
        for layer, packed in zip(values_usd, self._values, strict=True):
            lanes.pack(layer, packed)

    def back_to(self, first_hour: int) -> Iterator[int]:
        """Solve each earlier hour down to `first_hour`, yielding it when it is done."""
        with ThreadPoolExecutor(max(self._threads - 1, 1)) as self._pool:
            while self.hour > first_hour:
                self.hour -= 1
                self._expect()
                self._decide()
                yield self.hour

    def _unpack(self, packed: Array) -> Array:
        shapes = self.problem.plant.shape, self.problem.process.shape(self.hour)
        return lanes.unpack(packed, *shapes)

    def _share(self, work: Callable, count: int, scratch: int, *arguments: object) -> list:
        """Run a kernel over `count` independent parts, which no number of threads can change."""
        if self._threads == 1:
            return [work(0, count, self._scratch[0][scratch], *arguments)]
        edges = pairwise(count * i // self._threads for i in range(self._threads + 1))
        own, *others = (
            (*part, room[scratch]) for part, room in zip(edges, self._scratch, strict=True)
        )
        started = [self._pool.submit(work, *part, *arguments) for part in others]
        return [work(*own, *arguments), *(future.result() for future in started)]

    def _expect(self) -> None:
        for layer, world in enumerate(self._worlds):
            step = world.transitions[self.hour]
            if step not in self._tables:
                inflow = self._inflows(tuple(step.next_flow_m3s), step.price_matrix.shape[1])
                self._tables[step] = *inflow, lanes.chain_tables(step)
            arrays = self._values[layer], self._after[layer]
            self._share(expect, self._states, 0, *arrays, *self._tables[step])

    def _decide(self) -> None:
        problem, process = self.problem, self.problem.process
        rows, count = problem.plant.shape
        prices = process.prices_usd_mwh[self.hour][self._price_states(process.shape(self.hour))]
        arrays = self._after[0], self._values[0], prices
        if problem.policy in THRESHOLD_POLICIES:
            tables = (rows, count), problem.threshold_rule, self._spikes
            self._share(follow_targets, len(prices) // WIDTH, 1, *arrays, *tables)
        elif problem.policy == "deterministic":
            mean_spike = float(process.spikes_usd_mwh @ process.spike_probabilities)
            plan = count, self._moves, mean_spike, problem.tie_usd
            self._share(follow_plan, rows, 1, self._after, self._values, prices, *plan)
        else:
            search = count, self._moves, self._extremes, self._spikes
            self.searches += sum(self._share(maximise, rows, 1, *arrays, *search))


def _next_lanes(step: Transition) -> int:
    return step.price_matrix.shape[1] * step.flow_matrix.shape[1]


def solve(problem: Problem, threads: int = 1, on_hour: Callable[[], object] = bool) -> Array:
    """The first hour's values in $, as [upper level, lower level, price state, flow state]."""
    induction = Induction(problem, threads)
    for _ in induction.back_to(0):
        on_hour()
    return induction.values_usd()[0]


def total_cash_flow_usd(problem: Problem, first_values_usd: Array) -> float:
    world = problem.process.first_price_state, problem.process.first_flow_state
    return float(first_values_usd[(*problem.first_levels, *world)])
