"""The whole config, validated before any work starts."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import Field

from phes.errors import InputError
from phes.locations import BUILT_IN, published_file
from phes.parameters import CLUSTERS, load_market, load_river
from phes.studies import cost
from phes.studies.cell import AnyCell
from phes.studies.document import merge, read_document
from phes.studies.fields import Section, check_name, parse, unknown
from phes.studies.sources import SOURCES, Downloads, Folder, MarketSource, RiverSource, Source
from phes.studies.study import MOST_CELLS, Study, count_cells, parse_study

# What a fit is taken to give, when a cost is estimated before it has run.
_FITTED_FLOW_STATES = 9
_EMPIRICAL_PRICE_STATES = 22
_DISSERTATION_PRICE_KEYS = ("spikes", "negative_spike_multiplier", "price_states")


class Sections(Section):
    results: Folder = Field("results", description="The output folder.")
    dissertation: bool = Field(True, description="Whether the workflow redoes the dissertation.")
    downloads: dict | None = Field(None, description="Where records are fetched from and kept.")
    rivers: dict | None = Field(None, description="Rivers to fit, by name.")
    markets: dict | None = Field(None, description="Markets to fit, by name.")
    studies: dict | None = Field(None, description="Sweeps to solve, by name.")


@dataclass(frozen=True)
class Config:
    results: str
    dissertation: bool
    downloads: Downloads
    sources: dict[str, dict[str, Source]]  # by "rivers" or "markets", then by name
    studies: dict[str, Study]
    content: dict[str, Any]  # as it was written

    def source(self, kind: str, name: str) -> Source:
        """A built-in name that the config does not replace stands for its printed parameters."""
        own = self.sources[kind].get(name)
        return own or SOURCES[kind](parameters=str(published_file(kind, name)))

    def names(self, kind: str) -> list[str]:
        return list(dict.fromkeys([*BUILT_IN[kind], *self.sources[kind]]))

    @cached_property
    def flow_state_counts(self) -> dict[str, dict[str, int]]:
        return {
            name: _flow_state_counts(self.source("rivers", name)) for name in self.names("rivers")
        }

    @cached_property
    def empirical_markets(self) -> set[str]:
        return {
            name for name in self.names("markets") if _is_empirical(self.source("markets", name))
        }

    def cost(self, cell: AnyCell, *, policy: bool = False) -> cost.Cost:
        flow_states = 1
        if cell.needs_river and cell.river:
            counts = self.flow_state_counts[cell.river]
            flow_states = counts[cell.cluster] if cell.cluster else max(counts.values())
        empirical = cell.market in self.empirical_markets
        price_states = _EMPIRICAL_PRICE_STATES if empirical else cell.price_states
        return cost.estimate(cell, flow_states, price_states, policy=policy)

    def record_years(self, kind: str, name: str) -> tuple[int, int] | None:
        """The years of the fit, widened to take in every replay that uses this record."""
        years = list(self.source(kind, name).years or ())
        for study in self.studies.values():
            replay = study.questions.replay
            if years and replay and any((kind, name) in needs(cell) for cell in study.cells):
                years += [replay.start.year, replay.end.year]
        return (min(years), max(years)) if years else None


def needs(cell: AnyCell) -> list[tuple[str, str]]:
    """The kind and name of each source that a cell's numbers depend on."""
    river = [("rivers", cell.river)] if cell.needs_river and cell.river else []
    return [*river, ("markets", cell.market)]


def _flow_state_counts(source: Source) -> dict[str, int]:
    if source.parameters:
        clusters = load_river(source.local_files("river")[0]).clusters
        return {name: len(cluster.states_m3s) for name, cluster in clusters.items()}
    given = source.states_m3s if isinstance(source, RiverSource) else None
    each = given if isinstance(given, dict) else dict.fromkeys(CLUSTERS, given)
    return {name: len(each.get(name) or ()) or _FITTED_FLOW_STATES for name in CLUSTERS}


def _is_empirical(source: Source) -> bool:
    if source.parameters:
        return load_market(source.local_files("market")[0]).price_model == "empirical"
    return isinstance(source, MarketSource) and source.price_model == "empirical"


