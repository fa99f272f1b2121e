"""Flow and price over a horizon: all that the solver knows of the world outside the plant."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce

import numpy as np

from phes.chains import Chain, stationary_law
from phes.markets.model import PriceChain
from phes.plants.model import Array
from phes.rivers.chain import FlowChain


@dataclass(frozen=True, eq=False)
class Transition:
    """From one hour to the next. Hours that move alike share one object, and so their set-up."""

    flow_matrix: Array  # (flow states now, flow states next)
    next_flow_m3s: Array
    price_matrix: Array  # (price states now, price states next)
    next_price_offsets: Array  # what tells the next price states apart


@dataclass(frozen=True)
class Process:
    """Price in hour t and state p is `prices_usd_mwh[t][p]` plus an independent spike."""

    prices_usd_mwh: Sequence[Array] | Array  # one entry an hour
    transitions: Sequence[Transition]  # one fewer
    first_flow_m3s: Array
    spikes_usd_mwh: Array  # ascending, and one of them is 0
    spike_probabilities: Array
    first_flow_state: int
    first_price_state: int

    @property
    def hours(self) -> int:
        """Including the last, in which nothing is traded."""
        return len(self.prices_usd_mwh)

    def since(self, hour: int) -> "Process":
        """The hours from `hour` on, for a policy that is asked about any state."""
        return replace(
            self,
            prices_usd_mwh=self.prices_usd_mwh[hour:],
            transitions=self.transitions[hour:],
            first_flow_m3s=self.flows_m3s(hour),
            first_flow_state=0,
        )

    def flows_m3s(self, hour: int) -> Array:
        """The flow of each flow state in this hour."""
        return self.transitions[hour - 1].next_flow_m3s if hour else self.first_flow_m3s

    def shape(self, hour: int) -> tuple[int, int]:
        """The number of price states and of flow states."""
        return len(self.prices_usd_mwh[hour]), len(self.flows_m3s(hour))


def without_uncertainty(process: Process) -> Process:
    """No spikes, and each chain moves to the state nearest its conditional mean."""

    def certain(matrix: Array, states: Array) -> Array:
        distance = np.abs((matrix @ states)[:, None] - states)
        # Rounding noise must not settle a mean that lies halfway between two states.
        nearest = distance <= distance.min(axis=1, keepdims=True) + 1e-12 * np.abs(states).max()
        return np.eye(len(states))[nearest.argmax(axis=1)]

    @cache
    def plan(step: Transition) -> Transition:
        return replace(
            step,
            flow_matrix=certain(step.flow_matrix, step.next_flow_m3s),
            price_matrix=certain(step.price_matrix, step.next_price_offsets),
        )

    return replace(
        process,
        transitions=[plan(step) for step in process.transitions],
        spikes_usd_mwh=np.zeros(1),
        spike_probabilities=np.ones(1),
    )


def combine(flow: FlowChain, price: PriceChain) -> Process:
    """One process of a flow and a price that move independently."""

    @cache
    def both(flow_step: Chain, price_step: Chain) -> Transition:
        return Transition(
            flow_step.matrix, flow_step.next_states, price_step.matrix, price_step.next_states
        )

    return Process(
        price.prices_usd_mwh,
        [both(*steps) for steps in zip(flow.steps, price.steps, strict=True)],
        flow.first_m3s,
        price.spikes_usd_mwh,
        price.spike_probabilities,
        flow.first_state,
        price.first_state,
    )


def negative_price_frequency(process: Process) -> float:
    """P(price < 0) averaged over the horizon, the price chain starting at its long-run law."""
    matrices = [step.price_matrix for step in process.transitions]
    first_day = reduce(np.matmul, matrices[:24])
    laws = [stationary_law(first_day)]
    for matrix in matrices:
        laws.append(laws[-1].dot(matrix))
    # The chance of a spike below each size in turn, and last of any spike.
    below = np.append(0.0, np.cumsum(process.spike_probabilities))
    negative = below[np.searchsorted(process.spikes_usd_mwh, -np.asarray(process.prices_usd_mwh))]
    return float((np.array(laws) * negative).sum(axis=1).mean())
