"""The whole config, validated before any work starts."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import Field

from phes.errors import InputError, warn
from phes.fields import Parsed, Section, check_name, parse, short, unknown
from phes.locations import BUILT_IN, published_file
from phes.markets.model import PriceModel
from phes.markets.registry import PRICE_MODELS, load_market
from phes.plants.model import Cell, Cost
from phes.records.samples import SAMPLE_RECORDS, copy_paths
from phes.rivers.parameters import CLUSTERS, load_river
from phes.studies import limits
from phes.studies.document import merge, read_document
from phes.studies.held_series import is_series
from phes.studies.market_checks import (
    check_markets,
    check_scenario_names,
    is_solved_outright,
    warn_of_hourly_energy,
)
from phes.studies.shipped_fits import fit_file, is_shipped
from phes.studies.source_values import Folder
from phes.studies.sources import (
    SOURCES,
    Downloads,
    ForecastSource,
    MarketSource,
    ReserveSource,
    RiverSource,
    Source,
    series_label,
)
from phes.studies.study import MOST_CELLS, Study, count_cells, parse_study
from phes.studies.supply import Named, needs
from phes.studies.trading import TRADING

# What a fit is taken to give, when a cost is estimated before it has run.
_FITTED_FLOW_STATES = 9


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

    def source(self, kind: str, name: str) -> Any:
        """An entry, or a market's further series of this kind, which is None if it has none.

        A built-in name that the config does not replace stands for its printed parameters.
        """
        if kind not in SOURCES:
            return self.source("markets", name).series().get(kind)
        own = self.sources[kind].get(name)
        return own or SOURCES[kind](parameters=str(published_file(kind, name)))

    def local_files(self, kind: str, name: str) -> list[Path]:
        """The files on disk that a record or a stored fit rests on. None if it is downloaded."""
        source = self.source(kind, name)
        if source.is_real_sample:
            copies = copy_paths(source.sample, self.downloads.folder)
            return [path for path in copies if path.is_file()][:1]
        return source.local_files(name)

    def is_downloaded(self, kind: str, name: str) -> bool:
        """Whether the record comes from a service."""
        source = self.source(kind, name)
        return bool(source.service or (source.is_real_sample and not self.local_files(kind, name)))

    def stored_fit(self, kind: str, name: str) -> Path | None:
        """The file of an entry's parameters, where they need no fit."""
        source = self.source(kind, name)
        if is_shipped(kind, name, source):
            return fit_file(name)
        return source.local_files(name)[0] if source.parameters else None

    def scenarios_only(self) -> set[str]:
        """The markets that serve only as future prices, which may be too short to fit."""
        candidates = [each for study in self.studies.values() for each in study.candidates]
        scenarios = {name for each in candidates for name in each.terms.scenarios or ()}
        own = {each.design.market for each in candidates if each.has_market}
        solved = {c.market for s in self.studies.values() if s.has_horizon for c in s.cells}
        return scenarios - own - solved

    def names(self, kind: str) -> list[str]:
        return list(dict.fromkeys([*BUILT_IN[kind], *self.sources[kind]]))

    @cached_property
    def flow_state_counts(self) -> dict[str, dict[str, int]]:
        return {
            name: _flow_state_counts(self.source("rivers", name)) for name in self.names("rivers")
        }

    @cached_property
    def price_models(self) -> dict[str, tuple[str, type[PriceModel]]]:
        """Each market's model, with its name."""
        models = {}
        for market in self.names("markets"):
            source = self.source("markets", market)
            stored = load_market(source.local_files(market)[0]) if source.parameters else None
            name = (stored or source).price_model
            models[market] = name, PRICE_MODELS[name]
        return models

    def cost(self, cell: Cell, *, policy: bool = False) -> Cost:
        flow_states = 1
        if cell.needs_river and cell.river:
            counts = self.flow_state_counts[cell.river]
            flow_states = counts[cell.cluster] if cell.cluster else max(counts.values())
        _, model = self.price_models[cell.market]
        states = cell.price_states if "price_states" in model.cell_keys else model.usual_states
        return cell.cost(flow_states, states, policy=policy)

    def records(self, cells: Iterable[Cell]) -> list[Named]:
        """The records that a replay of these cells reads."""
        used = {need for cell in cells for need in needs(cell)}
        return self.with_series(used)

    def with_series(self, entries: Collection[Named]) -> list[Named]:
        """These rivers and markets, and every further series of the markets."""
        markets = {name: self.source(kind, name) for kind, name in entries if kind == "markets"}
        further = ((kind, name) for name, market in markets.items() for kind in market.series())
        return sorted({*entries, *further})

    def record_years(self, kind: str, name: str, *further: int) -> tuple[int, int] | None:
        """The years of the fit, widened to take in every replay that uses this record."""
        if sample := self.source(kind, name).sample_name:
            return SAMPLE_RECORDS[sample].years
        kind = kind if kind in SOURCES else "markets"
        years = list(self.source(kind, name).years or ())
        for study in self.studies.values():
            replay, appraise = study.analyses.replay, study.analyses.appraise
            replayed = [replay.start.year, replay.end.year] if replay else []
            replayed += appraise.years or [] if appraise and not appraise.scenarios else []
            cells = *study.cells, *study.appraised_cells()
            if years and replayed and any((kind, name) in needs(cell) for cell in cells):
                years += replayed
        return (min([*years, *further]), max([*years, *further])) if years else None


