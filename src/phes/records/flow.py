"""A river's daily flow, from an agency's files or any table of dates and flows."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records.cells.stamps import DAY_S, as_times
from phes.records.options import listing, remedy, say
from phes.records.picking import readings
from phes.records.picking.choice import Choice
from phes.records.picking.selection import Picked, Selection
from phes.records.picking.where import Where
from phes.records.publishers import AGENCIES
from phes.records.tables import usgs
from phes.records.tables.formats import File
from phes.records.tables.layout import words
from phes.records.times import clock
from phes.records.units import discharge
from phes.records.units.discharge import M3S_PER_UNIT

SENTINELS = (-999, -999.9, -999.99, -9999, -99_999, -999_999)

_FLOW = r"flow|discharge|abfluss|durchfluss|debit|caudal|\bq\b|" + "|".join(
    discharge.SPELLINGS.values()
)
_NOT_FLOW = r"stage|level|height|temp|precip|rain|sediment|price"
_SITE_COLUMNS = (
    "monitoring location id|site no|site id|site number|site code|site|station id|station no"
    "|station number|station|gauge id|gauge|gage|site name|station name|river"
)


def read_flow(
    path: File,
    *,
    unit: str | None = None,
    site: str | None = None,
    series: str | None = None,
    column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    where: Mapping[str, str] | None = None,
    sheet: str | None = None,
    time_column: str | None = None,
    stamps: str | None = None,
) -> pd.Series:
    """Daily mean flow in m³/s for every day from the first to the last, with NaN for gaps.

    A line on standard error says what the file was taken for.
    """
    unit = discharge.checked_unit(unit)
    choices = [site_choice(site), Choice("series", series, "time series id|series", is_place=False)]
    selection = Selection(
        choices, Where(where or {}), column, sheet, time_column, stamps, date_order, decimal
    )
    source = "the Series" if isinstance(path, pd.Series) else str(path)
    parts, facts = [], []
    for table in map(usgs.mean_discharge, selection.tables([path], AGENCIES)):
        if picked := selection.pick(table, readings.ValueNames(_FLOW, _NOT_FLOW)):
            part, said = _read_part(picked, selection, unit)
            parts.append(part)
            facts.append(said)
    selection.check(source)
    if not any(part["value"].notna().any() for part in parts):
        raise InputError(f"{source}: holds no flow values; check the file, or {remedy('column')}")
    flow = _daily_means(pd.concat(parts, ignore_index=True), selection)
    say(selection.account(source, flow, *map(listing, map(set, zip(*facts, strict=True)))))
    return flow


def _read_part(
    picked: Picked, selection: Selection, unit: str | None
) -> tuple[pd.DataFrame, tuple[str, str, str]]:
    """A table's readings in m³/s, each within its day, and in words its clock, stamps and unit."""
    table, time, rows = picked.table, picked.time, picked.rows
    if table.noted(table.publisher.refused_note):
        raise InputError(f"{table.name}: holds monthly or yearly flows; get the daily record")
    mark = readings.stamps_mark(table, rows, time, selection.stamps)
    first_hour = readings.first_hour(table, rows, time, mark)
    stamps = readings.stamp_texts(rows, time, first_hour)
    part = selection.parse(picked, stamps, table.publisher.date_order)
    picked.check_one_series(part)

    times_s = np.unique(part["wall_s"])
    daily = len(np.unique(times_s // DAY_S)) == len(times_s)
    # A column called "end date" names the day itself, so only the option moves daily values.
    ends = not first_hour and (selection.stamps if daily else mark) == "end"
    closes_day = np.array([bool(re.search("[ T]24(:00|$)", stamp)) for stamp in stamps])
    part["wall_s"] -= (DAY_S if daily else 1) if ends else closes_day

    unit = discharge.flow_unit(table, rows, picked.value, unit, daily)
    part["value"] = _without_sentinels(part) * M3S_PER_UNIT[unit]
    named = clock.named_in(table.header[time.date[0]])
    said = "stamps name days" if daily else "stamps taken as interval starts"
    return part, (
        f"clock {named.name if named else 'as written'}",
        "stamps mark interval ends" if ends or first_hour else said,
        unit,
    )


def site_choice(site: str | None) -> Choice:
    """How a gauge is found by its name or number."""

    def simplify(name: str) -> str:  # spreadsheets drop a gauge number's leading zero
        return words(name).removeprefix("usgs").strip().lstrip("0")

    return Choice("site", site, _SITE_COLUMNS, simplify)


def _without_sentinels(part: pd.DataFrame) -> pd.Series:
    values = part["value"].mask(part["value"].isin(SENTINELS))
    if (values < 0).any():
        first = part[values < 0].iloc[0]
        raise InputError(
            f"{readings.place(first)}: the flow {first['value']:g} is negative; "
            "correct it, or leave the cell empty for a gap"
        )
    return values


def _daily_means(found: pd.DataFrame, selection: Selection) -> pd.Series:
    found["instant_s"] = found["wall_s"] - found["offset_s"].fillna(0).astype(np.int64)
    # A logger on local time repeats an hour when the clocks go back, early on an autumn Sunday.
    times = as_times(found["wall_s"].to_numpy())
    clocks_back = (times.day_of_week == 6) & times.hour.isin([1, 2]) & times.month.isin([4, 10, 11])
    days = pd.Series(times.normalize())
    clocks_back &= days.map(days.value_counts()).to_numpy() > 12
    found.loc[clocks_back, "instant_s"] += (
        found[clocks_back].groupby("instant_s")["value"].rank(method="dense").fillna(1) > 1
    ).astype(np.int64)
    found = readings.drop_repeats(
        found,
        lambda one, other: (
            selection.difference(one["source"], other["source"]) or "remove the wrong row"
        ),
    )
    means = found["value"].groupby(found["wall_s"] // DAY_S).mean()
    day_numbers = np.arange(means.index[0], means.index[-1] + 1)
    index = pd.DatetimeIndex(as_times(day_numbers * DAY_S), freq="D", name="date")
    return pd.Series(means.reindex(day_numbers).to_numpy(), index, name="flow_m3s")
