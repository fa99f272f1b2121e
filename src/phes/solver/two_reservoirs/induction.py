"""The tuned solver: exact backward induction that keeps two hours of values.

    after_t(s, y)  = E[ value_{t+1}(s + inflow(y'), y') | y ]
    value_t(s, y)  = E_spike[ max over actions of price × energy + after_t(s', y) ]

where s is the pair of levels, s' that pair after the action, and y the price and flow state.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from phes.plants.model import Array
from phes.plants.two_reservoirs import grid
from phes.plants.two_reservoirs.plant import TwoReservoirs
from phes.solver.problem import Problem
from phes.solver.process import Transition, without_uncertainty
from phes.solver.two_reservoirs import lanes
from phes.solver.two_reservoirs.kernels.deterministic import follow_plan
from phes.solver.two_reservoirs.kernels.expect import expect
from phes.solver.two_reservoirs.kernels.optimal import FORBIDDEN, maximise
from phes.solver.two_reservoirs.kernels.simd import BATCH, GROUP, WIDTH
from phes.solver.two_reservoirs.kernels.threshold import follow_targets
from phes.solver.two_reservoirs.rule import THRESHOLD_POLICIES, plant_of, threshold_rule

_ARRIVED_VECTORS = 180
_EXPECTING, _DECIDING = range(2)


_chain_tables = lru_cache(maxsize=256)(lanes.chain_tables)


@lru_cache(maxsize=4)
def _plant_tables(plant: TwoReservoirs) -> tuple:
    moves = grid.moves(plant)
    return lanes.move_tables(plant, moves), lanes.extreme_tables(plant, moves)


@lru_cache(maxsize=16)
def _inflow_tables(plant: TwoReservoirs, flows_m3s: tuple, price_count: int) -> tuple:
    return lanes.inflow_tables(plant, np.array(flows_m3s), price_count)


class Induction:
    """A walk from the last hour toward the first.

    A layer of values is [upper level, lower level, price state, flow state]. Layer 0 is the
    true expectation. The deterministic policy adds a layer, the plan by which it acts.
    """

    def __init__(self, problem: Problem, threads: int = 1) -> None:
        self.problem, self._threads = problem, threads
        plant, process = plant_of(problem), problem.process
        self._worlds = [process]
        if problem.policy == "deterministic":
            self._worlds.append(without_uncertainty(process))
        places = lanes.states_of_places(plant)
        self._batches = len(places) // BATCH
        most_lanes = max(math.prod(process.shape(hour)) for hour in range(process.hours))
        layout = len(self._worlds), lanes.blocks(most_lanes), (len(places) + 1) * WIDTH
        self._values, self._after = lanes.aligned_zeros(2, *layout)
        self._after[:, :, -WIDTH:] = FORBIDDEN
        # Each thread's room: for the expectation to stay in the fastest cache, and for three rows.
        sizes = (max(BATCH * layout[1], _ARRIVED_VECTORS) + 2,), (3, 2 * sum(plant.shape) + GROUP)
        self._scratch = [
            [lanes.aligned_zeros(*size[:-1], size[-1] * WIDTH) for size in sizes]
            for _ in range(threads)
        ]
        self._left = np.append((1 - 0.5 / threads) ** np.arange(6 * threads), 0)
        self._moves, self._extremes = _plant_tables(plant)
        self._spikes = lanes.spike_tables(process)
        self._tables: dict[Transition, tuple] = {}
        self._price_states = cache(lanes.price_states)
        self.searches = 0  # rows searched so far, from which the benchmark counts arithmetic
        self.hour = process.hours - 1
        for layer in self._values:
            layer.reshape(len(layer), -1, WIDTH)[:, :-1] = problem.final_values_usd[places, None]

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
            lanes.pack(layer, plant_of(self.problem), packed)

    def back_to(self, first_hour: int) -> Iterator[int]:
        """Solve each earlier hour down to `first_hour`, yielding it when it is done."""
        with ThreadPoolExecutor(max(self._threads - 1, 1)) as self._pool:
            while self.hour > first_hour:
                self.hour -= 1
                for arguments in self._expectations():
                    self._share(_EXPECTING, expect, self._batches, arguments)
                self.searches += self._share(_DECIDING, *self._decision())
                yield self.hour

    def _unpack(self, packed: Array) -> Array:
        return lanes.unpack(packed, plant_of(self.problem), self.problem.process.shape(self.hour))

    def _share(self, room: int, work: Callable, count: int, arguments: tuple) -> int:
        """Run a kernel over `count` independent parts, which no number of threads can change."""
        if self._threads == 1:
            return work(0, count, self._scratch[0][room], *arguments) or 0
        # Rows differ in cost, so threads take pieces as they come free, the largest first.
        edges = np.unique((count * (1 - self._left)).round().astype(int))
        pieces = iter(list(pairwise(edges.tolist())))

        def take(scratch: list[Array]) -> int:
            return sum(work(*piece, scratch[room], *arguments) or 0 for piece in pieces)

        started = [self._pool.submit(take, scratch) for scratch in self._scratch[1:]]
        return take(self._scratch[0]) + sum(job.result() for job in started)

    def _expectations(self) -> list[tuple]:
        steps = [world.transitions[self.hour] for world in self._worlds]
        for layer, step in enumerate(steps):
            if step not in self._tables:
                inflow = _inflow_tables(
                    self.problem.plant,
                    tuple(step.next_flow_m3s.tolist()),
                    step.price_matrix.shape[1],
                )
                arrays = self._values[layer], self._after[layer]
                self._tables[step] = *arrays, *inflow, _chain_tables(step)
        return [self._tables[step] for step in steps]

    def _decision(self) -> tuple[Callable, int, tuple]:
        """The policy's kernel, the number of parts that its work has, and its arguments."""
        problem, process = self.problem, self.problem.process
        rows, count = problem.plant.shape[0], lanes.row_length(plant_of(problem))
        prices = process.prices_usd_mwh[self.hour][self._price_states(process.shape(self.hour))]
        arrays = self._after[0], self._values[0], prices
        if problem.policy in THRESHOLD_POLICIES:
            tables = (*problem.plant.shape, count), threshold_rule(problem), self._spikes
            return follow_targets, len(prices) // WIDTH, (*arrays, *tables)
        if problem.policy == "deterministic":
            mean_spike = float(process.spikes_usd_mwh @ process.spike_probabilities)
            plan = count, self._moves, mean_spike, problem.tie_usd
            return follow_plan, rows, (self._after, self._values, prices, *plan)
        return maximise, rows, (*arrays, count, self._moves, self._extremes, self._spikes)


def solve(problem: Problem, threads: int = 1, on_hour: Callable[[], object] = bool) -> Array:
    """The first hour's values in $, as [upper level, lower level, price state, flow state]."""
    induction = Induction(problem, threads)
    for _ in induction.back_to(0):
        on_hour()
    return induction.values_usd()[0]


def total_cash_flow_usd(problem: Problem, first_values_usd: Array) -> float:
    world = problem.process.first_price_state, problem.process.first_flow_state
    return float(first_values_usd[(*problem.first_state, *world)])