def _flow_state_counts(source: Source) -> dict[str, int]:
    if source.parameters:
        clusters = load_river(source.local_files("river")[0]).clusters
        return {name: len(cluster.states_m3s) for name, cluster in clusters.items()}
    given = source.states_m3s if isinstance(source, RiverSource) else None
    each = given if isinstance(given, dict) else dict.fromkeys(CLUSTERS, given)
    return {name: len(each.get(name) or ()) or _FITTED_FLOW_STATES for name in CLUSTERS}


def _named(kind: str, entries: dict | None) -> dict[str, Any]:
    seen: dict[str, str] = {}
    for name in entries or {}:
        check_name(kind, name)
        # On Windows and macOS they would share their files.
        if seen.setdefault(name.lower(), name) != name:
            raise InputError(f"{kind} '{name}' differs from '{seen[name.lower()]}' only in case.")
    return entries or {}


def _with_price_model(name: str, source: Source, cells: Iterable[Cell]) -> Source:
    """A market that names no price model takes the default of the plant models that use it."""
    if not isinstance(source, MarketSource) or source.price_model or source.parameters:
        return source
    users = {cell.default_price_model: cell.model for cell in cells if cell.market == name}
    if len(users) > 1:
        wishes = " and ".join(f"`model: {user}` takes {model}" for model, user in users.items())
        raise InputError(
            f"market '{name}': key 'price_model' is required, since by default {wishes}. "
            "Add `price_model: empirical`, or list the market twice."
        )
    return source.model_copy(update={"price_model": next(iter(users), "dissertation")})


def _check_cell(config: Config, cell: Cell, keeps_policy: bool, where: str) -> None:
    for kind, name in (("rivers", cell.river), ("markets", cell.market)):
        if name is not None and name not in (known := config.names(kind)):
            what = kind.removesuffix("s")
            raise InputError(f"{where}: key '{what}': {unknown(what, name, known)}")
    limits.check_size(cell, config.cost(cell, policy=keeps_policy), where)
    name, model = config.price_models[cell.market]
    for owner, other in PRICE_MODELS.items():
        for key in set(other.cell_keys) - set(model.cell_keys):
            if getattr(cell, key) != Cell.model_fields[key].default:
                raise InputError(
                    f"{where}: key '{key}' belongs to the {owner}'s price model, and "
                    f"market '{cell.market}' is {name}. Remove the key."
                )


def _is_printed(config: Config, cell: Cell) -> bool:
    return cell.market not in config.sources["markets"]


def _check_study(config: Config, study: Study, where: str) -> None:
    asked = study.analyses
    check_scenario_names(study, config.names("markets"), where)
    for cell in study.cells:
        _check_cell(config, cell, bool(asked.operation or asked.risk), where)
    if any(c.default_price_model != "dissertation" and _is_printed(config, c) for c in study.cells):
        warn(
            f"{where}: market 'new_york' is the dissertation's price model, which expects more "
            "than perfect foresight earns on New York's real prices. For a real plant, name a "
            "market with a record, such as `{file: prices.csv}` or `{sample: simulated_city}`."
        )
    for cell in study.appraised_cells():
        _check_cell(config, cell.over(cell.start, 366 * 24), True, where)
    for cell in study.replay_cells():
        if asked.replay and TRADING[asked.replay.trading].runs_as_bid:  # it solves no policy
            cost = cell.bidding_cost()
        else:  # of the policies that are tried, this one takes most memory
            cost = config.cost(cell.model_copy(update={"policy": "deterministic"}), policy=True)
        limits.check_size(cell, cost, where)
    if asked.risk:
        limits.check_risk(study.cells, asked.risk.paths, where)
    if asked.operation:
        limits.check_water_values(study.cells, asked.operation.every_hours, where)
    check_markets(study, config.source, where)


