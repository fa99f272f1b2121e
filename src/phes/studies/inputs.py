"""From an entry of `rivers` or `markets` to its record and its parameters.

Readers and fits are imported where they are used: they take seconds to load, and a study of
the built-in rivers needs neither.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from phes.errors import InputError
from phes.locations import published_file
from phes.markets.registry import PRICE_MODELS
from phes.parameters import FORMAT_VERSION
from phes.records.samples import SAMPLE_RECORDS, Sample, copy_paths
from phes.studies.sources import (
    Downloads,
    ForecastSource,
    Record,
    ReserveSource,
    RiverSource,
    Source,
    SteppedSource,
)
from phes.studies.supply import LOADERS

if TYPE_CHECKING:
    import pandas as pd


def download(source: Record, years: tuple[int, int], downloads: Downloads) -> list[Path]:
    """The record's files, fetched unless they are already there."""
    if not (name := source.sample_name):
        kind = getattr(source, "of_kind", source.kind)
        return _fetch(kind, str(source.service), years, downloads)
    sample = SAMPLE_RECORDS[name]
    try:
        return _fetch(sample.kind, str(sample.service), sample.years, downloads)
    except InputError as error:
        raise InputError(
            f"sample '{name}' does not ship with phes, and downloading it failed. Either connect "
            f"to the network and run again, or copy data/samples/{name}.parquet of phes 1.1 to "
            f"{copy_paths(name, downloads.folder)[0]}. The failure: {error}"
        ) from None


def _fetch(kind: str, service: str, years: tuple[int, int], downloads: Downloads) -> list[Path]:
    from phes.records.download import fetch_nyiso, fetch_usgs

    folder = Path(downloads.folder)
    if kind == "rivers":
        return [fetch_usgs(service, years, folder, downloads.usgs_url)]
    return fetch_nyiso(years, folder, downloads.nyiso_url, day_ahead=kind == "day_ahead")


def printed_parameters(source: Any) -> Path:
    """The file that an entry with the key `simulate` is drawn from."""
    return published_file("rivers" if source.kind == "rivers" else "markets", source.simulate)


def simulate_record(source: Record, years: tuple[int, int]) -> pd.Series:
    """Rounded, so that the record is the same whether or not it passes through a CSV."""
    from phes.markets.lattice.synthetic import simulate_price
    from phes.rivers.synthetic import simulate_flow

    printed = printed_parameters(source)
    if isinstance(source, RiverSource):
        return simulate_flow(LOADERS["rivers"](printed), years, seed=0).round(4)
    return _in_steps(simulate_price(LOADERS["markets"](printed), years, seed=0).round(4), source)


def _in_steps(hourly: pd.Series, source: Record) -> pd.Series:
    """An hour's price holds for each of its steps."""
    import numpy as np
    import pandas as pd

    if not isinstance(source, SteppedSource):
        return hourly
    minutes = np.arange(0, 60, source.step_minutes)
    stepped = hourly.repeat(len(minutes))
    offsets = pd.to_timedelta(np.tile(minutes, len(hourly)), unit="min")
    stepped.index = (stepped.index + offsets).rename(hourly.index.name)
    return stepped


def _simulated_sample(sample: Sample, fit_file: Path) -> pd.Series:
    from phes.records import simulated

    draw = {
        "rivers": simulated.flows,
        "markets": simulated.real_time_prices,
        "day_ahead": simulated.day_ahead_prices,
        "reserve": simulated.reserve_prices,
    }[sample.kind]
    return draw(json.loads(fit_file.read_text(encoding="utf-8")), sample.years)


def _read_sample(source: Record, files: list[Path]) -> pd.Series:
    """Drawn from its fit, opened from the user's copy, or read from its download."""
    from phes.records.flow import read_flow
    from phes.records.price import read_price
    from phes.records.series import describe_coverage, load_record

    name = str(source.sample_name)
    sample, is_flow = SAMPLE_RECORDS[name], source.kind == "rivers"
    if sample.is_simulated:
        record = _simulated_sample(sample, files[0])
    elif files[0].suffix == ".parquet":
        record = load_record(files[0])
        if (record.index.name == "date") != is_flow:
            raise InputError(f"{files[0]}: this is not sample '{name}'. Replace or delete it.")
    elif is_flow:
        record = read_flow(files[0], site=sample.service)[sample.first_day : sample.last_day]
    else:
        record = read_price(files, zone=sample.service)[sample.first_day : sample.last_day]
    if not is_flow:
        if getattr(source, "currency", None) not in (None, "USD"):
            raise InputError(f"sample '{name}' is in USD. Remove the key 'currency'.")
        record.attrs["trades"] = "real_time" if sample.kind == "markets" else "day_ahead"
    print(f"{name}: {sample.title}; {describe_coverage(record)}", file=sys.stderr)
    return record


def read_record(source: Record, files: list[Path]) -> pd.Series:
    """The tidy series in an entry's files, or in the Series that it holds, as its keys say."""
    from phes.records.flow import read_flow
    from phes.records.power import read_power
    from phes.records.price import price_from_series, read_price
    from phes.records.reserve import read_reserve_price

    if source.sample_name:
        return _in_steps(_read_sample(source, files), source)
    options: dict[str, Any] = source.model_dump(include=source.reading_keys, exclude_none=True)
    held = source.held
    if isinstance(source, RiverSource):
        options.setdefault("site", source.usgs)
        return read_flow(files[0] if held is None else held, **options)
    if isinstance(source, ForecastSource):
        return read_power(files if held is None else held, **options)
    if isinstance(source, ReserveSource):
        return read_reserve_price(files if held is None else held, **options)
    if isinstance(source, SteppedSource):
        options["step_minutes"] = source.step_minutes
    if held is not None:
        return price_from_series(held, **options)
    options.setdefault("zone", source.service)
    return read_price(files, **options)


def fitted_years(source: Source, record: pd.Series, name: str) -> pd.Series:
    from phes.records.series import select_years

    try:
        return select_years(record, (source.years[0], source.years[1]) if source.years else None)
    except InputError as error:
        raise InputError(f"'{name}': {error}") from None


def fit(name: str, source: Source, record: pd.Series) -> Any:
    currency, record = record.attrs.get("currency"), fitted_years(source, record, name)
    years = int(record.index[0].year), int(record.index[-1].year)
    label: dict[str, Any] = {
        "name": name,
        "source": f"{source.title()}, {years[0]} to {years[1]}",
        "origin": "simulated" if source.is_simulated else "fitted",
    }
    if isinstance(source, RiverSource):
        from phes.rivers.fit import fit_river

        return fit_river(record, states_m3s=source.states_m3s, pairs=source.pairs, **label)
    return PRICE_MODELS[source.price_model or "dissertation"].fit(
        record,
        **label,
        format_version=FORMAT_VERSION,
        fitted_years=years,
        currency=source.currency or currency,
        price_cap=source.price_cap,
        price_floor=source.price_floor,
    )
