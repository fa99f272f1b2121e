"""Flow and price over a horizon: all that the solver knows of the world outside the plant."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

Array = np.ndarray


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
        return len(self.prices_usd_mwh)

    def flows_m3s(self, hour: int) -> Array:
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
