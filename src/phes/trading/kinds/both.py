"""The plant takes a day-ahead position, and settles what it does otherwise in real time.

With a price impact k, a position q adds to the cash of the dispatch e

    q (day-ahead price − real-time price) + k q (e − q)
"""

from dataclasses import replace

import numpy as np

from phes.operation.loop import Controller
from phes.plants.conditions import EndValue
from phes.plants.model import Array, Cell, State
from phes.timeline import Timeline
from phes.trading.auction import Bidder
from phes.trading.bidders import bidder_for
from phes.trading.desk import Desk
from phes.trading.history import History, Published
from phes.trading.kinds.real_time import RealTime
from phes.trading.market import DAY_AHEAD
from phes.trading.replay import with_foresight
from phes.trading.replayed import Replayed


def _spread(history: History) -> Array:
    return history.auction_prices[DAY_AHEAD] - history.paid_prices


class Both(RealTime):
    def controller(self, desk: Desk, cell: Cell, policy: str) -> Controller[Published] | None:
        """A timetable runs as it bid."""
        return None if policy == "fixed_rule" else super().controller(desk, cell, policy)

    def bidder(self, desk: Desk, cell: Cell, timeline: Timeline, policy: str, bids: int) -> Bidder:
        return bidder_for(desk, cell, timeline, policy, bids)

    def foresight(
        self, cell: Cell, history: History, end_value: EndValue = 0.0, state: State | None = None
    ) -> Replayed:
        """It also holds the best schedule for the spread between the two prices as its position,
        less any that would not pay after the plant's own effect on the price."""
        dispatch, spread = super().foresight(cell, history, end_value, state), _spread(history)
        plant, on_spread = dispatch.plant, replace(dispatch.conditions, prices=spread)
        first = state or cell.first_state()
        position = with_foresight(plant, first, history, on_spread, 0.0).energy_mwh
        relief = plant.price_impact_per_mwh * (dispatch.energy_mwh - position)
        pays = position * (np.nan_to_num(spread) + relief) > 0
        return replace(dispatch, position_mwh=np.where(pays, position, 0.0))

    def bound(self, cell: Cell, history: History, end_value_per_mwh: float = 0.0) -> float:
        """With |q| and |e| within the plant's rating m, a position adds at most
        m |day-ahead price − real-time price| + k m² / 4."""
        plant = cell.plant()
        impact = plant.price_impact_per_mwh * plant.most_mwh**2 / 4
        added = np.nansum(plant.most_mwh * np.abs(_spread(history)) + impact)
        return super().bound(cell, history, end_value_per_mwh) + float(added)


TRADING = Both()
