"""A market's price of energy, from its publisher's files or any table of times and prices."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import pandas as pd

from phes.errors import InputError
from phes.records.market import Files, MarketReader, collector_paused
from phes.records.options import remedy
from phes.records.picking.readings import ValueNames
from phes.records.picking.selection import Picked
from phes.records.publishers import MARKETS
from phes.records.series import STEP_NAMES
from phes.records.tables.layout import spaced_words, words
from phes.records.times.parts import Part
from phes.records.units import currency as currencies

_PRICE = r"price|lbmp|lmp|preis|prix|precio|prezzo|\brrp\b"
_NOT_PRICE = r"loss|congestion|load|demand|volume|flow|discharge"
_TRADES = {
    "day_ahead": r"day ?ahead|\b(dam?|mgp)\b|damlbmp|dalmp",
    "real_time": r"real ?time|\b(rt[md]?|rtbm)\b|rtlb?mp",
}


@collector_paused()
def read_price(
    paths: Files,
    *,
    zone: str | None = None,
    averaging: str = "time-weighted",
    column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    timezone: str | None = None,
    where: Mapping[str, str] | None = None,
    sheet: str | None = None,
    time_column: str | None = None,
    stamps: str | None = None,
    currency: str | None = None,
    step_minutes: int = 60,
    clock: str | None = None,
) -> pd.Series:
    """The price per MWh of every step from the first to the last, by its start, NaN in a gap.

    The index is on the market's local clock, and is aware if the files or `timezone` place it.
    `clock` is the time zone that the stamps are written in, where the files do not say or err.
    A line on standard error says what the files were taken for.

    `attrs["notes"]` lists, in sentences, what was done to the prices and what looks wrong.
    Where known, `attrs["currency"]` is the ISO code, and `attrs["trades"]` is "real_time" or
    "day_ahead".
    """
    if step_minutes not in tuple(STEP_NAMES):
        raise InputError(f"{step_minutes!r} is no step; {remedy('step_minutes')} to 60, 30 or 15")
    if averaging == "stamps" and step_minutes != 60:
        raise InputError("averaging 'stamps' gives only hours; leave it or step_minutes out")
    currency = currencies.checked_code(currency)
    reader = MarketReader(
        paths, "price", zone=zone, averaging=averaging, column=column, date_order=date_order,
        decimal=decimal, timezone=timezone, clock=clock, where=where, sheet=sheet,
        time_column=time_column, stamps=stamps,
    )  # fmt: skip
    names = ValueNames(
        f"{_PRICE}|mwh", _NOT_PRICE, lambda name: currency in currencies.named_in(name)
    )
    stated, trades = set(), set()
    for picked, part in reader.read(MARKETS, names):
        stated |= currencies.stated(picked.table, picked.rows, picked.value)
        trades.add(_trades(picked, part))
        _convert_to_mwh(picked, part, reader)
        if column is None and _names_energy(heading := picked.table.header[picked.value]):
            reader.caution(
                f"{heading[:80]!r} was taken for the price, but may be energy; "
                f"{remedy('column')} to say which column it is"
            )
    currency = currencies.settle(stated, currency, reader.source)
    reader.place()
    prices = reader.means(currencies.OWN_COLUMN, int(step_minutes))
    reader.check_flat_days(prices, "price", constant=True)
    if currencies.is_code(currency):
        prices.attrs["currency"] = currency
    if trades >= _TRADES.keys():
        reader.caution("some files hold day-ahead prices and others real-time ones")
    elif len(trades) == 1 and None not in trades:
        prices.attrs["trades"] = trades.pop()
    return reader.finish(prices, f"{currency}/MWh" if currency else "per MWh, currency not stated")


def price_from_series(series: pd.Series, **options: Any) -> pd.Series:
    """A Series of prices by time, checked and tidied as `read_price` does a file's column."""
    options["currency"] = options.get("currency") or series.attrs.get("currency")
    prices = read_price(series, **options)
    notes = [*series.attrs.get("notes", []), *prices.attrs["notes"]]
    prices.attrs["notes"] = list(dict.fromkeys(notes))
    if series.attrs.get("trades") in _TRADES:
        prices.attrs["trades"] = series.attrs["trades"]
    return prices


def _names_energy(heading: str) -> bool:
    """Whether it has MWh, and nothing to show that it is money for each."""
    spelt = words(heading)
    priced = re.search(rf"{_PRICE}|\b(per|pro|usd)\b", spelt) or currencies.named_in(heading)
    return "mwh" in spelt and "/" not in heading and not priced


def _convert_to_mwh(picked: Picked, part: Part, reader: MarketReader) -> None:
    factor, label = currencies.per_mwh(picked.table, picked.rows, picked.value)
    if factor != 1:
        part.found["value"] = (part.found["value"] * factor).round(9)
        reader.tell(f"prices under {label[:80]!r} were multiplied by {factor:g}, to be per MWh")
    elif not label and currencies.in_cents(heading := picked.table.header[picked.value]):
        reader.caution(
            f"{heading[:80]!r} names cents, but not of a kWh or a MWh, so nothing was converted; "
            "add /kWh or /MWh to the name"
        )


def _trades(picked: Picked, part: Part) -> str | None:
    """Which market the prices are of: by the most particular label that says, or the publisher."""
    table, about = picked.table, picked.table.publisher
    heading = table.header[picked.value]
    if not about.header or re.search("(?i)intraday|balanc", heading):
        return None
    if about.dispatch and part.stamps_end:
        return "real_time"
    runs = [picked.rows[0][1][column] for column in table.columns("marketrunid")]
    others = (
        [] if about.trades else [*runs, *table.notes, table.sheet or "", PurePath(table.name).name]
    )
    for label in (heading, *others):
        found = [kind for kind, said in _TRADES.items() if re.search(said, spaced_words(label))]
        if len(found) == 1:
            return found[0]
    return about.trades