def _refuse_bare_series(entry: Any, where: str) -> None:
    if is_series(entry):
        raise InputError(f'{where}: a Series goes where a file would. Write {{"file": series}}.')


def _parse_record(form: type[Parsed], entry: Any, where: str) -> Parsed:
    _refuse_bare_series(entry, where)
    return parse(form, entry, where)


def _parse_source(form: type[Source], entry: Any, where: str) -> Source:
    """A market's further series are parsed first, so that a fault in one is named exactly."""
    if form is MarketSource and isinstance(entry, dict):
        for key in ("load_forecast", "renewable_forecast"):
            if entry.get(key) is not None:
                _parse_record(ForecastSource, entry[key], f"{where}, {key}")
        _refuse_bare_series(entry.get("day_ahead"), f"{where}, day_ahead")
        if isinstance(products := entry.get("reserves"), dict):
            for product, keys in products.items():
                _parse_record(ReserveSource, keys, f"{where}, reserve {short(product)}")
    source = _parse_record(form, entry, where)
    source.local_files(where)
    for kind, record in source.series().items() if isinstance(source, MarketSource) else ():
        record.local_files(f"{where}, {series_label(kind)}")
    return source


def parse_config(content: dict[str, Any], *, solving: bool | None = None) -> Config:
    """`solving` says whether the cells' expected values are wanted, where the studies do not."""
    top = parse(Sections, content, "top level")
    sources: dict[str, dict[str, Source]] = {}
    for kind, form in SOURCES.items():
        what, sources[kind] = kind.removesuffix("s"), {}
        for name, entry in _named(what, getattr(top, kind)).items():
            sources[kind][name] = _parse_source(form, entry, f"{what} '{name}'")
    entries = _named("study", top.studies)
    total = sum(count_cells(entry, f"study '{name}'") for name, entry in entries.items())
    if total > MOST_CELLS:
        raise InputError(
            f"the studies have {total:,} cells in all, and the limit is {MOST_CELLS:,}. "
            "Split them between configs."
        )
    studies = {name: parse_study(entry, f"study '{name}'") for name, entry in entries.items()}
    used = [cell for study in studies.values() for cell in (*study.cells, *study.appraised_cells())]
    sources["markets"] = {
        name: _with_price_model(name, source, used) for name, source in sources["markets"].items()
    }
    downloads = parse(Downloads, top.downloads or {}, "downloads")
    config = Config(top.results, top.dissertation, downloads, sources, studies, content)
    for name, study in studies.items():
        _check_study(config, study, f"study '{name}'")
        if is_solved_outright(study) if solving is None else solving and study.has_horizon:
            warn_of_hourly_energy(study, config.source, f"study '{name}'")
    return config


def load_config(
    paths: Iterable[str | Path],
    overrides: dict[str, Any] | None = None,
    packaged: Mapping[str, Collection[str]] | None = None,
    start: str | None = None,
    solving: bool | None = None,
) -> Config:
    """Several files are merged, the later over the earlier. `dissertation: false` then takes
    out the `packaged` entries, by section. `start` is given to each study that has none."""
    documents = {str(path): read_document(path) for path in paths}
    content: dict[str, Any] = {}
    for document in (*documents.values(), overrides or {}):
        content = merge(content, document)
    if content.get("dissertation") is False and packaged:
        content = _without(content, packaged)
    if start and isinstance(studies := content.get("studies"), dict):
        content["studies"] = {
            name: {"start": start} | study if isinstance(study, dict) else study
            for name, study in studies.items()
        }
    try:
        return parse_config(content, solving=False if start else solving)
    except InputError as error:
        raise InputError(f"{_blame(documents, str(error))}: {error}") from None


def _without(content: dict[str, Any], packaged: Mapping[str, Collection[str]]) -> dict[str, Any]:
    """A river or market stays if a study that stays has its name."""

    def drop(section: str, mentioned: str) -> None:
        if isinstance(entries := content.get(section), dict):
            unused = {name for name in packaged[section] if repr(name) not in mentioned}
            content[section] = {n: entry for n, entry in entries.items() if n not in unused}

    content = dict(content)
    drop("studies", "")
    for section in SOURCES:
        drop(section, repr(content.get("studies")))
    return content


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
