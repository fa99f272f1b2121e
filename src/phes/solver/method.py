"""What the solver of each shape of state provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Generic, Protocol, TypeVar

from phes.plants.conditions import Conditions, EndValue, Schedule
from phes.plants.model import Action, Array, Plant, State
from phes.solver.problem import Problem

Kind = TypeVar("Kind", bound=Plant)


class Induction(Protocol):
    """A walk from the last hour toward the first. Arrays are indexed
    [first part of the state, second part, price state, flow state]."""

    hour: int

    def values_usd(self) -> Array:
        """The value of entering this hour, with a leading axis of layers. Layer 0 is the truth."""

    def after_usd(self) -> Array:
        """What the policy takes the state that this hour's action leaves to be worth."""

    def restart(self, hour: int, values_usd: Array) -> None:
        """Continue from what `values_usd` gave at that hour."""

    def back_to(self, first_hour: int) -> Iterator[int]:
        """Solve each earlier hour down to `first_hour`, yielding it when it is done."""


class Method(ABC, Generic[Kind]):
    """How plants of one kind are solved. To add one, subclass this and list it in `registry`.

    Under uncertainty, with s the plant's state, y the price and flow state and a an action:

        after_t(s, y) = E[ value_{t+1}(s once the inflow has come, y') | y ]
        value_t(s, y) = max over a of  cash_t(s, a, y) + after_t(the state that a leaves, y)

    `schedule` and `bound` take prices and flows as known.
    """

    @abstractmethod
    def induction(self, problem: Problem, threads: int, /) -> Induction:
        """The recursion above, standing at the last hour."""

    @abstractmethod
    def solve(
        self, problem: Problem, threads: int, on_hour: Callable[[], object], /
    ) -> dict[str, float]:
        """The first state's value as `tcf_usd`, and any further columns of its row."""

    @abstractmethod
    def first_value(self, problem: Problem, values_usd: Array, /) -> float:
        """The first state's value, read from layer 0 of the first hour's values."""

    @abstractmethod
    def choose(
        self, problem: Problem, future_value: Array, a: float, b: float, price: float, /
    ) -> Action:
        """The best action in state (a, b), on the grid or off it. `future_value` is `after_t` in
        one price and flow state, and has the plant's `shape`."""

    @abstractmethod
    def choose_on_paths(
        self,
        problem: Problem,
        hour: int,
        after_usd: Array,
        states: State,
        worlds: tuple[Array, Array, Array],
        /,
    ) -> Action:
        """`choose` on many simulated paths. `worlds` holds their price states, flow states and
        spikes. Those, and both parts of `states` and of the result, have the shape (paths,)."""

    @abstractmethod
    def schedule(
        self, plant: Kind, state: State, conditions: Conditions, end_value: EndValue, steps: int, /
    ) -> Schedule:
        """The first `steps`, at least one, of the best schedule for all the conditions."""

    @abstractmethod
    def bound(
        self, plant: Kind, state: State, conditions: Conditions, end_value_per_mwh: float, /
    ) -> float:
        """A proven limit on any schedule's cash plus end value."""
