"""What an appraisal compares: each design under each setting of the money options, and the
replays that this takes."""

import datetime
import itertools
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from phes.errors import InputError
from phes.fields import parse, short, unknown
from phes.plants.model import Cell
from phes.plants.registry import parse_cell
from phes.studies.options import MONEY_OPTIONS, Analyses, Appraise

NO_START = datetime.date(1800, 1, 1)  # for a cell whose horizon plays no part
MOST_PROJECTS = 20_000  # candidates × scenarios, each with its own cash flows
_FOR_THE_WHOLE_STUDY = ("years", "scenarios")  # so that designs are compared on the same prices
_NOT_THE_PLANT = ("model", "market", "start", "hours", "policy")
_EACH_WAY = ("turbine_efficiency", "pump_efficiency")
# A key of `existing` takes the place of those that say the same thing in another way.
_DISPLACES = {
    "storage_mwh": ("storage_hours", "volume_hm3", "head_m"),
    "storage_hours": ("storage_mwh", "volume_hm3", "head_m"),
    "volume_hm3": ("storage_mwh", "storage_hours"),
    "round_trip_efficiency": _EACH_WAY,
    "turbine_efficiency": ("round_trip_efficiency",),
    "pump_efficiency": ("round_trip_efficiency",),
}


def identity(cell: Cell) -> str:
    """Equal for cells with equal keys."""
    return json.dumps(cell.model_dump(mode="json"), sort_keys=True)


@dataclass(frozen=True)
class Run:
    """One plant, replayed on each year of one market. No cost, weight or date is part of it."""

    plant: Cell  # whose `market` is the one that is replayed
    trading: str | None
    bids: int
    scenario: str | None = None  # that market, if it holds future prices
    history: str | None = None  # with a scenario: the market whose record is fitted on as well

    @cached_property
    def key(self) -> str:
        """Equal for runs that must give equal results."""
        how = self.trading, self.bids, self.scenario, self.history
        return f"{identity(self.plant)} {json.dumps(how)}"

    def cells(self) -> list[Cell]:
        """The plant on each market whose records the replay reads."""
        fitted = [self.plant.model_copy(update={"market": self.history})] if self.history else []
        return [self.plant, *fitted]

    def without_reserves(self) -> "Run | None":
        """The same plant trading energy alone. None if it does already."""
        if not self.plant.reserve_limits_mw():
            return None
        return replace(self, plant=self.plant.model_copy(update={"reserve_mw": None}))


class MoneySetting(NamedTuple):
    """One combination of the values that are listed among the money options."""

    terms: Appraise
    swept: tuple[str, ...]  # the options that were given as lists


@dataclass(frozen=True)
class Candidate:
    """One row of an appraisal's table."""

    design: Cell
    terms: Appraise
    existing: Cell | None = None  # what stands today
    swept: tuple[str, ...] = ()  # the money options that were given as lists
    has_market: bool = True  # False where the study names scenarios alone
    # The keys and options that were given. The page marks the rest as defaults, and so has to be
    # made again when one is written out, though no value changes.
    written: tuple[str, ...] = ()

    def identity(self) -> tuple[str, str]:
        """Equal for candidates with equal keys and options."""
        return identity(self.design), repr(self.terms)

    @property
    def scenarios(self) -> list[str | None]:
        """None stands for the study's own market, where there are no scenarios."""
        return [*(self.terms.scenarios or [None])]

    def run(self, plant: Cell, scenario: str | None) -> Run:
        """The replay of the design, or of what exists, in a scenario."""
        trading, bids = self.terms.trading, self.terms.bids
        if scenario is None:
            return Run(plant, trading, bids)
        history = plant.market if self.has_market and plant.market != scenario else None
        return Run(plant.model_copy(update={"market": scenario}), trading, bids, scenario, history)

    def runs(self) -> list[Run]:
        """Every replay that its value rests on."""
        plants = [self.design, *([self.existing] if self.existing else [])]
        own = [self.run(plant, scenario) for scenario in self.scenarios for plant in plants]
        return [*own, *filter(None, (run.without_reserves() for run in own))]


