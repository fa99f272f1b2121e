"""A study: a sweep of cells, and the further analyses asked of them."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from phes.errors import InputError
from phes.fields import Section, parse, short, unknown
from phes.plants.model import Cell
from phes.plants.registry import CELL_KEYS, MODELS, parse_cell
from phes.studies.candidates import (
    NO_START,
    Candidate,
    Run,
    candidates_of,
    cells_of,
    check_count,
    distinct_runs,
    identity,
    money_settings,
)
from phes.studies.options import Analyses, Appraise, Operation, Replay, Risk
from phes.studies.sources import MarketSource, RiverSource

MOST_DESIGNS = 2_000
MOST_CELLS = 50_000
MOST_CELLS_EXAMINED = 24  # each has its own panel or file
_OPTIONS: dict[str, type[Section]] = {
    "operation": Operation,
    "risk": Risk,
    "replay": Replay,
    "appraise": Appraise,
}


@dataclass(frozen=True)
class Study:
    cells: tuple[Cell, ...]
    # Where `appraise` has lists, or cases have their own, this holds the first candidate's.
    analyses: Analyses
    # An appraisal needs no horizon. Where its study gives none, no cell is solved for a value.
    has_horizon: bool = True
    candidates: tuple[Candidate, ...] = ()  # one for each row of its appraisal

    def replay_cells(self) -> list[Cell]:
        """Each distinct plant over the replay's days, and one more hour so that all are traded."""
        if (replay := self.analyses.replay) is None:
            return []
        return _distinct([cell.over(replay.start, replay.hours) for cell in self.cells])

    def designs(self) -> list[Cell]:
        """Each distinct plant, whatever its horizon and policy."""
        return _distinct([cell.over(NO_START, 1) for cell in self.cells])

    def appraised_cells(self) -> list[Cell]:
        """Every plant that its appraisal replays, on every market whose records that reads."""
        return _distinct(cells_of(self.runs()))

    def designs_in_markets(self) -> list[Cell]:
        """The appraised designs that have a market of their own, and not scenarios alone."""
        return _distinct([each.design for each in self.candidates if each.has_market])

    @cached_property
    def _runs_by_design(self) -> dict[str, list[Run]]:
        alike: dict[str, list[Candidate]] = {}
        for candidate in self.candidates:
            alike.setdefault(identity(candidate.design), []).append(candidate)
        return {design: distinct_runs(each) for design, each in alike.items()}

    def runs(self, designs: Iterable[Cell] | None = None) -> list[Run]:
        """The replays that its appraisal takes, for all its designs or for some."""
        chosen = self._runs_by_design if designs is None else map(identity, designs)
        runs = {run.key: run for design in chosen for run in self._runs_by_design[design]}
        return [runs[key] for key in sorted(runs)]


class _Case(NamedTuple):
    """A case laid over the study's keys."""

    place: str
    sweep: dict[str, list]  # every value as a list
    appraise: Any  # its own, as written


def _distinct(cells: list[Cell]) -> list[Cell]:
    return list({identity(cell): cell for cell in cells}.values())


def _misplaced(key: Any, models: list, *, in_case: bool) -> str:
    """Where a key that no cell takes belongs, or the nearest that would work in its place."""
    if homes := [f"`{name}`" for name, form in _OPTIONS.items() if key in form.model_fields]:
        return f"key '{key}' is an option of {' and of '.join(homes)}. Move it there."
    if key in MarketSource.model_fields and key not in RiverSource.model_fields:
        return f"key '{key}' belongs to a market. Move it to its entry under `markets`."
    kinds = [MODELS[model] for model in models if isinstance(model, str) and model in MODELS]
    own = [name for name in CELL_KEYS if all(name in kind.model_fields for kind in kinds)]
    others = ["appraise"] if in_case else [*Analyses.model_fields, "cases"]
    return unknown("key", key, [*own, *others])


