"""A market's hourly price, from NYISO's files or any table of times and prices."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records import clock, hourly, readings
from phes.records.formats import read_tables
from phes.records.layout import find, words
from phes.records.numbers import DECIMAL_MARKS
from phes.records.options import check_choice, listing, remedy
from phes.records.stamps import DATE_ORDERS, DAY_S, HOUR_S, as_times, split_stamp
from phes.records.table import Table

AVERAGINGS = ("time-weighted", "stamps")
SENTINELS = (-9999, -99_999, -999_999, 999_999)  # not -999: real prices go that low
NYISO_TIMEZONE = "America/New_York"
MAX_SPAN_YEARS = 100

_PRICE = r"price|lbmp|lmp|preis|prix|precio|\brrp\b|mwh"
_NOT_PRICE = r"loss|congestion|load|demand|volume|flow|discharge"
_ZONE_COLUMNS = (
    "zone name|zone|name|location name|location|pnode name|node|settlement point( name)?"
    "|region ?(id)?|price ?area|area|hub"
)


@dataclass
class _Part:
    """One table's readings, and what its layout says about them."""

    found: pd.DataFrame
    timezone: str | None
    nyiso: bool
    stamps_end: bool
    own_output: bool


def read_price(
    paths: str | Path | Iterable[str | Path],
    *,
    zone: str | None = None,
    averaging: str = "time-weighted",
    column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    timezone: str | None = None,
) -> pd.Series:
    """The price of every hour from the first to the last, by its start, with NaN for gaps.

    The index is on the market's local clock, and is aware if the files or `timezone` place it.
    """
    check_choice("averaging", averaging, AVERAGINGS)
    check_choice("date_order", date_order, DATE_ORDERS)
    check_choice("decimal", decimal, DECIMAL_MARKS)
    asked = None if timezone is None else clock.named_zone(timezone)
    files = [paths] if isinstance(paths, str | Path) else list(paths)
    if not files:
        raise InputError("no price file was given; name at least one")
    source = str(files[0]) + (f" and {len(files) - 1} more" if len(files) > 1 else "")

    zones = readings.Choice("zone", zone, _ZONE_COLUMNS)
    tables = (table for path in files for table in read_tables(path))
    read = (_read_table(table, zones, column, date_order, decimal) for table in tables)
    parts = [part for part in read if part]
    zones.check(source)
    if not any(part.found["value"].notna().any() for part in parts):
        raise InputError(f"{source}: holds no prices; check the file, or {remedy('column')}")
    _check_span(parts)
    prices = _hourly_prices(parts, _place_in_time(parts, asked, source), averaging, source)
    if prices.isna().all():
        raise InputError(f"{source}: no hour has prices for half its length; add the missing rows")
    return prices


def _read_table(
    table: Table,
    zones: readings.Choice,
    column: str | None,
    date_order: str | None,
    decimal: str | None,
) -> _Part | None:
    time = readings.find_time(table)
    if column is None and zones.wanted and zones.column(table) is None:  # a column for each zone?
        wanted = zones.simplify(str(zones.wanted))
        column = next((name for name in table.header if zones.simplify(name) == wanted), None)
    taken = [*time.used(), zones.column(table)]
    value = readings.find_value(table, column, taken, _PRICE, _NOT_PRICE)
    if "kwh" in words(table.header[value]):
        raise InputError(f"{table.name}: {table.header[value]!r} is per kWh; convert it to per MWh")
    rows = list(zones.filter(table, readings.dated_rows(zones.thin(table), time, value)))
    if not rows:
        return None

    nyiso = bool(find(table.header, r"(\w+ )*lbmp.*") and find(table.header, r".*time ?stamp"))
    stamps = readings.stamp_texts(rows, time, readings.first_hour(table, rows, time))
    usual_order = _nyiso_order(table.name, stamps[0]) if nyiso else None
    found = readings.parse_rows(
        table, rows, stamps, value, date_order=date_order, decimal=decimal, usual_order=usual_order
    )
    found["value"] = found["value"].mask(np.isin(found["value"], SENTINELS))
    time_name = words(table.header[time.date[0] if time.clock is None else time.clock])
    if re.search(r"\b(utc|gmt)$", time_name):
        found["offset_s"] = found["offset_s"].fillna(0)

    wall_s = np.unique(found["wall_s"])
    _check_step(table, wall_s)
    on_the_hour = not (wall_s % HOUR_S).any()
    stamps_end = time.hour is None and _stamps_end(time_name, wall_s, stamps, nyiso)
    if stamps_end and on_the_hour and found["offset_s"].isna().all():
        found["wall_s"] -= HOUR_S  # "hour ending 02:00" names the clock's hour from 01:00
        stamps_end = False
    own_output = table.header == ["time", "price_usd_mwh"]
    return _Part(found, NYISO_TIMEZONE if nyiso else table.timezone, nyiso, stamps_end, own_output)


