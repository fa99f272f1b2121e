"""One decision problem, as every solver takes it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phes.plants.model import Array, Plant, State
from phes.solver.process import Process


@dataclass(frozen=True)
class Problem:
    """A plant, the prices and flows that it may face, and the policy that it follows."""

    plant: Plant
    process: Process
    first_state: State
    policy: str = "optimal"
    end_value_usd_mwh: float = 0.0
    # Whether its policy is only asked about states that can follow from the first. Its values may
    # then list just those, in one row or column, for the solver's own functions to read.
    only_replayed: bool = False

    @cached_property
    def final_values_usd(self) -> Array:
        """The worth of each state of the grid in the last hour, when nothing more is decided."""
        return self.end_value_usd_mwh * self.plant.stored_mwh(*self.plant.grid_states())

    @cached_property
    def tie_usd(self) -> float:
        """Choices closer than this are equal, so that rounding noise never picks an action."""
        prices = self.process.prices_usd_mwh
        price = float(np.abs(prices if isinstance(prices, Array) else np.concatenate(prices)).max())
        largest = (price + 1) * self.plant.most_mwh * self.process.hours
        return 1e-13 * float(largest + np.abs(self.final_values_usd).max())
