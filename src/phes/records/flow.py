"""A river's daily flow, from USGS's files or any table of dates and flows."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records import readings, usgs
from phes.records.formats import read_tables
from phes.records.layout import Row, find, words
from phes.records.numbers import DECIMAL_MARKS
from phes.records.options import check_choice, listing, remedy
from phes.records.stamps import DATE_ORDERS, DAY_S, as_times
from phes.records.table import Table

M3S_PER_UNIT = {"m3/s": 1.0, "ft3/s": 0.3048**3}
SENTINELS = (-999, -999.9, -999.99, -9999, -99_999, -999_999)

_SECOND = r" ?(per )?(s|sec|second)\b"
_UNIT_SPELLINGS = {
    "m3/s": rf"\b(m ?3{_SECOND}|cms\b|cumecs?\b|cubic met(er|re)s?{_SECOND})",
    "ft3/s": rf"\b(ft ?3{_SECOND}|cfs\b|cusecs?\b|(cubic|cu) (feet|foot|ft){_SECOND}|00060\b)",
}
_OTHER_UNIT = (
    r"\b(kcfs|mgd|gpm|lps|acre|thousands?|x?1000|mm"
    r"|(l|ml|gl|litres?|liters?) (per )?(s|sec|second|d|day)|[hk]m3"
    r"|(m3|ft3) (per )?(min|h|hr|hour|d|day))\b"
)
_FLOW = r"flow|discharge|abfluss|durchfluss|debit|caudal|\bq\b|" + "|".join(
    _UNIT_SPELLINGS.values()
)
_NOT_FLOW = r"stage|level|height|temp|precip|rain|sediment|price"
_SITE_COLUMNS = (
    "monitoring location id|site no|site id|site number|site code|site|station id|station no"
    "|station number|station|gauge id|gauge|gage|site name|station name|river"
)


def read_flow(
    path: str | Path,
    *,
    unit: str | None = None,
    site: str | None = None,
    series: str | None = None,
    column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> pd.Series:
    """Daily mean flow in m³/s for every day from the first to the last, with NaN for gaps."""
    check_choice("unit", unit, M3S_PER_UNIT)
    check_choice("date_order", date_order, DATE_ORDERS)
    check_choice("decimal", decimal, DECIMAL_MARKS)
    choices = [site_choice(site), readings.Choice("series", series, "time series id|series")]
    parts = []
    for table in map(usgs.mean_discharge, read_tables(path)):
        time = readings.find_time(table)
        taken = [*time.used(), *(choice.column(table) for choice in choices)]
        value = readings.find_value(table, column, taken, _FLOW, _NOT_FLOW)
        dated = readings.dated_rows(table, time, value)
        for choice in choices:
            dated = choice.filter(table, dated)
        if rows := list(dated):
            stamps = readings.stamp_texts(rows, time, readings.first_hour(table, rows, time))
            part = readings.parse_rows(
                table, rows, stamps, value, date_order=date_order, decimal=decimal
            )
            part["wall_s"] -= [" 24:00" in stamp.replace("T", " ") for stamp in stamps]  # same day
            part["value"] = _without_sentinels(part) * _m3s_per_unit(table, rows, value, unit)
            parts.append(part)
    for choice in choices:
        choice.check(str(path))
    if not any(part["value"].notna().any() for part in parts):
        raise InputError(f"{path}: holds no flow values; check the file, or {remedy('column')}")
    return _daily_means(pd.concat(parts, ignore_index=True))


def site_choice(site: str | None) -> readings.Choice:
    def simplify(name: str) -> str:  # spreadsheets drop a gauge number's leading zero
        return words(name).removeprefix("usgs").strip().lstrip("0")

    return readings.Choice("site", site, _SITE_COLUMNS, simplify)


def _without_sentinels(part: pd.DataFrame) -> pd.Series:
    values = part["value"].mask(part["value"].isin(SENTINELS))
    if (values < 0).any():
        first = part[values < 0].iloc[0]
        raise InputError(
            f"{readings.place(first)}: the flow {first['value']:g} is negative; "
            "correct it, or leave the cell empty for a gap"
        )
    return values


def _m3s_per_unit(table: Table, rows: list[Row], value: int, unit: str | None) -> float:
    labels = {table.header[value]}
    for column in find(table.header, "units?( of measure)?|uom"):
        labels |= {cells[column] for _, cells in rows}
    stated = set()
    for label in labels:
        if re.search(_OTHER_UNIT, words(label)):
            raise InputError(f"{table.name}: {label!r} is another unit; convert to m3/s or ft3/s")
        stated |= {
            name for name, spelt in _UNIT_SPELLINGS.items() if re.search(spelt, words(label))
        }
    if len(stated) > 1:
        raise InputError(f"{table.name}: states two units ({listing(stated)}); convert to one")
    if unit and stated - {unit}:
        raise InputError(
            f"{table.name}: states its flows in {listing(stated)}, not {unit}; "
            f"{remedy('unit')} to match, or leave it out"
        )
    if not unit and not stated:
        raise InputError(
            f"{table.name}: column {table.header[value]!r} states no unit; "
            f"{remedy('unit')} to m3/s or ft3/s"
        )
    return M3S_PER_UNIT[unit or stated.pop()]


def _daily_means(found: pd.DataFrame) -> pd.Series:
    found["instant_s"] = found["wall_s"] - found["offset_s"].fillna(0).astype(np.int64)
    # A logger on local time repeats an hour when the clocks go back, early on an autumn Sunday.
    times = as_times(found["wall_s"].to_numpy())
    clocks_back = (times.day_of_week == 6) & times.hour.isin([1, 2]) & times.month.isin([4, 10, 11])
    days = pd.Series(times.normalize())
    clocks_back &= days.map(days.value_counts()).to_numpy() > 12
    found.loc[clocks_back, "instant_s"] += (
        found[clocks_back].groupby("instant_s")["value"].rank(method="dense").fillna(1) > 1
    ).astype(np.int64)
    found = readings.drop_repeats(found, "remove the wrong row")
    means = found["value"].groupby(found["wall_s"] // DAY_S).mean()
    day_numbers = np.arange(means.index[0], means.index[-1] + 1)
    index = pd.DatetimeIndex(as_times(day_numbers * DAY_S), freq="D", name="date")
    return pd.Series(means.reindex(day_numbers).to_numpy(), index, name="flow_m3s")
