"""The stage that draws a fit beside its record."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from phes.markets.day_ahead.slope import yearly_slopes
from phes.records.series import load_record
from phes.report.diagnostics import market_page, river_page
from phes.report.style import save_figure
from phes.studies.inputs import fitted_years
from phes.studies.sources import RiverSource, Source, series_label
from phes.studies.supply import LOADERS


def _notes(records: Mapping[str, pd.Series]) -> list[str]:
    return [
        f"{note.rstrip('.')} ({series_label(kind)})"
        for kind, record in records.items()
        for note in record.attrs.get("notes", ())
    ]


def _slopes(records: Mapping[str, pd.Series]) -> pd.DataFrame | None:
    """Of every year, fitted or not. None for a market without forecasts."""
    load, renewable = records.get("load_forecast"), records.get("renewable_forecast")
    if load is None and renewable is None:
        return None
    return yearly_slopes(records.get("day_ahead", records["markets"]), load, renewable)


def diagnose(
    name: str,
    source: Source,
    caption: str,
    record: str,
    series: list[str],
    parameters: str,
    png: str,
    pdf: str,
) -> str:
    """`series` are a market's further records."""
    records = {Path(path).parent.name: load_record(path) for path in (record, *series)}
    fitted, fit = fitted_years(source, records[source.kind], name), LOADERS[source.kind](parameters)
    if isinstance(source, RiverSource):
        page = river_page(name, fitted, fit, _notes(records))
    else:
        page = market_page(name, fitted, fit, _slopes(records), _notes(records))
    save_figure(page, [png, pdf])
    return f"drew the fit of {name} beside {fitted.count():,} values"
