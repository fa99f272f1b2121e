"""A market's hourly price, from its publisher's files or any table of times and prices."""

import re
from collections.abc import Iterable, Mapping
from datetime import tzinfo
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records import clock, hourly, numbering, readings
from phes.records import currency as currencies
from phes.records.choice import Choice
from phes.records.layout import key
from phes.records.options import check_choice, listing, remedy, say, warn
from phes.records.placing import Part, place_in_time
from phes.records.publishers import MARKETS, NYISO
from phes.records.selection import Picked, Selection
from phes.records.stamps import DAY_S, HOUR_S, as_times, split_stamp
from phes.records.table import Table

AVERAGINGS = ("time-weighted", "stamps")
SENTINELS = (-9999, -99_999, -999_999, 999_999)  # not -999: real prices go that low
MAX_SPAN_YEARS = 100

_PRICE = r"price|lbmp|lmp|preis|prix|precio|\brrp\b|mwh"
_NOT_PRICE = r"loss|congestion|load|demand|volume|flow|discharge"
_ZONE_COLUMNS = (
    "zone name|zone|name|location name|location|pnode name|node|settlement point( name)?"
    "|region ?(id)?|price ?area|area|hub|bidding ?zone|price ?zone|load ?zone"
    "|bidding ?area|market ?area|delivery ?area|map ?code|settlement location"
)


def read_price(
    paths: str | Path | Iterable[str | Path],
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
) -> pd.Series:
    """The price of every hour from the first to the last, by its start, with NaN for gaps.

    The index is on the market's local clock, and is aware if the files or `timezone` place it.
    `attrs["currency"]` is the ISO code that the files or `currency` give, and is otherwise absent.
    A line on standard error says what the files were taken for.
    """
    check_choice("averaging", averaging, AVERAGINGS)
    currency = currencies.checked_code(currency)
    asked = None if timezone is None else clock.named_zone(timezone)
    files = [paths] if isinstance(paths, str | Path) else list(paths)
    if not files:
        raise InputError("no price file was given; name at least one")
    source = str(files[0]) + (f" and {len(files) - 1} more" if len(files) > 1 else "")

    zones = Choice("zone", zone, _ZONE_COLUMNS, _zone_key)
    selection = Selection(
        [zones], column, where or {}, sheet, time_column, stamps, date_order, decimal
    )
    names = readings.ValueNames(
        _PRICE, _NOT_PRICE, lambda name: currency in currencies.named_in(name)
    )
    parts, marks, stated = [], set(), set()
    for table in selection.tables(files, MARKETS):
        if picked := selection.pick(table, names):
            stated |= currencies.stated(table, picked.rows, picked.value)
            part, mark = _read_part(picked, selection)
            parts += [part] if len(part.found) else []
            marks.add(mark)
    selection.check(source)
    currency = currencies.settle(stated, currency, source)
    if not any(part.found["value"].notna().any() for part in parts):
        raise InputError(f"{source}: holds no prices; check the file, or {remedy('column')}")
    _check_span(parts)
    market_zone, clocks = place_in_time(parts, asked, source)
    prices = _hourly_prices(parts, market_zone, averaging, selection, source)
    if prices.isna().all():
        raise InputError(f"{source}: no hour has prices for half its length; add the missing rows")
    if averaging == "stamps" and not any((part.found["wall_s"] % HOUR_S).any() for part in parts):
        warn(f"averaging is not used for {source}: its prices are hourly already")
    if currencies.is_code(currency):
        prices.attrs["currency"] = currency
    unit = f"{currency}/MWh" if currency else "per MWh, currency not stated"
    say(selection.account(source, prices, clocks, listing(marks), unit))
    return prices


def _zone_key(name: str) -> str:
    return key(re.sub(r"^\s*(BZN|MBA|CTA)\W", "", name, flags=re.IGNORECASE))  # as ENTSO-E writes


def _read_part(picked: Picked, selection: Selection) -> tuple[Part, str]:
    """A table's readings, and in words what its stamps mark."""
    table, time, rows = picked.table, picked.time, picked.rows
    about, nyiso = table.publisher, table.publisher is NYISO
    mark = readings.stamps_mark(table, rows, time, selection.stamps)
    first_hour = readings.first_hour(table, rows, time, mark)
    stamps = readings.stamp_texts(rows, time, first_hour)
    usual_order = _nyiso_order(table.name, stamps[0]) if nyiso else about.date_order
    found = selection.parse(picked, stamps, usual_order)
    found["value"] = found["value"].mask(np.isin(found["value"], SENTINELS))

    named = (clock.named_in(table.header[column]) for column in time.used())
    stated = next(
        filter(None, named), clock.Clock(about.clock, about.clock) if about.clock else None
    )
    if stated == clock.UTC:
        found["offset_s"], stated = found["offset_s"].fillna(0), None

    wall_s = np.unique(found["wall_s"])
    _check_step(table, wall_s)
    if about.period:
        stamps_end, said = False, "periods count from midnight"
    elif first_hour or numbering.is_numbered(table):
        stamps_end, said = False, "hours are numbered by their end"
    else:
        shown = time.hour is None and _look_like_ends(wall_s, stamps, nyiso)
        if nyiso and len(wall_s) > 1 and selection.stamps == ("start" if shown else "end"):
            raise InputError(
                f"{table.name}: NYISO's stamps end intervals or start hours; leave stamps out"
            )
        stamps_end = mark == "end" if mark else shown
        verb = "mark" if mark or nyiso else "taken as"
        said = f"stamps {verb} interval {'ends' if stamps_end else 'starts'}"
    own_output = table.header == ["time", currencies.OWN_COLUMN]
    market_clock = about.market_clock or table.timezone
    return Part(found, about, stated, market_clock, stamps_end, own_output), said


