"""The dissertation's figures and tables, as files and settings."""

from phes.locations import BUILT_IN, PUBLISHED
from phes.pipeline.catalogue import Item, catalogue, sample_studies
from phes.pipeline.setting import Setting
from phes.pipeline.source_plan import BUILT_IN_SOURCES, SourcePlan
from phes.rivers.parameters import CLUSTERS
from phes.studies.config import Config
from phes.studies.shipped_fits import means_file
from phes.studies.supply import Named, needs


class DissertationPlan:
    def __init__(self, config: Config, sources: SourcePlan) -> None:
        self._config, self._sources, self._results = config, sources, config.results
        # The packaged studies that replay a real sample, which only `real_records` asks for.
        self.real_studies = [
            name
            for name, study in config.studies.items()
            if name in sample_studies()
            and any(need in sources.real for cell in study.cells for need in needs(cell))
        ]

    def item(self, kind: str, name: str) -> Item:
        return catalogue()[kind][name]

    def _fits(self, kind: str, name: str) -> list[Named]:
        return self._sources.built_in_fits if self.item(kind, name).fits else []

    def fitted_sources(self, kind: str, name: str) -> Setting:
        return self._sources.entries(self._fits(kind, name))

    def files(self, kind: str, name: str) -> dict[str, list[str]]:
        item, fits = self.item(kind, name), self._fits(kind, name)
        studies = item.studies + [n for n in item.optional_studies if n in self._config.studies]
        at_hand = [fit for fit in fits if fit not in self._sources.real]
        rivers = [fit for fit in fits if fit[0] == "rivers" and kind == "figures"]
        return {
            "rows": [f"{self._results}/solves/{study}.parquet" for study in studies],
            "comparisons": [f"{self._results}/comparisons/{n}.parquet" for n in item.comparisons],
            "parameters": self._sources.parameter_files(BUILT_IN_SOURCES + fits),
            "records": self._sources.record_files(fits if item.records else at_hand),
            "means": [str(means_file(name)) for k, name in rivers if (k, name) not in at_hand],
        }

    def printed_files(self, name: str) -> list[str]:
        """What the dissertation prints, for a table that may be set beside it."""
        solves = self.item("tables", name).solves
        return [] if solves else sorted(map(str, PUBLISHED.rglob("*.json")))

    def _needs_real_records(self, item: Item) -> bool:
        return item.records and any(f in self._sources.real for f in self._sources.built_in_fits)

    def available(self, kind: str, chapter: str | None = None, *, real: bool = False) -> list[str]:
        """The items that need no real sample, or with `real` those that do.

        An item whose studies were taken out of the config is left out in turn.
        """
        return [
            name
            for name, item in catalogue()[kind].items()
            if self._config.dissertation
            and set(item.studies) <= set(self._config.studies)
            and chapter in (None, item.chapter)
            and self._needs_real_records(item) == real
        ]

    def item_targets(self, chapter: str | None = None) -> list[str]:
        figures = [f"figures/{name}.png" for name in self.available("figures", chapter)]
        tables = [
            f"{name}.csv" if name == "scorecard" else f"tables/{name}.csv"
            for name in self.available("tables", chapter)
        ]
        return [f"{self._results}/{target}" for target in figures + tables]

    def real_targets(self) -> list[str]:
        """The tables and calibration pages that need the real samples themselves."""
        tables = [f"tables/{name}.csv" for name in self.available("tables", real=True)]
        pages = [f"calibration/{kind}/{name}.png" for kind, name in self._sources.real]
        return [f"{self._results}/{target}" for target in tables + pages]

    def matrix_targets(self) -> list[str]:
        flows = [f"flow_matrix_{river}_{c}" for river in BUILT_IN["rivers"] for c in CLUSTERS]
        prices = [f"price_matrix_{market}" for market in BUILT_IN["markets"]]
        return [f"{self._results}/tables/{name}.csv" for name in flows + prices]
