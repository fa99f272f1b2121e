"""The rivers and markets that a config asks for, as files and job settings."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from phes.errors import InputError
from phes.locations import BUILT_IN, published_file
from phes.pipeline.job import settings
from phes.studies.config import Config
from phes.studies.sources import SOURCES

Named = tuple[str, str]  # "rivers" or "markets", and a name
BUILT_IN_SOURCES = [(kind, name) for kind, names in BUILT_IN.items() for name in names]
_SIMULATED_YEARS = {"rivers": [2000, 2019], "markets": [2007, 2019]}
_FIT_KEYS = {"states_m3s", "pairs", "price_model"}


class SourcePlan:
    """Where the config gives a built-in name no record, the dissertation fits a simulated one."""

    def __init__(self, config: Config) -> None:
        sources = {kind: dict(named) for kind, named in config.sources.items()}
        self.built_in_fits: list[Named] = []
        for kind, name in BUILT_IN_SOURCES if config.dissertation else ():
            # The dot keeps the name apart from any of a user's.
            fit = f"simulated.{name}" if config.source(kind, name).parameters else name
            sources[kind].setdefault(
                fit, SOURCES[kind](simulate=name, years=_SIMULATED_YEARS[kind])
            )
            self.built_in_fits.append((kind, fit))
        self._config, self._results = replace(config, sources=sources), config.results
        self.fitted = [
            (k, n) for k, named in sources.items() for n, s in named.items() if not s.parameters
        ]
        for kind, name in ((k, n) for k, named in sources.items() for n in named):
            if braced := [path for path in self.own_files(kind, name) if {"{", "<"} & set(path)]:
                raise InputError(
                    f"'{name}': Snakemake takes the brackets in {braced[0]} for a variable. "
                    "Rename the file."
                )

    def own_files(self, kind: str, name: str) -> list[str]:
        """The files on disk that an entry rests on."""
        source = self._config.source(kind, name)
        files = (
            [published_file(kind, source.simulate)] if source.simulate else source.local_files(name)
        )
        return list(map(str, files))

    def to_read(self, kind: str, name: str) -> list[str]:
        if self._config.source(kind, name).simulate:
            return [f"{self._results}/records/{kind}/{name}.csv"]
        return self.own_files(kind, name)

    def downloaded(self, kind: str, name: str) -> list[str]:
        fetched = self._config.source(kind, name).service
        return [f"{self._results}/records/{kind}/{name}.files.txt"] if fetched else []

    def stored(self, kind: str, name: str) -> list[str]:
        """The parameter file that an entry names, if it is not to be fitted."""
        return [] if (kind, name) in self.fitted else self.own_files(kind, name)

    def to_fit(self, kind: str, name: str) -> list[str]:
        return self.record_files({(kind, name)}.intersection(self.fitted))

    def _keys(self, kind: str, name: str, unused: set[str]) -> dict[str, Any]:
        keys = self._config.source(kind, name).model_dump(
            mode="json", exclude_defaults=True, exclude=unused
        )
        return {"kind": kind, "name": name, "source": keys}

    def fit_job(self, kind: str, name: str) -> str:
        return settings(**self._keys(kind, name, set()))

    def read_job(self, kind: str, name: str) -> str:
        """Without the fit's keys, so that changing one reads no file again."""
        years = {"years"} if self._config.source(kind, name).file else set()
        return settings(**self._keys(kind, name, _FIT_KEYS | years))

    def simulation_job(self, kind: str, name: str, **more: Any) -> str:
        years = self._config.record_years(kind, name)
        return settings(**self._keys(kind, name, _FIT_KEYS), years=years, **more)

    def download_job(self, kind: str, name: str) -> str:
        return self.simulation_job(kind, name, downloads=self._config.downloads.model_dump())

    def parameter_files(self, sources: Iterable[Named]) -> list[str]:
        return [
            f"{self._results}/parameters/{kind}/{name}.json" for kind, name in sorted(set(sources))
        ]

    def record_files(self, sources: Iterable[Named]) -> list[str]:
        return [
            f"{self._results}/records/{kind}/{name}.parquet" for kind, name in sorted(set(sources))
        ]