def _nyiso_order(name: str, first_stamp: str) -> str | None:
    """Month first, unless the file's name or the spelling shows that it was saved otherwise."""
    stamp = split_stamp(first_stamp)
    named = re.findall(r"(?<!\d)\d{4}(\d\d)(\d\d)[a-z]", name)
    if stamp and named:
        month, day = map(int, named[-1])
        if month != day and (stamp.day.day, stamp.day.month) == (month, day):
            return "day-first"
    return "month-first" if "/" in first_stamp else None


def _look_like_ends(wall_s: np.ndarray, stamps: list[str], nyiso: bool) -> bool:
    """Whether stamps that nothing describes mark the ends of intervals, and not the starts."""
    if len(wall_s) < 2:
        return nyiso and bool((wall_s % HOUR_S).any())
    if not (wall_s % HOUR_S).any():
        return any(re.search(r"[ T]24:00", stamp) for stamp in stamps)
    # Whole days of end stamps run from just after midnight to midnight.
    return nyiso or bool(wall_s[0] % DAY_S == wall_s[1] - wall_s[0] and wall_s[-1] % DAY_S == 0)


def _check_step(table: Table, wall_s: np.ndarray) -> None:
    too_coarse = len(wall_s) > 3 and np.diff(wall_s).min() > HOUR_S
    if too_coarse or (len(wall_s) > 1 and not (wall_s % DAY_S).any()):
        raise InputError(
            f"{table.name}: its times are more than an hour apart; give hourly or finer prices, "
            "with the time of day beside the date or in a column named 'hour'"
        )


def _check_span(parts: list[Part]) -> None:
    ends = [
        part.found.iloc[at]
        for part in parts
        for wall_s in [part.found["wall_s"].to_numpy()]
        for at in (wall_s.argmin(), wall_s.argmax())
    ]
    first, last = (pick(ends, key=lambda end: end["wall_s"]) for pick in (min, max))
    if last["wall_s"] - first["wall_s"] > MAX_SPAN_YEARS * 365.25 * DAY_S:
        raise InputError(
            f"{readings.place(first)} and {readings.place(last)}: further apart than the limit "
            f"of {MAX_SPAN_YEARS} years; correct the wrong date"
        )


def _advice(selection: Selection, zone: tzinfo | None, one: pd.Series, other: pd.Series) -> str:
    if difference := selection.difference(one["source"], other["source"]):
        return difference
    if one["source"] != other["source"] or not readings.at_night(one["wall_s"]):
        return "remove the wrong row or file"
    return "remove the wrong row or file, or if the clocks go back there, " + (
        "restore the original order of the rows" if zone else remedy("timezone")
    )


def _hourly_prices(
    parts: list[Part], zone: tzinfo | None, averaging: str, selection: Selection, source: str
) -> pd.Series:
    # Local hours start at half past the UTC hour in some zones.
    first_s = parts[0].found["instant_s"].to_numpy()[:1]
    shift_s = int(clock.offsets_s(first_s, zone)[0] % HOUR_S) if zone else 0

    means = pd.Series([], pd.Index([], np.int64), float)
    kinds = [(part.stamps_end, part.publisher is NYISO) for part in parts]
    for kind in sorted(set(kinds)):
        alike = [part.found for part, its in zip(parts, kinds, strict=True) if its == kind]
        found = pd.concat(alike, ignore_index=True)
        found = readings.drop_repeats(found, partial(_advice, selection, zone))
        instant_s = found["instant_s"].to_numpy()
        local_s = instant_s + (clock.offsets_s(instant_s, zone) if zone else 0)
        more = _means(instant_s + shift_s, local_s, found["value"], *kind, averaging)
        clash = (means - more).abs() > 0.01  # NYISO rounds its own hourly means to the cent
        if clash.any():
            when = _index(np.array([clash.idxmax() * HOUR_S - shift_s]), zone)[0]
            raise InputError(f"{source}: conflicting prices for {when}; give one kind of file")
        means = means.combine_first(more) if len(means) else more

    hours = np.arange(means.index.min(), means.index.max() + 1)
    index = _index(hours * HOUR_S - shift_s, zone)
    return pd.Series(means.reindex(hours).to_numpy(), index, name="price_usd_mwh")


def _means(
    instant_s: np.ndarray,
    local_s: np.ndarray,
    values: pd.Series,
    stamps_end: bool,
    nyiso: bool,
    averaging: str,
) -> pd.Series:
    prices = values.to_numpy()
    duration_s = hourly.durations_s(instant_s, local_s, stamps_end, nyiso)
    means = hourly.time_weighted(instant_s - stamps_end * duration_s, duration_s, prices)
    if averaging == "stamps" and (instant_s % HOUR_S).any():
        return hourly.stamp_means(instant_s, prices).reindex(means.index).where(means.notna())
    return means


def _index(instant_s: np.ndarray, zone: tzinfo | None) -> pd.DatetimeIndex:
    times = as_times(instant_s).rename("time")
    return times.tz_localize("UTC").tz_convert(zone) if zone else times