def distinct_runs(candidates: Iterable[Candidate]) -> list[Run]:
    """However many settings of the money options there are, each run comes once."""
    return list({run.key: run for each in candidates for run in each.runs()}.values())


def cells_of(runs: Iterable[Run]) -> list[Cell]:
    """Every plant that is replayed, on every market whose records that reads."""
    return [cell for run in runs for cell in run.cells()]


def check_count(candidates: int, terms: Appraise | None, where: str) -> None:
    """Refuse an appraisal with too many cash flows to work out and write."""
    scenarios = len(terms.scenarios or [None]) if terms else 1
    if candidates * scenarios > MOST_PROJECTS:
        raise InputError(
            f"{where}: key 'appraise' takes up to {MOST_PROJECTS:,} combinations of a design, "
            f"the money options and a scenario, and this has {candidates * scenarios:,}. "
            "Shorten the lists."
        )


def money_settings(shared: Any, own: Any, study: str, case: str) -> list[MoneySetting]:
    """A case's `own` options laid over the study's, with every list among them swept."""
    for options, where in ((shared, study), (own, case)):
        if not isinstance(options, dict | None):
            raise InputError(
                f"{where}: key 'appraise' is {short(options)}, but it takes options, such as "
                "{capital_per_kw: 1500, capital_per_kwh: 60}."
            )
        for name in (name for name in options or () if name not in Appraise.model_fields):
            fault = unknown("option", name, Appraise.model_fields)
            raise InputError(f"{where}: key 'appraise': {fault}")
    for name in (name for name in _FOR_THE_WHOLE_STUDY if name in (own or ())):
        raise InputError(
            f"{case}: key 'appraise.{name}' belongs to the whole study, so that its designs are "
            "compared on the same prices. Move it up."
        )
    options = (shared or {}) | (own or {})
    where = case if own or shared is None else study
    lists = {k: v for k, v in options.items() if k in MONEY_OPTIONS and isinstance(v, list)}
    for name in (name for name, values in lists.items() if not values):
        raise InputError(f"{where}: key 'appraise.{name}' is an empty list. Give it a value.")
    check_count(math.prod(map(len, lists.values())), None, where)
    settings = []
    for values in itertools.product(*lists.values()):
        chosen = options | dict(zip(lists, values, strict=True))
        terms = parse(Analyses, {"appraise": chosen}, where).appraise
        assert terms is not None
        settings.append(MoneySetting(terms, tuple(lists)))
    return settings


def _existing(design: Cell, keys: dict[str, Any], changes: dict[str, Any], where: str) -> Cell:
    where = f"{where}: key 'appraise.existing'"
    for name, value in changes.items():
        if name in _NOT_THE_PLANT:
            raise InputError(f"{where}: key '{name}' is the design's own. Remove it.")
        if isinstance(value, list):
            raise InputError(f"{where}: key '{name}' is a list, but one plant stands. Give one.")
    displaced = {other for name in changes for other in _DISPLACES.get(name, ())}
    kept = {name: value for name, value in keys.items() if name not in displaced}
    round_trip = getattr(design, "round_trip_efficiency", None)
    if round_trip and "round_trip_efficiency" in displaced:  # the other machine stays as it is
        kept |= dict.fromkeys(_EACH_WAY, math.sqrt(round_trip))
    placed = {"start": NO_START, "market": design.market}
    return parse_cell(kept | changes | placed, where).over(NO_START, 1)


def candidates_of(
    cell: Cell, keys: dict[str, Any], settings: list[MoneySetting], where: str
) -> list[Candidate]:
    """A cell under each setting. `keys` are the cell's as they were written."""
    design, changes = cell.over(NO_START, 1), settings[0].terms.existing
    existing = _existing(design, keys, changes, where) if changes else None
    has_market = "market" in keys or not settings[0].terms.scenarios
    written = tuple(sorted({*keys, *settings[0].terms.model_fields_set}))
    return [
        Candidate(design, terms, existing, swept, has_market, written) for terms, swept in settings
    ]
