"""The one loop that runs any controller on any path, and the one function that settles cash."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

from phes.plants.model import IDLE, Action, Amount, Plant, State


class Path(Protocol):
    """Prices and flows, simulated or recorded, given out in the order in which they are known."""

    hours: int

    def publish(self, hour: int) -> Any:
        """All that is known when this hour's action is chosen."""

    def trades(self, hour: int) -> bool:
        """Whether the hour has a price."""

    def inflow(self, hour: int) -> Amount:
        """The water that arrives after this hour's action."""


class Controller(ABC):
    """Decides from what has been published and from the plant's state. It is given nothing else,
    and so cannot look ahead."""

    @abstractmethod
    def act(self, published: Any, state: State) -> Action:
        """An action that the plant allows. It is asked in every hour, in order, gaps included."""


class Hour(NamedTuple):
    published: Any
    state: State  # at its start
    action: Action
    inflow: Amount
    spilt: Amount
    next_state: State


def run(plant: Plant, controller: Controller, path: Path, state: State) -> Iterator[Hour]:
    """Each hour in turn. A state or action holds numbers, or arrays for many paths at once."""
    for hour in range(path.hours):
        published = path.publish(hour)
        action = controller.act(published, state)
        if not path.trades(hour):
            action = IDLE
        a, b, spilt = plant.act(*state, *action)
        inflow = path.inflow(hour)
        a, b, overflowed = plant.receive(a, b, inflow)
        yield Hour(published, state, action, inflow, spilt + overflowed, (a, b))
        state = a, b


def settle(
    plant: Plant,
    state: State,
    action: Action,
    price: Amount,
    position_mwh: Amount = 0.0,
    day_ahead_price: Amount = 0.0,
) -> tuple[Amount, Amount]:
    """The energy e that the plant sells, and its cash. With a day-ahead position q and a price
    impact k,

        cash = q (day_ahead_price − k q) + (e − q) (price − k e) − the plant's costs
    """
    energy_mwh, costs = plant.trade(*state, *action)
    impact = plant.price_impact_per_mwh
    ahead = position_mwh * (day_ahead_price - impact * position_mwh)
    return energy_mwh, ahead + (energy_mwh - position_mwh) * (price - impact * energy_mwh) - costs
