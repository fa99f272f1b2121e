"""The tuned solver: exact backward induction that keeps two hours of values.

    after_t(s, y)  = E[ value_{t+1}(s + inflow(y'), y') | y ]
    value_t(s, y)  = E_spike[ max over actions of price × energy + after_t(s', y) ]

where s is the pair of levels, s' that pair after the action, and y the price and flow state.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from phes.compiled import unchecked
from phes.plants.model import Array
from phes.plants.two_reservoirs import grid
from phes.solver.problem import Problem
from phes.solver.process import Transition, without_uncertainty
from phes.solver.simd import BATCH, WIDTH
from phes.solver.two_reservoirs import lanes
from phes.solver.two_reservoirs.kernels.deterministic import follow_plan
from phes.solver.two_reservoirs.kernels.expect import expect
from phes.solver.two_reservoirs.kernels.optimal import maximise
from phes.solver.two_reservoirs.kernels.tables import FORBIDDEN
from phes.solver.two_reservoirs.kernels.threshold import follow_targets
from phes.solver.two_reservoirs.layout import Layout, layout_of, on_grid, triangle_of
from phes.solver.two_reservoirs.rule import THRESHOLD_POLICIES, plant_of, threshold_rule

_ARRIVED_VECTORS = 1440 // WIDTH  # so that the expectation's two steps meet in the fastest cache
_EXPECTING, _DECIDING = range(2)


class _Hour(NamedTuple):
    """What all the hours with one transition share."""

    world: tuple[int, int]  # the number of price states and of flow states
    price_states: Array  # of each lane
    expectations: list[tuple]  # the arguments of `expect`, for each layer


class Induction:
    """A walk from the last hour toward the first.

    A layer of values is [upper level, lower level, price state, flow state]. Layer 0 is the
    true expectation. The deterministic policy adds a layer, the plan by which it acts.
    """

    def __init__(self, problem: Problem, threads: int = 1, *, reachable_only: bool = False) -> None:
        """Start in the last hour, with the end value of the water. With `reachable_only`, levels
        on which the first state's value does not depend may be left out, and `first_value_usd`
        is then all that can be read."""
        self.problem, self._threads, process = problem, threads, problem.process
        self.hour = process.hours - 1
        self.searches = 0  # places searched so far, from which the benchmark counts arithmetic
        self.layout = layout = _layout(problem, reachable_only)

        # Each layer takes its expectation under a process of its own.
        self._processes = [process]
        if problem.policy == "deterministic":
            self._processes.append(without_uncertainty(process))
        self._hours: dict[Transition, _Hour] = {}

        # Two arrays of [layer][block of lanes][place][lane] serve every hour: the expectation
        # reads `_values` and writes `_after`, and the decision does the reverse.
        self._world = price_count, flow_count = process.shape(self.hour)
        sizes = (len(s.price_matrix) * len(s.flow_matrix) for s in set(process.transitions))
        blocks = lanes.blocks(max([price_count * flow_count, *sizes]))
        shape = len(self._processes), blocks, (layout.places + 1) * WIDTH
        self._values, self._after = lanes.aligned_zeros(2, *shape)
        self._after[:, :, -WIDTH:] = FORBIDDEN
        final = problem.final_values_usd.reshape(problem.plant.shape)[layout.upper, layout.lower]
        self._values[:, :, :-WIDTH] = final.repeat(WIDTH)
        self._acted_on = self._after[-1]

        # Each thread has room of its own for each of the two steps.
        arrived = max(BATCH * blocks, _ARRIVED_VECTORS) + 2
        moves = grid.moves(layout.plant)
        row = 3 * (sum(problem.plant.shape) + len(moves.down) + moves.drain_steps)
        self._scratch = [
            (lanes.aligned_zeros(arrived * WIDTH), lanes.aligned_zeros(4, row * WIDTH))
            for _ in range(threads)
        ]

    def values_usd(self) -> Array:
        """The value of entering the current hour, before its spike is seen, in each layer."""
        return np.stack([lanes.unpack(layer, self.layout, self._world) for layer in self._values])

    def after_usd(self) -> Array:
        """The value of the levels that an action leaves, in the layer by which the policy acts."""
        return lanes.unpack(self._acted_on, self.layout, self._world)

    def first_value_usd(self) -> float:
        """The value of the problem's first state, once the walk has reached hour 0."""
        process, offset = self.problem.process, self.layout.offsets(*self.problem.first_state)
        lane = process.first_price_state * self._world[1] + process.first_flow_state
        return float(self._values[0, lane // WIDTH, offset + lane % WIDTH])

    def restart(self, hour: int, values_usd: Array) -> None:
        """Continue from what `values_usd` gave at that hour."""
        self.hour, self._world = hour, self.problem.process.shape(hour)
        for layer, packed in zip(values_usd, self._values, strict=True):
            lanes.pack(layer, self.layout, packed)

    def back_to(self, first_hour: int) -> Iterator[int]:
        """Solve each earlier hour down to `first_hour`, yielding it when it is done."""
        process, batches = self.problem.process, self.layout.places // BATCH
        decide, tables = self._decision()
        kernels, later = (expect, decide), (unchecked(expect), unchecked(decide))
        with ThreadPoolExecutor(max(self._threads - 1, 1)) as self._pool:
            while self.hour > first_hour:
                self.hour -= 1
                step = process.transitions[self.hour]
                self._world, price_states, expectations = self._hours.get(step) or self._set_up()
                for arguments in expectations:
                    self._share(_EXPECTING, kernels[0], batches, arguments)
                prices = np.asarray(process.prices_usd_mwh[self.hour], float)[price_states]
                # A target level depends on a whole plane, so those policies split by lanes.
                parts = len(prices) // WIDTH if decide is follow_targets else self.layout.rows
                self.searches += self._share(_DECIDING, kernels[1], parts, (prices, *tables))
                kernels = later
                yield self.hour

    def _share(self, room: int, work: Callable, count: int, arguments: tuple) -> int:
        """Run a kernel over `count` independent parts, which no number of threads can change."""
        if self._threads == 1:
            return work(0, count, self._scratch[0][room], *arguments) or 0
        pieces = iter(_pieces(count, self._threads))

        def take(scratch: tuple[Array, Array]) -> int:
            return sum(work(*piece, scratch[room], *arguments) or 0 for piece in pieces)

        started = [self._pool.submit(take, scratch) for scratch in self._scratch[1:]]
        return take(self._scratch[0]) + sum(job.result() for job in started)

    def _set_up(self) -> _Hour:
        steps, expectations = [each.transitions[self.hour] for each in self._processes], []
        for step, values, after in zip(steps, self._values, self._after, strict=True):
            flows = tuple(step.next_flow_m3s.tolist())
            inflow = lanes.inflow_tables(self.layout, flows, step.price_matrix.shape[1])
            expectations.append((values, after, *inflow, lanes.chain_tables(step)))
        world = self.problem.process.shape(self.hour)
        self._hours[steps[0]] = _Hour(world, lanes.price_states(*world), expectations)
        return self._hours[steps[0]]

    def _decision(self) -> tuple[Callable, tuple]:
        """The policy's kernel, and those of its arguments that are the same in every hour."""
        problem, process, layout = self.problem, self.problem.process, self.layout
        if problem.policy == "deterministic":
            mean_spike = float(process.spikes_usd_mwh @ process.spike_probabilities)
            arrays = self._after, self._values
            return follow_plan, (*arrays, layout.moves, mean_spike, problem.tie_usd)
        arrays, spikes = (self._after[0], self._values[0]), lanes.spike_tables(process)
        if problem.policy in THRESHOLD_POLICIES:
            return follow_targets, (*arrays, layout.levels, threshold_rule(problem), spikes)
        rounding_usd = problem.tie_usd / 100  # a few units in the last place of the largest value
        return maximise, (*arrays, layout.moves, layout.extremes, spikes, rounding_usd)


def _layout(problem: Problem, reachable_only: bool) -> Layout:
    plant = plant_of(problem)
    if reachable_only or problem.only_replayed:
        least, most = plant.totals_to_solve(problem.first_state, problem.policy)
        if problem.policy == "threshold" and least < most < min(plant.shape):
            return triangle_of(plant, int(most))
        if reachable_only or least == most:
            return layout_of(plant, (int(least), int(most)))
    return layout_of(plant, (0, plant.upper_steps + plant.lower_steps))


@lru_cache(maxsize=16)
def _pieces(count: int, threads: int) -> list[tuple[int, int]]:
    """Parts differ in cost, so threads take pieces as they come free, the largest first."""
    left = np.append((1 - 0.5 / threads) ** np.arange(6 * threads), 0)
    return list(pairwise(np.unique((count * (1 - left)).round().astype(int)).tolist()))


def _finished(induction: Induction, on_hour: Callable[[], object]) -> Induction:
    for _ in induction.back_to(0):
        on_hour()
    return induction


def solve(problem: Problem, threads: int = 1, on_hour: Callable[[], object] = bool) -> Array:
    """The first hour's values in $, as [upper level, lower level, price state, flow state]."""
    return _finished(Induction(problem, threads), on_hour).values_usd()[0]


def solve_first_state(
    problem: Problem, threads: int = 1, on_hour: Callable[[], object] = bool
) -> float:
    """The total cash flow in $ alone, for which a closed loop needs few of its levels."""
    return _finished(Induction(problem, threads, reachable_only=True), on_hour).first_value_usd()


def total_cash_flow_usd(problem: Problem, first_values_usd: Array) -> float:
    """The first state's entry among the first hour's values."""
    world = problem.process.first_price_state, problem.process.first_flow_state
    values = on_grid(first_values_usd, problem.plant.shape)
    return float(values[(*problem.first_state, *world)])
