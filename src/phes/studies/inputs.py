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
from phes.records.samples import SAMPLE_RECORDS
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
    from phes.records.download import fetch_nyiso, fetch_usgs

    folder = Path(downloads.folder)
    if isinstance(source, RiverSource):
        return [fetch_usgs(str(source.usgs), years, folder, downloads.usgs_url)]
    day_ahead = getattr(source, "of_kind", source.kind) == "day_ahead"
    return fetch_nyiso(years, folder, downloads.nyiso_url, day_ahead=day_ahead)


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


def _sample(name: str, files: list[Path]) -> pd.Series:
    from phes.records import simulated
    from phes.records.series import load_record

    sample = SAMPLE_RECORDS[name]
    if not sample.is_simulated:
        return load_record(files[0])
    draw = {
        "rivers": simulated.flows,
        "markets": simulated.real_time_prices,
        "day_ahead": simulated.day_ahead_prices,
    }[sample.kind]
    record = draw(json.loads(files[0].read_text(encoding="utf-8")), sample.years)
    if sample.kind != "rivers":
        record.attrs["trades"] = "day_ahead" if sample.kind == "day_ahead" else "real_time"
    return record


def read_record(source: Record, files: list[Path]) -> pd.Series:
    """The tidy series in an entry's files, read as its keys say."""
    from phes.records.flow import read_flow
    from phes.records.price import read_price
    from phes.records.series import describe_coverage

    options: dict[str, Any] = source.model_dump(include=source.reading_keys, exclude_none=True)
    if sample := source.sample_name:
        record = _sample(sample, files)
        if options.get("currency") not in (None, own := record.attrs.get("currency")):
            raise InputError(f"sample '{sample}' is in {own}. Remove the key 'currency'.")
        print(f"{sample}: {source.title()}; {describe_coverage(record)}", file=sys.stderr)
        return _in_steps(record, source)
    if isinstance(source, RiverSource):
        return read_flow(files[0], **{"site": source.usgs} | options)
    if isinstance(source, ForecastSource):
        from phes.records.power import read_power

        return read_power(files, **{"column": None} | options)
    if isinstance(source, ReserveSource):
        from phes.records.reserve import read_reserve_price

        return read_reserve_price(files, **options)
    if isinstance(source, SteppedSource):
        options["step_minutes"] = source.step_minutes
    return read_price(files, **{"zone": source.service} | options)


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