def _named(kind: str, entries: dict | None) -> dict[str, Any]:
    seen: dict[str, str] = {}
    for name in entries or {}:
        check_name(kind, name)
        # On Windows and macOS they would share their files.
        if seen.setdefault(name.lower(), name) != name:
            raise InputError(f"{kind} '{name}' differs from '{seen[name.lower()]}' only in case.")
    return entries or {}


def _check_references(config: Config, study: Study, where: str) -> None:
    examined = bool(study.questions.operation or study.questions.risk)
    # Of the policies that a replay tries, the deterministic one takes most memory.
    replayed = [
        cell.model_copy(update={"policy": "deterministic"}) for cell in study.replay_cells()
    ]
    for cell, policy in [(c, examined) for c in study.cells] + [(c, True) for c in replayed]:
        for kind, name in (("rivers", cell.river), ("markets", cell.market)):
            if name is not None and name not in (known := config.names(kind)):
                what = kind.removesuffix("s")
                raise InputError(f"{where}: key '{what}': {unknown(what, name, known)}")
        cost.check_size(cell, config.cost(cell, policy=policy), where)
        changed = [key for key in _DISSERTATION_PRICE_KEYS if not _is_default(cell, key)]
        if changed and cell.market in config.empirical_markets:
            raise InputError(
                f"{where}: key '{changed[0]}' belongs to the dissertation's price model, and "
                f"market '{cell.market}' is empirical. Remove the key."
            )
    if operation := study.questions.operation:
        cost.check_water_values(study.cells, operation.every_hours, where)
    for kind, name in {need for cell in study.replay_cells() for need in needs(cell)}:
        if config.source(kind, name).parameters:
            raise InputError(
                f"{where}: key 'replay' needs a record, and '{name}' has only parameters. "
                f"Use an entry of `{kind}` that has a file or a download."
            )


def _is_default(cell: AnyCell, key: str) -> bool:
    return getattr(cell, key) == type(cell).model_fields[key].default


def parse_config(content: dict[str, Any]) -> Config:
    top = parse(Sections, content, "top level")
    sources: dict[str, dict[str, Source]] = {}
    for kind, form in SOURCES.items():
        what, sources[kind] = kind.removesuffix("s"), {}
        for name, entry in _named(what, getattr(top, kind)).items():
            sources[kind][name] = parse(form, entry, f"{what} '{name}'")
            sources[kind][name].local_files(f"{what} '{name}'")
    entries = _named("study", top.studies)
    total = sum(count_cells(entry, f"study '{name}'") for name, entry in entries.items())
    if total > MOST_CELLS:
        raise InputError(
            f"the studies have {total:,} cells in all, and the limit is {MOST_CELLS:,}. "
            "Split them between configs."
        )
    studies = {name: parse_study(entry, f"study '{name}'") for name, entry in entries.items()}
    downloads = parse(Downloads, top.downloads or {}, "downloads")
    config = Config(top.results, top.dissertation, downloads, sources, studies, content)
    for name, study in studies.items():
        _check_references(config, study, f"study '{name}'")
    return config


def load_config(
    paths: Iterable[str | Path],
    overrides: dict[str, Any] | None = None,
    dissertation_studies: Collection[str] = (),
) -> Config:
    """Several files are merged, the later over the earlier. `dissertation: false` then takes
    out the studies named."""
    documents = {str(path): read_document(path) for path in paths}
    content: dict[str, Any] = {}
    for document in (*documents.values(), overrides or {}):
        content = merge(content, document)
    if content.get("dissertation") is False and isinstance(studies := content.get("studies"), dict):
        content["studies"] = {
            n: study for n, study in studies.items() if n not in dissertation_studies
        }
    try:
        return parse_config(content)
    except InputError as error:
        raise InputError(f"{_blame(documents, str(error))}: {error}") from None


def _blame(documents: dict[str, dict[str, Any]], message: str) -> str:
    """The last file that defines the entry which a message starts with."""
    for path, document in reversed(documents.items()):
        for kind, what in (("studies", "study"), ("rivers", "river"), ("markets", "market")):
            entries = document.get(kind)
            if isinstance(entries, dict) and any(
                message.startswith(f"{what} '{n}'") for n in entries
            ):
                return path
    return list(documents)[-1]
