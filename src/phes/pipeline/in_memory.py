"""A config's records and parameters, each prepared once, for work outside the workflow."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Any

from phes.studies import inputs
from phes.studies.config import Config
from phes.studies.supply import LOADERS, LookUp, warn_of_fit

if TYPE_CHECKING:
    import pandas as pd


class Inputs:
    """A `Supply`. Downloads take in the `further_years` too."""

    def __init__(self, config: Config, *further_years: int) -> None:
        self._config, self.source, self._further = config, config.source, further_years
        self.record: LookUp = cache(self._record)
        self.parameters: LookUp = cache(self._parameters)

    def _record(self, kind: str, name: str) -> pd.Series:
        source, years = (
            self.source(kind, name),
            self._config.record_years(kind, name, *self._further),
        )
        if getattr(source, "simulate", None) and years:
            record = inputs.simulate_record(source, years)
        elif self._config.is_downloaded(kind, name) and years:
            files = inputs.download(source, years, self._config.downloads)
            record = inputs.read_record(source, files)
        else:
            record = inputs.read_record(source, self._config.local_files(kind, name))
        return record

    def _parameters(self, kind: str, name: str) -> Any:
        source = self.source(kind, name)
        if stored := self._config.stored_fit(kind, name):
            parameters = LOADERS[kind](stored)
        else:
            from phes.pipeline.fits import fit_and_check  # slow to load

            parameters = fit_and_check(name, source, self.record(kind, name))
        if kind == "markets":
            warn_of_fit(name, parameters)
        return parameters