def _nyiso_order(name: str, first_stamp: str) -> str | None:
    """Month first, unless the file's name or the spelling shows that it was saved otherwise."""
    stamp = split_stamp(first_stamp)
    named = re.findall(r"(?<!\d)\d{4}(\d\d)(\d\d)[a-z]", name)
    if stamp and named:
        month, day = map(int, named[-1])
        if month != day and (stamp.day.day, stamp.day.month) == (month, day):
            return "day-first"
    return "month-first" if "/" in first_stamp else None


def _stamps_end(time_name: str, wall_s: np.ndarray, stamps: list[str], nyiso: bool) -> bool:
    """Whether a stamp marks the end of its interval, and not the start."""
    if re.search(r"\b(interval|hour)?end(ing)?\b|\bhe\b", time_name):
        return True
    if re.search(r"start|begin", time_name) or len(wall_s) < 2:
        return nyiso and bool(wall_s[0] % HOUR_S)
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


def _check_span(parts: list[_Part]) -> None:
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


def _place_in_time(parts: list[_Part], asked: tzinfo | None, source: str) -> tzinfo | None:
    """Give every reading its `instant_s`, and return the market's zone if that can be known."""
    stated = {part.timezone for part in parts if part.timezone}
    if len(stated) > 1 and asked is None:
        raise InputError(f"{source}: mixes time zones ({listing(stated)}); {remedy('timezone')}")
    zone = asked or (clock.named_zone(stated.pop()) if stated else None)
    for part in parts:
        found = part.found
        wall_s, offset_s = found["wall_s"].to_numpy(), found["offset_s"].to_numpy()
        naive = np.isnan(offset_s)
        instant_s = wall_s - np.nan_to_num(offset_s).astype(np.int64)
        if zone and naive.any():
            if part.nyiso and str(zone) not in (NYISO_TIMEZONE, "US/Eastern"):
                raise InputError(
                    f"{source}: NYISO's stamps are on New York's clock, not {zone}; "
                    f"{remedy('timezone')} to {NYISO_TIMEZONE}, or leave it out"
                )
            instant_s[naive] = clock.localize(found[naive], zone, part.stamps_end)
        found["instant_s"] = instant_s
    if zone:
        return zone

    found = pd.concat([part.found for part in parts], ignore_index=True)
    naive = found["offset_s"].isna().to_numpy()
    if naive.all():
        return None
    if naive.any():
        raise InputError(
            f"{readings.place(found[naive].iloc[0])}: has no offset from UTC, though other times "
            f"do; {remedy('timezone')} to the market's"
        )
    if not found["offset_s"].any() and not all(part.own_output for part in parts):
        raise InputError(
            f"{source}: its times are in UTC, and the daily pattern needs the market's clock; "
            f"{remedy('timezone')} to a name such as America/New_York, or to UTC"
        )
    return clock.zone_of_offsets(found)


def _hourly_prices(
    parts: list[_Part], zone: tzinfo | None, averaging: str, source: str
) -> pd.Series:
    advice = "remove the wrong row or file, or if the clocks go back there, " + (
        "restore the original order of the rows" if zone else remedy("timezone")
    )
    # Local hours start at half past the UTC hour in some zones.
    first_s = parts[0].found["instant_s"].to_numpy()[:1]
    shift_s = int(clock.offsets_s(first_s, zone)[0] % HOUR_S) if zone else 0

    means = pd.Series([], pd.Index([], np.int64), float)
    for kind in sorted({(part.stamps_end, part.nyiso) for part in parts}):
        alike = [part.found for part in parts if (part.stamps_end, part.nyiso) == kind]
        found = readings.drop_repeats(pd.concat(alike, ignore_index=True), advice)
        more = _means(found["instant_s"].to_numpy() + shift_s, found["value"], *kind, averaging)
        clash = (means - more).abs() > 0.01  # NYISO rounds its own hourly means to the cent
        if clash.any():
            when = _index(np.array([clash.idxmax() * HOUR_S - shift_s]), zone)[0]
            raise InputError(f"{source}: conflicting prices for {when}; give one kind of file")
        means = means.combine_first(more) if len(means) else more

    hours = np.arange(means.index.min(), means.index.max() + 1)
    index = _index(hours * HOUR_S - shift_s, zone)
    return pd.Series(means.reindex(hours).to_numpy(), index, name="price_usd_mwh")


def _means(
    instant_s: np.ndarray, values: pd.Series, stamps_end: bool, nyiso: bool, averaging: str
) -> pd.Series:
    prices = values.to_numpy()
    duration_s = hourly.durations_s(instant_s, stamps_end, nyiso)
    means = hourly.time_weighted(instant_s - stamps_end * duration_s, duration_s, prices)
    if averaging == "stamps" and (instant_s % HOUR_S).any():
        return hourly.stamp_means(instant_s, prices).reindex(means.index).where(means.notna())
    return means


def _index(instant_s: np.ndarray, zone: tzinfo | None) -> pd.DatetimeIndex:
    times = as_times(instant_s).rename("time")
    return times.tz_localize("UTC").tz_convert(zone) if zone else times
