"""The kinds of trading, by the name that `trading` gives, and what a config must know of each.

A new kind is a line here, and a module of that name in `phes.trading.kinds`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class TradingRules:
    description: str  # for figures and pages
    bids_day_ahead: bool = False  # it bids into the auction, so `bids` applies
    # It is paid the auction's prices for all that it does. Only such a kind can sell reserves, or
    # trade in steps of less than an hour.
    runs_as_bid: bool = False

    @property
    def needs_two_records(self) -> bool:
        return self.bids_day_ahead and not self.runs_as_bid


TRADING: dict[str, TradingRules] = {
    "real_time": TradingRules(
        "traded in real time, each policy seeing the hour's price before it acts"
    ),
    "day_ahead": TradingRules(
        "scheduled the morning before, and paid day-ahead prices",
        bids_day_ahead=True,
        runs_as_bid=True,
    ),
    "both": TradingRules(
        "a day-ahead position, with the difference settled in real time", bids_day_ahead=True
    ),
}
