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
from phes.parameters import load_market, load_river
from phes.studies.cell import AnyCell
from phes.studies.config import Config, needs
from phes.studies.sources import Downloads, RiverSource, Source

if TYPE_CHECKING:
    import pandas as pd

LOADERS = {"rivers": load_river, "markets": load_market}


def download(source: Source, years: tuple[int, int], downloads: Downloads) -> list[Path]:
    """The record's files, fetched unless they are already there."""
    from phes.records.download import fetch_nyiso, fetch_usgs

    folder = Path(downloads.folder)
    if isinstance(source, RiverSource):
        return [fetch_usgs(str(source.usgs), years, folder, downloads.usgs_url)]
    return fetch_nyiso(years, folder, downloads.nyiso_url)


def simulate_record(source: Source, years: tuple[int, int]) -> pd.Series:
    """Rounded, so that the record is the same whether or not it passes through a CSV."""
    from phes.chains.synthetic import simulate_flow, simulate_price

    draw: Any = simulate_flow if isinstance(source, RiverSource) else simulate_price
    printed = LOADERS[source.kind](published_file(source.kind, str(source.simulate)))
    return draw(printed, years, seed=0).round(4)


def read_record(source: Source, files: list[Path]) -> pd.Series:
    from phes.records.flow import read_flow
    from phes.records.price import read_price

    spelling: dict[str, Any] = source.model_dump(include={"column", "date_order", "decimal"})
    if isinstance(source, RiverSource):
        site = source.site or source.usgs
        return read_flow(files[0], unit=source.unit, site=site, series=source.series, **spelling)
    zone = source.zone or source.nyiso
    return read_price(
        files, zone=zone, averaging=source.averaging, timezone=source.timezone, **spelling
    )


def report_coverage(name: str, record: pd.Series) -> dict[str, Any]:
    """Say on standard error how complete a record is, and return the figures."""
    from phes.records.series import coverage

    found, unit = coverage(record), "days" if record.index.name == "date" else "hours"
    print(
        f"{name}: {found['first'][:10]} to {found['last'][:10]}, {found['present']:,} of "
        f"{found['expected']:,} {unit} ({found['share']:.1%}), "
        f"longest gap {found['longest_gap']:,}",
        file=sys.stderr,
    )
    return found


def fitted_years(source: Source, record: pd.Series, name: str) -> pd.Series:
    from phes.records.series import select_years

    try:
        return select_years(record, (source.years[0], source.years[1]) if source.years else None)
    except InputError as error:
        raise InputError(f"'{name}': {error}") from None


def fit(name: str, source: Source, record: pd.Series) -> Any:
    record = fitted_years(source, record, name)
    what = f"simulated {source.simulate}"
    if not source.simulate:
        what = (
            Path(source.file).name
            if source.file
            else f"{source.service_key.upper()} {source.service}"
        )
    label: dict[str, Any] = {
        "name": name,
        "source": f"{what}, {record.index[0].year} to {record.index[-1].year}",
        "origin": "simulated" if source.simulate else "fitted",
    }
    if isinstance(source, RiverSource):
        from phes.calibration.flow import fit_river

        return fit_river(record, states_m3s=source.states_m3s, pairs=source.pairs, **label)
    if source.price_model == "empirical":
        from phes.calibration.empirical import fit_empirical

        return fit_empirical(record, **label)
    from phes.calibration.price import fit_market

    return fit_market(record, **label)


class Inputs:
    """A config's records and parameters, each prepared once, for work outside the workflow."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._records: dict[tuple[str, str], pd.Series] = {}
        self._parameters: dict[tuple[str, str], Any] = {}

    def record(self, kind: str, name: str) -> pd.Series:
        if (kind, name) not in self._records:
            source, years = self._config.source(kind, name), self._config.record_years(kind, name)
            if source.simulate and years:
                record = simulate_record(source, years)
            elif source.service and years:
                record = read_record(source, download(source, years, self._config.downloads))
            else:
                record = read_record(source, source.local_files(name))
            report_coverage(name, record)
            self._records[kind, name] = record
        return self._records[kind, name]

    def parameters(self, kind: str, name: str) -> Any:
        if (kind, name) not in self._parameters:
            source = self._config.source(kind, name)
            self._parameters[kind, name] = (
                LOADERS[kind](source.local_files(name)[0])
                if source.parameters
                else fit(name, source, self.record(kind, name))
            )
        return self._parameters[kind, name]


def river_and_market(cell: AnyCell, look_up: Any) -> tuple[Any, Any]:
    """`look_up(kind, name)` for the cell's river, which a closed loop lacks, and its market."""
    found = {kind: look_up(kind, name) for kind, name in needs(cell)}
    return found.get("rivers"), found["markets"]
