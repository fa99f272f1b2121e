"""The one loop that runs any controller on any path."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Generic, NamedTuple, Protocol, TypeVar

from phes.plants.model import IDLE, Action, Amount, Plant, State

Known = TypeVar("Known")
Given = TypeVar("Given", covariant=True)
Taken = TypeVar("Taken", contravariant=True)


class Present(Protocol):
    """All that a rule needs which reads no prices."""

    @property
    def hour(self) -> int:
        """On the plain clock, so one may be skipped or come twice."""

    @property
    def flow_m3s(self) -> float: ...


class Path(Protocol[Given]):
    """Prices and flows, simulated or recorded, given out in the order in which they are known."""

    def publish(self, step: int, /) -> Given:
        """All that is known when this step's action is chosen."""

    def trades(self, step: int, /) -> bool:
        """Whether the step has a price."""

    def inflow(self, step: int, /) -> Amount:
        """The water that arrives after this step's action."""


class Controller(ABC, Generic[Taken]):
    """Decides from what has been published and from the plant's state. It is given nothing else,
    and so cannot look ahead."""

    @abstractmethod
    def act(self, published: Taken, state: State) -> Action:
        """An action that the plant allows. It is asked in every step, in order, gaps included."""


class Step(NamedTuple, Generic[Known]):
    published: Known
    state: State  # at its start
    action: Action
    inflow: Amount
    spilt: Amount
    next_state: State


def run(
    plant: Plant, controller: Controller[Known], path: Path[Known], state: State, steps: range
) -> Iterator[Step[Known]]:
    """Each step in turn. A state or action holds numbers, or arrays for many paths at once."""
    for step in steps:
        published = path.publish(step)
        action = controller.act(published, state)
        if not path.trades(step):
            action = IDLE
        a, b, spilt = plant.act(*state, *action)
        inflow = path.inflow(step)
        a, b, overflowed = plant.receive(a, b, inflow)
        yield Step(published, state, action, inflow, spilt + overflowed, (a, b))
        state = a, b
