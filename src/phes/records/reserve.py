"""A reserve's price for each MW and hour, from its publisher's files or any table."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records.cells.stamps import DAY_S, HOUR_S, as_times, distinct
from phes.records.market import Files, MarketReader
from phes.records.options import check_choice, listing, remedy
from phes.records.picking.readings import ValueNames
from phes.records.picking.selection import Picked
from phes.records.publishers import RESERVES, Publisher
from phes.records.tables.layout import spaced_words, words
from phes.records.times import clock, steps
from phes.records.times.parts import Part
from phes.records.units import currency as currencies
from phes.records.units.labels import abbreviated, labels

COLUMN = "price_per_mw_h"
BLOCK_HOURS = (1, 2, 3, 4, 6, 8, 12, 24)
DIRECTIONS = {"up": "pos", "down": "neg", "both": "negpos"}  # and regelleistung.net's words

_NAMES = ValueNames(r"price|preis|prix|precio|mcpc", r"demand|volume", by_part=True)
_OPPOSITE = {
    "up": r"^(?!.*up).*\b((reg)?(down|dn)|neg)\b",
    "down": r"^(?!.*down).*\b((reg)?up|pos)\b",
}
_PER_HOUR = r"mw ?(per |and )?(1 ?)?(h|hr|hour)\b"
_PER_BLOCK = r"mw (per )?(block|product|(?P<hours>[2-9]|\d\d) ?h(ours?)?)\b|per block"
_OTHER_UNIT = r"\bkwh?\b|mw (per )?(day|week|month|year|isp|ptu|mtu|quarter|half|\d+ ?min)"


def read_reserve_price(
    files: Files,
    *,
    block_hours: int = 1,
    direction: str | None = None,
    currency: str | None = None,
    **options: Any,
) -> pd.Series:
    """The price for each MW in every hour from the first to the last, with NaN in a gap.

    A row for each block of `block_hours` lasts that block, and a price that is quoted for a whole
    block is shared among its hours. `direction` picks the rows of a file that has several
    directions'. The other options, the index and `attrs` are those of `read_price`.
    """
    if block_hours not in BLOCK_HOURS:
        raise InputError(
            f"blocks of {block_hours!r} hours do not divide the day; set block_hours to "
            + ", ".join(map(str, BLOCK_HOURS))
        )
    check_choice("direction", direction, DIRECTIONS)
    currency = currencies.checked_code(currency)
    reader = MarketReader(files, "price", **options)
    stated, quotes = set(), {}
    for picked, part in reader.read([_selling(one, direction) for one in RESERVES], _NAMES):
        heading = picked.table.header[picked.value]
        for label in (heading, *map(str, reader.selection.where.wanted.values())):
            if direction in _OPPOSITE and re.search(_OPPOSITE[direction], spaced_words(label)):
                reader.caution(f"direction is {direction}, but the prices are those of {label!r}")
        stated |= currencies.stated(picked.table, picked.rows, picked.value)
        quotes[part.name] = _quote(picked, block_hours)
        for column in picked.table.columns("blockhours"):
            part.found["hours"] = [int(picked.rows[i][1][column]) for i in part.found.index]
    if direction and not reader.parts and (others := reader.selection.where.left_out):
        raise InputError(
            f"{reader.source}: has no rows of direction {direction}, only of {listing(others)}; "
            "set direction to up for POS, down for NEG, or both for NEGPOS"
        )
    currency = currencies.settle(stated, currency, reader.source)
    reader.place()
    for part in reader.parts:
        _spread_blocks(part, reader, int(block_hours), quotes[part.name])
    prices = reader.means(COLUMN)
    reader.check_flat_days(prices, "price", constant=False)  # a reserve's may hold all day
    if currencies.is_code(currency):
        prices.attrs["currency"] = currency
    return reader.finish(prices, f"{currency or 'money'} for each MW and hour")


def _selling(publisher: Publisher, direction: str | None) -> Publisher:
    """The description, with the rows of other directions left out."""
    if direction is None or publisher.layout != "blocks":
        return publisher
    others = {str(publisher.series_column): f"(?!{DIRECTIONS[direction]}$).*"}
    return replace(publisher, left_out=publisher.left_out | others)


def _quote(picked: Picked, block_hours: int) -> str | None:
    """What a price is for: an "hour", a whole "block", or a "MW" for a time that is not named."""
    table = picked.table
    for label in (*labels(table, picked.rows, picked.value), *table.statements):
        spelt = f"{words(label)} | {words(abbreviated(label))}"
        if re.search(_OTHER_UNIT, spelt) or currencies.in_cents(label):
            raise InputError(
                f"{table.name}: {label[:80]!r} is another unit; convert the prices to whole "
                "money for each MW and hour"
            )
        if block := re.search(_PER_BLOCK, spelt):
            if int(block["hours"] or block_hours) != block_hours:
                raise InputError(
                    f"{table.name}: {label[:80]!r} is for {block['hours']} hours; "
                    "set block_hours to match"
                )
            return "block"
        if re.search(_PER_HOUR, spelt):
            return "hour"
        if re.search(r"\bmw\b", spelt):
            return table.publisher.unit or "MW"
    return None


def _spread_blocks(part: Part, reader: MarketReader, block_hours: int, quote: str | None) -> None:
    """Give a block's row to each hour of its block, and leave a price for each MW and hour."""
    found = part.found
    local_s = reader.local_s(found["instant_s"].to_numpy())
    if "hours" in found:  # the file names each block
        block_s, stands_alone = HOUR_S * found["hours"].to_numpy(), np.ones(len(found), bool)
        start_s = local_s
        if (longest := found["hours"].max()) > block_hours:
            reader.caution(
                f"this reserve was sold in blocks of {longest} hours, but block_hours is "
                f"{block_hours}, which lets a plant change its offer more often than it could"
            )
    else:
        block_s = HOUR_S * block_hours
        start_s = (local_s - part.stamps_end) // block_s * block_s
        stands_alone = _stands_for_block(part, local_s, start_s, block_hours)
    first_s, end_s = (
        clock.passes_s(wall_s, reader.zone)[0] if reader.zone else wall_s
        for wall_s in (start_s, start_s + block_s)
    )
    hours = (end_s - first_s) // HOUR_S  # one more or less when the clocks change

    if (whole := _for_whole_block(part, reader, quote)).any():
        if np.max(block_s) == HOUR_S:
            raise InputError(f"{part.name}: its prices are for whole blocks; set block_hours")
        found = found.assign(value=found["value"] / np.where(whole, hours, 1))
        reader.tell("prices for whole blocks were divided among their hours")
    elif quote != "hour" and block_hours > 1 and (quote == "MW" or stands_alone.any()):
        reader.caution(
            f"its prices could be for one hour or for a whole block of {block_hours}, and were "
            "taken for one hour. End the column's name with 'per MW h' or 'per MW block' to say"
        )
    if stands_alone.any():
        row, hour = steps.pieces(np.where(stands_alone, hours, 1))
        first_s = np.where(stands_alone, first_s + HOUR_S * part.stamps_end, found["instant_s"])
        instant_s = first_s[row] + HOUR_S * hour
        found = found.iloc[row].assign(instant_s=instant_s, wall_s=reader.local_s(instant_s))
    part.found = found