def _cases(entry: Any, where: str) -> list[_Case]:
    if not isinstance(entry, dict):
        raise InputError(f"{where}: expected keys such as `model`, but found {short(entry)}.")
    shared = {k: v for k, v in entry.items() if k != "cases" and k not in Analyses.model_fields}
    cases = entry.get("cases", [{}])
    if not (isinstance(cases, list) and cases and all(isinstance(case, dict) for case in cases)):
        raise InputError(f"{where}: key 'cases' takes a list of lines like `- {{hours: 48}}`.")
    found = []
    for number, case in enumerate(cases, 1):
        place = f"{where}, case {number}" if "cases" in entry else where
        keys = shared | {k: v for k, v in case.items() if k != "appraise"}
        sweep = {k: v if isinstance(v, list) else [v] for k, v in keys.items()}
        for key, values in sweep.items():
            if key in Analyses.model_fields or key == "cases":
                raise InputError(f"{place}: key '{key}' belongs to the whole study. Move it up.")
            if key not in CELL_KEYS:
                fault = _misplaced(key, sweep.get("model", []), in_case=key in case)
                raise InputError(f"{place if key in case else where}: {fault}")
            if not values:
                raise InputError(f"{place}: key '{key}' is an empty list. Give it a value.")
        found.append(_Case(place, sweep, case.get("appraise")))
    return found


def count_cells(entry: Any, where: str) -> int:
    """The size of a study, found without building it."""
    sweeps = [case.sweep for case in _cases(entry, where)]
    count = sum(math.prod(map(len, sweep.values())) for sweep in sweeps)
    if count > MOST_CELLS:
        lists = {key: len(values) for sweep in sweeps for key, values in sweep.items()}
        sizes = " × ".join(f"{size} {key}" for key, size in lists.items() if size > 1)
        raise InputError(
            f"{where}: {count:,} cells ({sizes}) is too large a sweep; the limit is "
            f"{MOST_CELLS:,}. Shorten the lists, or name the combinations under `cases`."
        )
    return count


def _combinations(sweep: dict[str, list]) -> list[dict[str, Any]]:
    return [dict(zip(sweep, values, strict=True)) for values in itertools.product(*sweep.values())]


def _check_size(study: Study, where: str) -> None:
    for key in (key for key in Analyses.model_fields if getattr(study.analyses, key)):
        examined = {"replay": study.replay_cells, "appraise": study.designs}.get(key)
        count = len(examined() if examined else study.cells)
        most = MOST_DESIGNS if key == "appraise" else MOST_CELLS_EXAMINED
        if count > most:
            raise InputError(
                f"{where}: key '{key}' takes a study of up to {most:,} cells, and this has "
                f"{count:,}. Ask it in a smaller study of its own."
            )


def parse_study(entry: Any, where: str) -> Study:
    """Build every cell of a study as it is written, and every candidate of its appraisal."""
    count_cells(entry, where)
    cases = _cases(entry, where)
    appraised = any(a is not None for a in (entry.get("appraise"), *(c.appraise for c in cases)))
    settings = [
        money_settings(entry.get("appraise"), case.appraise, where, case.place) if appraised else []
        for case in cases
    ]
    asked = {k: entry[k] for k in Analyses.model_fields if k in entry and k != "appraise"}
    analyses = parse(Analyses, asked, where)
    implied: dict[str, Any] = {}
    if appraised:
        analyses = analyses.model_copy(update={"appraise": (terms := settings[0][0].terms)})
        # With no market of its own, a design stands in its first scenario's.
        implied = {"market": min(terms.scenarios)} if terms.scenarios else {}
    # Operation and risk need a horizon, and one case with a start shows that all are meant to.
    others = analyses.replay or analyses.operation or analyses.risk
    has_horizon = not appraised or bool(others) or any("start" in case.sweep for case in cases)
    if analyses.replay or not has_horizon:
        implied["start"] = analyses.replay.start if analyses.replay else NO_START
    written = [_combinations(case.sweep) for case in cases]
    cells = [
        [parse_cell(implied | keys, case.place) for keys in each]
        for case, each in zip(cases, written, strict=True)
    ]
    study = Study(tuple(_distinct(list(itertools.chain(*cells)))), analyses, has_horizon)
    _check_size(study, where)
    if not appraised:
        return study
    distinct = [{identity(cell.over(NO_START, 1)) for cell in each} for each in cells]
    check_count(sum(len(a) * len(b) for a, b in zip(distinct, settings, strict=True)), terms, where)
    candidates = {
        candidate.identity(): candidate
        for case, keys_each, cell_each, own in zip(cases, written, cells, settings, strict=True)
        for keys, cell in zip(keys_each, cell_each, strict=True)
        for candidate in candidates_of(cell, keys, own, case.place)
    }
    return replace(study, candidates=tuple(candidates.values()))
