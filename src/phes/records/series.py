"""What is done with a tidy flow or price series: print, store, describe and cut it."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from phes.errors import InputError
from phes.files import atomic
from phes.records.tables.sources import read_bytes

FORMAT_VERSION = 1
_VERSION_KEY = b"phes.record_format"
# These are optional, so records with and without them share a version.
_TEXT_KEYS = {"currency": b"phes.currency", "trades": b"phes.trades"}
_NOTES_KEY = b"phes.notes"
STEP_NAMES = {60: "hours", 30: "half-hours", 15: "quarter-hours"}  # by their minutes


def to_csv_text(series: pd.Series) -> str:
    """A header and a row for each day or step, with an empty value for a gap."""
    values = ("" if np.isnan(value) else f"{value + 0.0:.10g}" for value in series)  # no "-0"
    rows = map(",".join, zip(_labels(series.index), values, strict=True))
    return "\n".join([f"{series.index.name},{series.name}", *rows, ""])


def save_record(series: pd.Series, path: str | Path) -> None:
    """Store a record as Parquet, with its currency, notes and kind of trading."""
    table = pa.Table.from_pandas(series.to_frame(), preserve_index=True)
    metadata = {**table.schema.metadata, _VERSION_KEY: str(FORMAT_VERSION).encode()}
    for name, stored in _TEXT_KEYS.items():
        if text := series.attrs.get(name):
            metadata[stored] = text.encode()
    if "notes" in series.attrs:
        metadata[_NOTES_KEY] = json.dumps(list(series.attrs["notes"])).encode()
    with atomic(path) as scratch:
        pq.write_table(table.replace_schema_metadata(metadata), scratch)


def load_record(path: str | Path) -> pd.Series:
    """The record that `save_record` stored."""
    try:
        table = pq.ParquetFile(pa.BufferReader(read_bytes(path))).read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: is not a stored record; delete it and run again") from error
    version = (table.schema.metadata or {}).get(_VERSION_KEY, b"none").decode(errors="replace")
    if version != str(FORMAT_VERSION):
        raise InputError(
            f"{path}: has record format {version}, and this phes reads {FORMAT_VERSION}; "
            "delete it and run again"
        )
    series = table.to_pandas().iloc[:, 0]
    for name, stored in _TEXT_KEYS.items():
        if text := table.schema.metadata.get(stored):
            series.attrs[name] = text.decode(errors="replace")
    if notes := table.schema.metadata.get(_NOTES_KEY):
        series.attrs["notes"] = json.loads(notes)
    if series.index.name == "date":  # Parquet keeps no frequency
        series.index = pd.DatetimeIndex(series.index, freq="D" if _is_daily(series) else None)
    return series


def coverage(series: pd.Series) -> dict[str, Any]:
    """The span and how much of it has values, in days or steps. All of it suits JSON."""
    missing = series.isna().to_numpy()
    edges = np.flatnonzero(np.diff(np.r_[False, missing, False]))
    first, last = _labels(series.index[[0, -1]])
    present = int((~missing).sum())
    return {
        "first": first,
        "last": last,
        "expected": len(series),
        "present": present,
        "share": present / len(series),
        "longest_gap": int((edges[1::2] - edges[::2]).max(initial=0)),
    }


def describe_coverage(series: pd.Series) -> str:
    """The span and how much of it has values, in words."""
    minutes = (series.index[:2][-1] - series.index[0]).total_seconds() / 60
    unit = "days" if series.index.name == "date" else STEP_NAMES.get(minutes, "hours")
    years = np.unique(series.dropna().index.year)
    # A record of future prices may hold a few years only, and those between are no gaps.
    skipped = int(np.ptp(years)) + 1 - len(years) if unit != "days" and len(years) else 0
    found = coverage(series[series.index.year.isin(years)] if skipped else series)
    return (
        f"coverage: {found['first'][:10]} to {found['last'][:10]}"
        + f" without {skipped} whole year{'s' * (skipped > 1)}" * bool(skipped)
        + f", {found['present']:,} of {found['expected']:,} {unit} ({found['share']:.1%}), "
        f"longest gap {found['longest_gap']:,}"
    )


def select_years(series: pd.Series, years: tuple[int, int] | None) -> pd.Series:
    """The part from the first to the last of `years`, inclusive, on the local calendar."""
    if years is None:
        return series
    first, last = years
    kept = series[(series.index.year >= first) & (series.index.year <= last)]
    if kept.isna().all():
        raise InputError(
            f"the record has no values in {first} to {last}: it runs from "
            f"{series.index[0]:%Y-%m-%d} to {series.index[-1]:%Y-%m-%d}; "
            "set years within that span"
        )
    return kept


def _is_daily(series: pd.Series) -> bool:
    return bool((series.index[1:] - series.index[:-1] == pd.Timedelta(days=1)).all())


def _labels(index: pd.DatetimeIndex) -> list[str]:
    if index.name == "date":
        return list(index.strftime("%Y-%m-%d"))
    return [time.isoformat() for time in index]
