"""The plant bids all of tomorrow this morning, and runs as it bid."""

from phes.plants.model import Cell
from phes.timeline import Timeline
from phes.trading.auction import Bidder
from phes.trading.bidders import bidder_for
from phes.trading.desk import Desk
from phes.trading.model import Trading


class DayAhead(Trading):
    def policies(self, cell: Cell) -> list[str]:
        # The others are ways of answering the hour's price, which a bidder never sees.
        return ["optimal", "fixed_rule"]

    def bidder(self, desk: Desk, cell: Cell, timeline: Timeline, policy: str, bids: int) -> Bidder:
        return bidder_for(desk, cell, timeline, policy, bids)


TRADING = DayAhead()