def _for_whole_block(part: Part, reader: MarketReader, quote: str | None) -> np.ndarray:
    """Which prices are for a whole block: by their label, unless it is older than they are.

    The publisher's own file of the year in which the rule changed is by the hour throughout.
    """
    labelled = np.full(len(part.found), quote == "block")
    if (since := part.publisher.hourly_since) is None:
        return labelled
    before = np.asarray(as_times(part.found["wall_s"].to_numpy()) < since)
    by_dates = quote != "hour" and before.any() and not before.all()
    if (before != labelled).any():
        reader.caution(
            f"{part.publisher.name} quoted whole blocks before {since} and hours from then on, "
            "which the column's name contradicts, so a price could mean either; they were read by "
            + ("their dates" if by_dates else "the name")
        )
    return before if by_dates else labelled


def _stands_for_block(
    part: Part, local_s: np.ndarray, start_s: np.ndarray, block_hours: int
) -> np.ndarray:
    """The rows of those days that have nothing but one row for each block."""
    # Stamps that end blocks may have been taken for the ends of hours, and moved to their starts.
    edge_h = block_hours - (not part.stamps_end) if part.marks_ends else 0
    on_edge = local_s - start_s == HOUR_S * edge_h
    day = start_s // DAY_S
    alone = ~np.isin(day, day[~on_edge & part.found["value"].notna().to_numpy()]) & on_edge
    days, counts = np.unique(day[alone], return_counts=True)
    if not on_edge.all():  # an hourly record may end on a block's first hour
        alone &= np.isin(day, days[counts > 1])
    apart_s = np.diff(distinct(local_s))
    if len(apart_s) > 2 and apart_s.min() > HOUR_S * (block_hours if alone.all() else 1):
        raise InputError(
            f"{part.name}: its rows are {np.median(apart_s) / HOUR_S:g} hours apart, and are not "
            f"blocks of {block_hours} from the market's midnight; set block_hours to their "
            f"length, or {remedy('timezone')} to the market's"
        )
    return alone & (block_hours > 1)
