"""A market: its named series, each with a unit and the time at which it is published."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import pandas as pd

from phes.errors import InputError
from phes.plants.conditions import Product
from phes.studies.supply import Supply
from phes.timeline import DAY_HOURS, HOUR_MINUTES

BIDS_CLOSE_AT = 9  # on the day before
AUCTION_CLEARS_AT = 12

PRICE = "price"  # the market's own
DAY_AHEAD = "day_ahead"
DAY_AHEAD_STEPS = "day_ahead_steps"  # the same, in the market's steps where those are finer
LOAD_FORECAST, RENEWABLE_FORECAST = "load_forecast", "renewable_forecast"
_RESERVE = "reserve_"


class SeriesKind(NamedTuple):
    unit: str
    # The hour of the day before at which a whole day comes out. None is hour by hour.
    published_at: int | None

    def hours_known(self, hour: int) -> int:
        """In this hour, how many are known. Both count on the plain clock from one midnight."""
        if self.published_at is None:
            return hour + 1
        return DAY_HOURS * ((hour - self.published_at) // DAY_HOURS + 2)


_KINDS = {
    PRICE: SeriesKind("money per MWh", None),
    DAY_AHEAD: SeriesKind("money per MWh", AUCTION_CLEARS_AT),
    DAY_AHEAD_STEPS: SeriesKind("money per MWh", AUCTION_CLEARS_AT),
    LOAD_FORECAST: SeriesKind("MW", BIDS_CLOSE_AT),
    RENEWABLE_FORECAST: SeriesKind("MW", BIDS_CLOSE_AT),
    _RESERVE: SeriesKind("money per MW and hour", AUCTION_CLEARS_AT),
}


def series_kind(name: str) -> SeriesKind:
    return _KINDS[_RESERVE if name.startswith(_RESERVE) else name]


def reserve_series(product: Product) -> str:
    return _RESERVE + product.name


@dataclass(frozen=True, eq=False)
class Market:
    """`records` are by series name, with NaN for a gap. Only `PRICE` must be there."""

    name: str
    records: Mapping[str, pd.Series]
    products: tuple[Product, ...] = ()
    step_minutes: int = HOUR_MINUTES
    price_floor: float | None = None
    price_cap: float | None = None

    @property
    def auction_series(self) -> str:
        """A market without a day-ahead record is taken to be a day-ahead market itself."""
        return DAY_AHEAD if DAY_AHEAD in self.records else PRICE

    def minutes_of(self, series: str) -> int:
        return self.step_minutes if series == DAY_AHEAD_STEPS else HOUR_MINUTES

    def title(self, series: str) -> str:
        """For messages."""
        names = {PRICE: "", DAY_AHEAD: ", day-ahead"}
        return self.name + names.get(series, f", {series.replace('_', ' ', 1)}")

    def cut(self, keep: Callable[[pd.DatetimeIndex], object]) -> Self:
        """With only those times of each record that `keep` marks on the wall clock."""
        kept = {n: each[keep(each.index.tz_localize(None))] for n, each in self.records.items()}
        return replace(self, records=kept)


def open_market(supply: Supply, name: str) -> Market:
    """All of a market's records, on the clock of its own prices."""
    source, own = supply.source("markets", name), supply.record("markets", name)
    records = {PRICE: own}
    for series in source.series():
        record = supply.record(series, name)
        zoned = own.index.tz is not None and record.index.tz is not None
        records[series] = record.tz_convert(own.index.tz) if zoned else record
    currencies = {record.attrs.get("currency") for record in records.values()} - {None}
    if len(currencies) > 1:
        raise InputError(
            f"market '{name}' has its records in {' and '.join(sorted(currencies))}. "
            "Give all in one currency."
        )
    products = tuple(
        Product(product, each.direction, each.block_hours, each.sustain_hours, each.spinning)
        for product, each in (source.reserves or {}).items()
    )
    limits = source.price_floor, source.price_cap
    return Market(name, records, products, source.step_minutes, *limits)
