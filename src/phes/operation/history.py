"""The stretch of the records that is replayed, and what of it is published in each hour."""

import datetime
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.markets.record import on_plain_clock
from phes.plants.model import Amount, Array, Cell, Plant

LEAST_COVERAGE = 0.5
LEAD_HOURS = 24 * 366  # how much of the records before the start a controller may read
DAY_AHEAD_PUBLISHED_AT = 12
BID_AT = 9


class Published(NamedTuple):
    """The records as they stand in one hour. Entry `LEAD_HOURS + hour` of each is that hour's."""

    hour: int  # from the start of the replay, which is a midnight
    prices: Array  # the market's own, up to and including this hour
    day_ahead: Array | None  # to the end of today, and from noon to the end of tomorrow
    flows_m3s: Array  # up to this hour. As in the dissertation, it is the whole day's mean

    def when_bidding(self, day: int) -> "Published":
        """What was known on the morning before `day`, when its bids closed. That morning's mean
        flow was not, so the flows end with the day before."""
        hour, today = 24 * (day - 1) + BID_AT, LEAD_HOURS + 24 * (day - 1)
        ahead = None if self.day_ahead is None else self.day_ahead[: today + 24]
        return Published(hour, self.prices[: LEAD_HOURS + hour + 1], ahead, self.flows_m3s[:today])


@dataclass(frozen=True)
class History:
    """In an hour without a price nothing is traded. A day without a flow has the last one known.

    The three records start `LEAD_HOURS` before `start`, and have NaN where they are unknown.
    """

    start: datetime.date
    hours: int  # those traded
    trading: str
    own_prices: Array
    day_ahead: Array | None
    flows_m3s: Array  # one more hour, since an inflow follows the last action
    flow_gap_hours: int

    @property
    def times(self) -> pd.DatetimeIndex:
        return pd.date_range(self.start, periods=self.hours, freq="h", name="time")

    def replayed(self, record: Array) -> Array:
        return record[LEAD_HOURS : LEAD_HOURS + self.hours]

    @property
    def paid_prices(self) -> Array:
        """What the plant's energy is paid in each traded hour."""
        ahead = self.day_ahead if self.trading == "day_ahead" else None
        return self.replayed(self.own_prices if ahead is None else ahead)

    @property
    def next_flows_m3s(self) -> Array:
        return self.flows_m3s[LEAD_HOURS + 1 :]

    @property
    def price_gap_hours(self) -> int:
        return int(np.isnan(self.paid_prices).sum())

    def since(self, day: int) -> "History":
        hour, ahead = 24 * day, self.day_ahead
        return replace(
            self,
            start=self.start + datetime.timedelta(days=day),
            hours=self.hours - hour,
            own_prices=self.own_prices[hour:],
            day_ahead=None if ahead is None else ahead[hour:],
            flows_m3s=self.flows_m3s[hour:],
        )

    def publish(self, hour: int) -> Published:
        now = LEAD_HOURS + hour + 1
        ahead = self.day_ahead
        if ahead is not None:
            days = hour // 24 + 1 + (hour % 24 >= DAY_AHEAD_PUBLISHED_AT)
            ahead = ahead[: LEAD_HOURS + 24 * days]
        return Published(hour, self.own_prices[:now], ahead, self.flows_m3s[:now])


class RecordedPath:
    def __init__(self, history: History, plant: Plant) -> None:
        self.hours, self.publish = history.hours, history.publish
        self._priced = (~np.isnan(history.paid_prices)).tolist()
        self._inflows = plant.inflow_each(history.next_flows_m3s).tolist()

    def trades(self, hour: int) -> bool:
        return self._priced[hour]

    def inflow(self, hour: int) -> Amount:
        return self._inflows[hour]


def _check_cover(record: pd.Series, wanted: pd.DatetimeIndex, name: str | None) -> None:
    known = record.dropna().index
    first, last = known[0].date(), known[-1].date()
    if wanted[0].date() < first or wanted[-1].date() > last:
        raise InputError(
            f"key 'replay' runs from {wanted[0].date()} to {wanted[-1].date()}, but the record of "
            f"'{name}' from {first} to {last}. Replay a period within it."
        )
    if (share := wanted.isin(known).mean()) < LEAST_COVERAGE:
        raise InputError(
            f"key 'replay': the record of '{name}' covers {share:.0%} of that period, and "
            f"{LEAST_COVERAGE:.0%} is the least. Replay another period."
        )


def lay_out(
    cell: Cell,
    flow: pd.Series | None,
    price: pd.Series,
    day_ahead: pd.Series | None = None,
    trading: str = "real_time",
) -> History:
    """The records over the cell's horizon, however little of it they cover. For `day_ahead`
    trading, a market without a day-ahead record is taken to be a day-ahead market itself."""
    first = pd.Timestamp(cell.start) - pd.Timedelta(hours=LEAD_HOURS)
    times = pd.date_range(first, periods=LEAD_HOURS + cell.hours + 24, freq="h")
    if day_ahead is None and trading == "day_ahead":
        day_ahead = price
    own, ahead = (
        None if record is None else on_plain_clock(record).reindex(times).to_numpy()
        for record in (price, day_ahead)
    )
    days = times[:-24].normalize()
    flows, gaps = np.zeros(len(days)), 0
    if flow is not None:
        flows = flow.dropna().reindex(days, method="ffill").to_numpy() * cell.flow_fraction
        gaps = int(flow.reindex(days[LEAD_HOURS:-1]).isna().sum())
    assert own is not None
    return History(cell.start, cell.hours - 1, trading, own, ahead, flows, gaps)


def take_history(
    cell: Cell,
    flow: pd.Series | None,
    price: pd.Series,
    day_ahead: pd.Series | None = None,
    trading: str = "real_time",
) -> History:
    """`lay_out`, for records that must cover the horizon."""
    history = lay_out(cell, flow, price, day_ahead, trading)
    if trading != "day_ahead" or day_ahead is None:
        _check_cover(on_plain_clock(price), history.times, cell.market)
    if day_ahead is not None:
        _check_cover(on_plain_clock(day_ahead), history.times, f"{cell.market}, day-ahead")
    if flow is not None:
        _check_cover(flow, history.times.normalize(), cell.river)
        if history.flows_m3s[LEAD_HOURS:].min() < 0:
            raise InputError(f"key 'replay': '{cell.river}' has a negative flow in that period.")
    return history
