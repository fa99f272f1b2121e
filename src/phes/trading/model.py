"""What a kind of trading provides: its controller, its bids and their clearing, and its bound."""

from collections.abc import Sequence

from phes.operation.loop import Controller
from phes.plants.conditions import Conditions, EndValue
from phes.plants.model import Array, Cell, Plant, State
from phes.solver.bound import bound_for
from phes.timeline import Timeline
from phes.trading.auction import Bid, Bidder, greatest_surplus
from phes.trading.desk import Desk
from phes.trading.history import History, Published
from phes.trading.replay import replay, with_foresight
from phes.trading.replayed import Replayed


def _faced(cell: Cell, history: History) -> tuple[Plant, Conditions]:
    plant = cell.plant().in_steps(history.timeline.step_minutes)
    return plant, history.conditions(cell.reserve_limits_mw())


class Trading:
    """A kind gives a controller, a bidder or both. Cells have the history's horizon."""

    def policies(self, cell: Cell) -> list[str]:
        """The rows of a backtest. The first is `optimal`, the one to use."""
        return ["optimal"]

    def controller(self, desk: Desk, cell: Cell, policy: str) -> Controller[Published] | None:
        """What decides each step. Without one, the plant runs as it bid."""
        return None

    def bidder(
        self, desk: Desk, cell: Cell, timeline: Timeline, policy: str, bids: int
    ) -> Bidder | None:
        """What bids for each day, on the morning before."""
        return None

    def clear(self, group: Sequence[Bid], prices: Array) -> Bid:
        """The bid that is accepted at the auction's prices."""
        return greatest_surplus(group, prices)

    def replay(
        self, desk: Desk, cell: Cell, history: History, policy: str = "optimal", bids: int = 1
    ) -> Replayed:
        plant, conditions = _faced(cell, history)
        return replay(
            plant,
            cell.first_state(),
            history,
            conditions,
            bidder=self.bidder(desk, cell, history.timeline, policy, bids),
            controller=self.controller(desk, cell, policy),
            clear=self.clear,
            label=f"{policy} from {cell.start}",
        )

    def foresight(
        self, cell: Cell, history: History, end_value: EndValue = 0.0, state: State | None = None
    ) -> Replayed:
        """The best found for known prices and flows, from `state` or else the cell's first."""
        plant, conditions = _faced(cell, history)
        return with_foresight(plant, state or cell.first_state(), history, conditions, end_value)

    def bound(self, cell: Cell, history: History, end_value_per_mwh: float = 0.0) -> float:
        """A proven limit on the cash plus end value of any policy."""
        plant, conditions = _faced(cell, history)
        return bound_for(plant, cell.first_state(), conditions, end_value_per_mwh)
