"""What can be asked of a policy, whatever the shape of its plant's state."""

from abc import ABC, abstractmethod
from typing import Any

import pandas as pd

from phes.operation.loop import Controller, Present
from phes.plants.model import Array, State
from phes.solver.problem import Problem
from phes.studies.solved import Solved


class Operations(ABC):
    """`values` are what each state is worth once an hour's action has left it, in real money,
    as [first part of the state, second part]."""

    @abstractmethod
    def decide(self, solved: Solved, values: Array, price: float, **state: Any) -> dict[str, Any]:
        """The action and the water values. It checks `upper`, `lower` and `running`, of which
        the last two may be None."""

    @abstractmethod
    def level_states(self, solved: Solved) -> list[tuple[float, State]]:
        """Upper levels in the plant's unit, and the state that goes with each."""

    @abstractmethod
    def half_full(self, solved: Solved) -> State:
        """The state at which price limits are given."""

    @abstractmethod
    def water_values(self, solved: Solved, values: Array) -> pd.DataFrame:
        """For each hour of `values`, which has them as a first axis: the levels as `NAME_unit`,
        and then their marginal values as `NAME_value_usd_unit`."""

    @abstractmethod
    def fixed_rule(self, problem: Problem) -> Controller[Present]:
        """A timetable that never sees a real price."""
