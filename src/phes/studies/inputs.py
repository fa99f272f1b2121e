"""From an entry of `rivers` or `markets` to its record and its parameters.

Readers and fits are imported where they are used: they take seconds to load, and a study of
the built-in rivers needs neither.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from phes.errors import InputError
from phes.locations import published_file
from phes.markets.registry import PRICE_MODELS
from phes.parameters import FORMAT_VERSION
from phes.studies.sources import AnyRecord, DayAheadSource, Downloads, RiverSource, Source
from phes.studies.supply import LOADERS

if TYPE_CHECKING:
    import pandas as pd


def download(source: AnyRecord, years: tuple[int, int], downloads: Downloads) -> list[Path]:
    """The record's files, fetched unless they are already there."""
    from phes.records.download import fetch_nyiso, fetch_usgs

    folder = Path(downloads.folder)
    if isinstance(source, RiverSource):
        return [fetch_usgs(str(source.usgs), years, folder, downloads.usgs_url)]
    return fetch_nyiso(
        years, folder, downloads.nyiso_url, day_ahead=isinstance(source, DayAheadSource)
    )


def simulate_record(source: Source, years: tuple[int, int]) -> pd.Series:
    """Rounded, so that the record is the same whether or not it passes through a CSV."""
    from phes.markets.lattice.synthetic import simulate_price
    from phes.rivers.synthetic import simulate_flow

    draw: Any = simulate_flow if isinstance(source, RiverSource) else simulate_price
    printed = LOADERS[source.kind](published_file(source.kind, str(source.simulate)))
    return draw(printed, years, seed=0).round(4)


def read_record(source: AnyRecord, files: list[Path]) -> pd.Series:
    from phes.records.flow import read_flow
    from phes.records.price import read_price
    from phes.records.series import describe_coverage, load_record

    options: dict[str, Any] = source.model_dump(include=source.reading_keys)
    if source.sample:
        record = load_record(files[0])
        if options.get("currency") not in (None, own := record.attrs.get("currency")):
            raise InputError(f"sample '{source.sample}' is in {own}. Remove the key 'currency'.")
        print(f"{source.sample}: {source.title()}; {describe_coverage(record)}", file=sys.stderr)
        return record
    if isinstance(source, RiverSource):
        options["site"] = source.site or source.usgs
        return read_flow(files[0], **options)
    options["zone"] = source.zone or source.nyiso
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
        "origin": "simulated" if source.simulate else "fitted",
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
