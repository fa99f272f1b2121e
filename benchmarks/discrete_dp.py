"""A cell as QuantEcon's DiscreteDP, in its sparse state-action form. Only the solving is timed.

A state is (levels, price state, flow state, spike). The direct form lists every next state of
every action. The split form first moves to the levels that an action leaves and then lets chance
move, which takes the expectation once an hour, as both of our solvers do.
"""

import time
from functools import cache

import numpy as np
from quantecon.markov import DiscreteDP
from scipy import sparse

from phes.plants.two_reservoirs import grid
from phes.solver.two_reservoirs.plain import allowed_actions


def _chance_matrix(plant, process, step):
    """From (price state, flow state, levels left) to (price state, flow state, spike, levels)."""
    count, spikes = plant.shape[0] * plant.shape[1], process.spike_probabilities[None]
    arrivals = []
    for whole, part in zip(*plant.split_inflow(step.next_flow_m3s), strict=True):
        less, more = (
            sparse.eye(count, format="csr")[grid.after_inflow(plant, whole + k)] for k in (0, 1)
        )
        arrivals.append(sparse.kron(spikes, (1 - part) * less + part * more))
    flow = sparse.kron(step.flow_matrix, sparse.eye(count)) @ sparse.block_diag(arrivals)
    matrix = sparse.kron(sparse.csr_matrix(step.price_matrix), flow, format="csr")
    matrix.eliminate_zeros()
    return matrix


def solve_discrete_dp(problem, split):
    """Seconds and the total cash flow. The chains must keep their size over the horizon."""
    plant, process = problem.plant, problem.process
    starts, energy_mwh, targets = allowed_actions(plant)
    count, shape = len(starts) - 1, (*process.shape(0), len(process.spikes_usd_mwh))
    p, r, j, choice = (index.ravel() for index in np.indices((*shape, len(targets))))
    level = np.repeat(np.arange(count), np.diff(starts))[choice]
    states = np.ravel_multi_index((p, r, j, level), (*shape, count))
    left = np.ravel_multi_index((p, r, targets[choice]), (*shape[:2], count))
    state_count = states[-1] + 1

    @cache
    def model(step):
        chance = _chance_matrix(plant, process, step)
        moves = (sparse.eye(state_count, format="csr") if split else chance)[left]
        # A discount of 1 only rules out the infinite-horizon methods, which are not used.
        built = DiscreteDP(np.zeros(len(states)), moves, 0.5, states, choice - starts[level])
        built.beta = 1.0
        built.bellman_operator(np.zeros(state_count))  # compiles
        return built, chance

    values, padded, seconds = np.zeros(state_count), np.zeros(state_count), 0.0
    for hour in reversed(range(process.hours - 1)):
        built, chance = model(process.transitions[hour])
        built.R = (process.prices_usd_mwh[hour][p] + process.spikes_usd_mwh[j]) * energy_mwh[choice]
        started = time.perf_counter()
        if split:
            padded[: chance.shape[0]] = chance @ values
        values = built.bellman_operator(padded if split else values)
        seconds += time.perf_counter() - started
    first = values.reshape(*shape, *plant.shape)[
        process.first_price_state, process.first_flow_state
    ]
    return seconds, float(process.spike_probabilities @ first[(slice(None), *problem.first_state)])
