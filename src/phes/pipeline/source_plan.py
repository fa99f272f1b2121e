"""The rivers and markets that a config asks for, as files and settings."""

import datetime
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from phes.errors import InputError
from phes.locations import BUILT_IN
from phes.pipeline.catalogue import packaged_entries
from phes.pipeline.setting import Setting
from phes.studies.config import Config
from phes.studies.inputs import printed_parameters
from phes.studies.shipped_fits import SHIPPED_FITS
from phes.studies.sources import SERIES_KEYS, SERIES_KINDS, SOURCES
from phes.studies.supply import Named

BUILT_IN_SOURCES = [(kind, name) for kind, names in BUILT_IN.items() for name in names]
# What stands for a built-in name that the config gives no record.
_SIMULATED_FITS: dict[str, dict[str, Any]] = {
    "north_creek": {"simulate": "north_creek", "years": [2000, 2019]}
}
_FIT_KEYS = ("states_m3s", "pairs", "price_model", "price_cap", "price_floor", "years")


class SourcePlan:
    kinds = "|".join([*SOURCES, SERIES_KINDS])  # as a pattern, for the rules' wildcard

    def __init__(self, config: Config) -> None:
        sources = {kind: dict(named) for kind, named in config.sources.items()}
        self.built_in_fits: list[Named] = []
        for kind, name in BUILT_IN_SOURCES if config.dissertation else ():
            fit = name
            if config.source(kind, name).parameters:
                fit = f"{'simulated' if name in _SIMULATED_FITS else 'sample'}.{name}"
                keys = _SIMULATED_FITS.get(name) or SHIPPED_FITS[kind, fit]
                sources[kind][fit] = SOURCES[kind](**keys)
            self.built_in_fits.append((kind, fit))
        self._config, self._results = replace(config, sources=sources), config.results
        named = [(kind, name) for kind, entries in sources.items() for name in entries]
        # The packaged entries whose records must be fetched, which a default run leaves alone.
        packaged = {*self.built_in_fits, *(("markets", n) for n in packaged_entries()["markets"])}
        self.real = [n for n in named if n in packaged and self._config.source(*n).is_real_sample]
        unpaged = {*self.real, *(("markets", name) for name in config.scenarios_only())}
        # Those that get a calibration page in a default run.
        self.fitted = [each for each in named if self.is_fitted(*each) and each not in unpaged]
        for kind, name in self._config.with_series(named):
            if braced := [path for path in self.own_files(kind, name) if {"{", "<"} & set(path)]:
                raise InputError(
                    f"'{name}': Snakemake takes the brackets in {braced[0]} for a variable. "
                    "Rename the file."
                )

    def _simulated(self, kind: str, name: str) -> str | None:
        return getattr(self._config.source(kind, name), "simulate", None)

    def own_files(self, kind: str, name: str) -> list[str]:
        """The files on disk that an entry rests on."""
        if self._simulated(kind, name):
            return [str(printed_parameters(self._config.source(kind, name)))]
        return list(map(str, self._config.local_files(kind, name)))

    def to_read(self, kind: str, name: str) -> list[str]:
        if self._simulated(kind, name):
            return [f"{self._results}/records/{kind}/{name}.csv"]
        return self.own_files(kind, name)

    def downloaded(self, kind: str, name: str) -> list[str]:
        fetched = self._config.is_downloaded(kind, name)
        return [f"{self._results}/records/{kind}/{name}.files.txt"] if fetched else []

    def is_fitted(self, kind: str, name: str) -> bool:
        return self._config.stored_fit(kind, name) is None

    def parameters_from(self, kind: str, name: str) -> list[str]:
        """The record to fit, or the file of its stored parameters."""
        stored = self._config.stored_fit(kind, name)
        return [str(stored)] if stored else self.record_files([(kind, name)])

    def _without(self, kind: str, name: str, *unused: str) -> Setting:
        source = self._config.source(kind, name)
        fields = type(source).model_fields
        return Setting(
            source.model_copy(update={k: fields[k].default for k in unused if k in fields})
        )

    def to_fit(self, kind: str, name: str) -> Setting:
        """A stored file counts by its content, as an input, and not by where it is."""
        return self._without(kind, name, *SERIES_KEYS, "parameters")

    def to_open(self, kind: str, name: str) -> Setting:
        """Without the fit's keys, so that changing one reads no file again."""
        if kind not in SOURCES:
            return Setting(self._config.source(kind, name))
        return self._without(kind, name, *_FIT_KEYS, *SERIES_KEYS)

    def years(self, kind: str, name: str) -> Setting:
        years = self._config.record_years(kind, name)
        return Setting(years, str(years))

    def as_of(self, kind: str, name: str) -> str:
        """Today, while the record's years are not over and it may yet grow."""
        today, years = datetime.date.today(), self._config.record_years(kind, name)
        # A service takes a few days to complete a year.
        growing = years and (today - datetime.timedelta(days=7)).year <= years[1]
        return today.isoformat() if growing else "complete"

    def entries(self, sources: Iterable[Named]) -> Setting:
        """By kind and then by name. A market's further series are part of its entry."""
        entries: dict[str, dict[str, Any]] = {}
        for kind, name in sources:
            if kind in SOURCES:
                entries.setdefault(kind, {})[name] = self._config.source(kind, name)
        return Setting(entries)

    def parameter_files(self, sources: Iterable[Named]) -> list[str]:
        return [
            f"{self._results}/parameters/{kind}/{name}.json" for kind, name in sorted(set(sources))
        ]

    def series_files(self, kind: str, name: str) -> list[str]:
        """An entry's further records that are at hand, or that its page needs."""
        further = set(self._config.with_series([(kind, name)])) - {(kind, name)}
        forecast = any(each.endswith("_forecast") for each, _ in further)
        return self.record_files(n for n in further if forecast or not self.downloaded(*n))

    def record_files(self, sources: Iterable[Named]) -> list[str]:
        return [
            f"{self._results}/records/{kind}/{name}.parquet" for kind, name in sorted(set(sources))
        ]
