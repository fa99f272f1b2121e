"""Load, wind or solar power in MW, from ENTSO-E's and SMARD's exports or any table."""

import re
from collections.abc import Sequence
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records.market import Files, MarketReader, listed
from phes.records.options import listing, remedy
from phes.records.picking.readings import ValueNames
from phes.records.picking.selection import Picked
from phes.records.publishers import GRIDS
from phes.records.tables.formats import File
from phes.records.tables.layout import words
from phes.records.units.labels import abbreviated, labels

COLUMN = "power_mw"
# Those that end in h are an interval's energy, and the factor then gives MWh.
MW_PER_UNIT = {"MW": 1.0, "GW": 1e3, "kW": 1e-3, "MWh": 1.0, "GWh": 1e3, "kWh": 1e-3}

_NOT_FORECAST = r"\b(actual|current|intraday)\b"
_NAMES = ValueNames(
    likely=r"load|last|demand|wind|solar|photovolt|\b[kmg]wh?\b",
    unlikely=r"price|preis",
    preferred=lambda name: not re.search(f"{_NOT_FORECAST}|residual", words(name)),
    by_part=True,
)


def read_power(
    files: Files,
    *,
    column: str | Sequence[str] | None = None,
    unit: str | None = None,
    currency: str | None = None,
    **options: Any,
) -> pd.Series:
    """The mean MW of every hour from the first to the last, by its start, with NaN in a gap.

    A list of columns is summed, and an hour is a gap if any of them lacks it. `unit` is needed
    where the files name none and do not mean MW. The other options, the index and the notes are
    those of `read_price`. A market's `currency` has no bearing here.
    """
    if unit is not None and len(named := _units_in(str(unit))) != 1:
        raise InputError(f"{unit!r} is not known; set unit to one of: {', '.join(MW_PER_UNIT)}")
    asked = None if unit is None else named.pop()
    files, headings = listed(files), set[tuple[str, str]]()
    columns: Sequence[str | None] = [column] if isinstance(column, str) else column or [None]
    terms = [_read_column(*term, asked, headings, options) for term in _terms(files, columns)]
    if len({term.index.tz is None for term in terms}) > 1:
        raise InputError(f"only some of the files show their time zone; {remedy('timezone')}")
    total = pd.concat(terms, axis=1, sort=True).sum(axis=1, skipna=False).rename(COLUMN)
    if total.isna().all():
        raise InputError(f"no hour has a value in each of {listing(map(str, columns))}")
    total.attrs = {"notes": list(dict.fromkeys(n for term in terms for n in term.attrs["notes"]))}
    return total


def _terms(files: list[File], columns: Sequence[str | None]) -> list[tuple[Files, str | None]]:
    """The files and the column of each term of the sum.

    ENTSO-E exports solar, onshore and offshore wind in files of their own, under one heading. So
    where each file is named after exactly one of several columns, the columns mean those files.
    """
    names = [words(Path(file).name) if isinstance(file, str | Path) else "" for file in files]
    names = [f" {name.replace('wind solar generation', '')} " for name in names]
    named = np.array([[f" {words(str(column))} " in name for name in names] for column in columns])
    if len(columns) > 1 and (named.sum(axis=0) == 1).all() and named.any(axis=1).all():
        return [(list(compress(files, own)), None) for own in named]
    return [(files, column) for column in columns]


def _read_column(
    files: Files,
    column: str | None,
    asked: str | None,
    summed: set[tuple[str, str]],
    options: dict[str, Any],
) -> pd.Series:
    """`summed` has each table's columns that were read before, and gains these."""
    reader = MarketReader(files, "value", column=column, **options)
    units, headings = set(), set()
    for picked, part in reader.read(GRIDS, _NAMES):
        heading = picked.table.header[picked.value]
        if (part.name, heading) in summed:
            raise InputError(f"{part.name}: column {heading!r} is listed twice; remove one")
        if (unit := _unit(picked, asked)) is None:
            reader.tell(f"{heading[:80]!r} names no unit, and was taken for MW")
        if re.search(_NOT_FORECAST, words(heading)) or "realisiert" in words(Path(part.name).name):
            reader.caution(f"{heading[:80]!r} is not known a day ahead, so it is no forecast")
        unit = unit or "MW"
        part.found["value"] *= MW_PER_UNIT[unit]
        part.is_energy = unit.endswith("h")
        units.add(f"{unit} for each interval" if part.is_energy else unit)
        headings.add((part.name, heading))
    summed |= headings
    reader.place()
    unit = "MW" if units == {"MW"} else f"{listing(units)}, given in MW"
    power = reader.means(COLUMN)
    reader.check_flat_days(power, f"value of {min(headings)[1][:80]!r}", constant=False)
    return reader.finish(power, unit)


def _unit(picked: Picked, asked: str | None) -> str | None:
    table = picked.table
    stated = _units_in(" ; ".join(labels(table, picked.rows, picked.value)))
    if not stated and len(noted := _units_in(" ; ".join(table.statements))) == 1:
        stated = noted
    if len(stated) > 1 or stated - MW_PER_UNIT.keys():
        raise InputError(f"{table.name}: its values are in {listing(stated)}; convert them to MW")
    if asked and stated - {asked}:
        raise InputError(
            f"{table.name}: its values are in {listing(stated)}, not {asked}; "
            f"{remedy('unit')} to match, or leave it out"
        )
    return next(iter(stated), asked or table.publisher.unit)


def _units_in(label: str) -> set[str]:
    rates = re.sub(r"wh (per )?h\b", "w", words(abbreviated(label)))
    found = re.findall(r"\b([kmgt])w(h?)\b", rates)
    return {f"{'k' if size == 'k' else size.upper()}W{hour}" for size, hour in found}
