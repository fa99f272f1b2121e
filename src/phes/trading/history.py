"""The stretch of the records that is replayed, and what of it is published in each step."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.plants.conditions import Conditions, Product, Reserve
from phes.plants.model import Array, Cell
from phes.studies.trading import TRADING
from phes.timeline import DAY_HOURS, HOUR_MINUTES, Timeline, by_wall_clock
from phes.trading.market import (
    BIDS_CLOSE_AT,
    DAY_AHEAD,
    DAY_AHEAD_STEPS,
    PRICE,
    Market,
    SeriesKind,
    reserve_series,
    series_kind,
)

LEAST_COVERAGE = 0.5
LEAD_DAYS = 366  # how much of the records before the start a controller may read
LEAD_HOURS = DAY_HOURS * LEAD_DAYS


class Published(NamedTuple):
    """The records as they stand at one time, on the plain clock. Each starts `LEAD_HOURS` before
    the replay, ends where it stops being known, and has NaN for a gap."""

    hour: int  # on the plain clock, from the midnight at which the replay starts
    price: float  # of this very step, which in autumn's repeated hour is not in `prices`
    series: Mapping[str, Array]  # the market's, by name
    flows_m3s: Array  # by the hour. As in the dissertation, each is its whole day's mean
    # What the auctions have cleared so far, by the hour from the replay's start.
    position_mwh: Array = np.empty(0)

    @property
    def prices(self) -> Array:
        return self.series[PRICE]

    @property
    def day_ahead(self) -> Array:
        return self.series[DAY_AHEAD]

    @property
    def flow_m3s(self) -> float:
        """The river is taken to stay as it was last measured, and to be dry if it never was."""
        flow = self.flows_m3s.item(-1)
        return 0.0 if math.isnan(flow) else flow


@dataclass(frozen=True, eq=False)
class History:
    """In a step without a price nothing is traded. A day without a flow has the last one known."""

    timeline: Timeline
    trading: str
    series: Mapping[str, Array]  # as in `Published`, but to the day after the end
    flows_m3s: Array  # likewise
    flow_gap_hours: int
    # By true step: what the plant's energy is paid, and what the auctions clear at.
    paid_prices: Array
    auction_prices: Mapping[str, Array]
    products: tuple[Product, ...] = ()

    @property
    def hours(self) -> int:
        """Those traded, by the true clock."""
        return round(len(self.timeline) * self.timeline.step_hours)

    @property
    def price_gap_hours(self) -> int:
        return math.ceil(np.isnan(self.paid_prices).sum() * self.timeline.step_hours)

    @cached_property
    def next_flows_m3s(self) -> Array:
        following = np.append(self.timeline.plain_hours[1:], self.timeline.hours)
        return self.flows_m3s[LEAD_HOURS + following]

    def conditions(self, reserve_limits_mw: Mapping[str, float]) -> Conditions:
        """What really happens in each step, for a plant that can sell so much of each reserve."""
        reserves = []
        for product in self.products:
            if most_mw := reserve_limits_mw.get(product.name):
                prices = self.auction_prices[reserve_series(product)]
                blocks = self.timeline.blocks(product.block_hours)
                # The MW are constant within a block, so a gap in part of one sells none of it.
                gap = np.bincount(blocks, np.isnan(prices + self.paid_prices))[blocks] > 0
                reserves.append(Reserve(product, most_mw, np.where(gap, np.nan, prices), blocks))
        return Conditions(self.paid_prices, self.next_flows_m3s, tuple(reserves))

    def since(self, day: int) -> Self:
        hour, step = DAY_HOURS * day, self.timeline.step_at(day)
        return replace(
            self,
            timeline=self.timeline.since(day),
            series={n: values[hour * each :] for n, values, _, each in self._publications},
            flows_m3s=self.flows_m3s[hour:],
            paid_prices=self.paid_prices[step:],
            auction_prices={name: prices[step:] for name, prices in self.auction_prices.items()},
        )

    @cached_property
    def _publications(self) -> list[tuple[str, Array, SeriesKind, int]]:
        """Each series' name, values and kind, and its values in an hour."""
        hours = len(self.flows_m3s)
        return [(n, v, series_kind(n), len(v) // hours) for n, v in self.series.items()]

    def _known(self, hour: int) -> dict[str, Array]:
        return {
            name: values[: each * (LEAD_HOURS + kind.hours_known(hour))]
            for name, values, kind, each in self._publications
        }

    def publish(self, step: int, position_mwh: Array = np.empty(0)) -> Published:  # noqa: B008
        """What is known to whoever acts in this step."""
        hour = self.timeline.plain_hours.item(step)
        flows = self.flows_m3s[: LEAD_HOURS + hour + 1]
        return Published(hour, self.paid_prices.item(step), self._known(hour), flows, position_mwh)

    def when_bidding(self, day: int) -> Published:
        """What is known on the morning before `day`, when its bids close. That morning's mean
        flow is not, so the flows end with the day before."""
        today = DAY_HOURS * (day - 1)
        hour = today + BIDS_CLOSE_AT
        return Published(hour, math.nan, self._known(hour), self.flows_m3s[: LEAD_HOURS + today])


def _check_cover(record: pd.Series, wanted: pd.DatetimeIndex, name: str | None) -> None:
    known = record.dropna().index.tz_localize(None)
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


def lay_out(cell: Cell, flow: pd.Series | None, market: Market, trading: str) -> History:
    """The records over the cell's horizon, however little of it they cover."""
    records, as_bid = dict(market.records), TRADING[trading].runs_as_bid
    if as_bid:
        records[DAY_AHEAD] = records[market.auction_series]
    minutes = market.step_minutes if as_bid else HOUR_MINUTES
    clock = records[DAY_AHEAD if as_bid else PRICE].index.tz
    timeline = Timeline(cell.start, cell.hours - 1, minutes, clock)

    def plain_times(step_minutes: int) -> pd.DatetimeIndex:
        first = cell.start - datetime.timedelta(LEAD_DAYS)
        steps = DAY_HOURS * (LEAD_DAYS + timeline.days + 1) * HOUR_MINUTES // step_minutes
        return pd.date_range(first, periods=steps, freq=f"{step_minutes}min")

    def in_steps(name: str) -> Array:
        return timeline.take(records[name], market.minutes_of(name))

    series = {
        name: by_wall_clock(record).reindex(plain_times(market.minutes_of(name))).to_numpy(float)
        for name, record in records.items()
    }
    auction = {name: in_steps(name) for name in map(reserve_series, market.products)}
    if DAY_AHEAD in records:
        auction[DAY_AHEAD] = in_steps(DAY_AHEAD_STEPS if minutes < HOUR_MINUTES else DAY_AHEAD)
    days = plain_times(HOUR_MINUTES).normalize()
    flows, gaps = np.zeros(len(days)), 0
    if flow is not None:
        flows = flow.dropna().reindex(days, method="ffill").to_numpy() * cell.flow_fraction
        gaps = int(flow.reindex(days[LEAD_HOURS:][: timeline.hours]).isna().sum())
    paid = auction[DAY_AHEAD] if as_bid else in_steps(PRICE)
    return History(timeline, trading, series, flows, gaps, paid, auction, market.products)


def take_history(cell: Cell, flow: pd.Series | None, market: Market, trading: str) -> History:
    """`lay_out`, for records that must cover the horizon."""
    history, sold = lay_out(cell, flow, market, trading), cell.reserve_limits_mw()
    needed = [market.auction_series] + [PRICE] * (not TRADING[trading].runs_as_bid)
    needed += [reserve_series(each) for each in market.products if sold.get(each.name)]
    hours = pd.date_range(cell.start, periods=history.timeline.hours, freq="h")
    for name in dict.fromkeys(needed):
        _check_cover(market.records[name], hours, market.title(name))
    if flow is not None:
        _check_cover(flow, hours.normalize(), cell.river)
        if history.flows_m3s[LEAD_HOURS:][: cell.hours].min() < 0:
            raise InputError(f"key 'replay': '{cell.river}' has a negative flow in that period.")
    return history
