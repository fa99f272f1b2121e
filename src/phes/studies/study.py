"""A study: a sweep of cells, and the further analyses asked of them."""

import datetime
import itertools
import json
import math
from dataclasses import dataclass
from typing import Any

from phes.errors import InputError
from phes.fields import parse, short, unknown
from phes.plants.model import Cell
from phes.plants.registry import CELL_KEYS, parse_cell
from phes.studies.options import Analyses

NO_START = datetime.date(1800, 1, 1)  # for a cell whose horizon plays no part
MOST_DESIGNS = 2_000
MOST_CELLS = 50_000
MOST_CELLS_EXAMINED = 24  # each has its own panel or file


@dataclass(frozen=True)
class Study:
    cells: tuple[Cell, ...]
    analyses: Analyses
    # An appraisal needs no horizon. Where its study gives none, no cell is solved for a value.
    has_horizon: bool = True

    def replay_cells(self) -> list[Cell]:
        """Each distinct plant over the replay's days, and one more hour so that all are traded."""
        if (replay := self.analyses.replay) is None:
            return []
        return _distinct([cell.over(replay.start, replay.hours) for cell in self.cells])

    def designs(self) -> list[Cell]:
        """Each distinct plant, whatever its horizon and policy."""
        return _distinct([cell.over(NO_START, 1) for cell in self.cells])


def identity(cell: Cell) -> str:
    return json.dumps(cell.model_dump(mode="json"), sort_keys=True)


def _distinct(cells: list[Cell]) -> list[Cell]:
    return list({identity(cell): cell for cell in cells}.values())


def _sweeps(entry: Any, where: str) -> list[tuple[str, dict[str, list]]]:
    """Each case laid over the study's keys, with every value as a list."""
    if not isinstance(entry, dict):
        raise InputError(f"{where}: expected keys such as `model`, but found {short(entry)}.")
    shared = {k: v for k, v in entry.items() if k != "cases" and k not in Analyses.model_fields}
    cases = entry.get("cases", [{}])
    if not (isinstance(cases, list) and cases and all(isinstance(case, dict) for case in cases)):
        raise InputError(f"{where}: key 'cases' takes a list of lines like `- {{hours: 48}}`.")
    sweeps = []
    for number, case in enumerate(cases, 1):
        place = f"{where}, case {number}" if "cases" in entry else where
        sweep = {k: v if isinstance(v, list) else [v] for k, v in (shared | case).items()}
        for key, values in sweep.items():
            if key in Analyses.model_fields or key == "cases":
                raise InputError(f"{place}: key '{key}' belongs to the whole study. Move it up.")
            if key not in CELL_KEYS:
                known = [*CELL_KEYS, *Analyses.model_fields, "cases"]
                raise InputError(f"{place if key in case else where}: {unknown('key', key, known)}")
            if not values:
                raise InputError(f"{place}: key '{key}' is an empty list. Give it a value.")
        sweeps.append((place, sweep))
    return sweeps


def count_cells(entry: Any, where: str) -> int:
    """The size of a study, found without building it."""
    sweeps = [sweep for _, sweep in _sweeps(entry, where)]
    count = sum(math.prod(map(len, sweep.values())) for sweep in sweeps)
    if count > MOST_CELLS:
        lists = {key: len(values) for sweep in sweeps for key, values in sweep.items()}
        sizes = " × ".join(f"{size} {key}" for key, size in lists.items() if size > 1)
        raise InputError(
            f"{where}: {count:,} cells ({sizes}) is too large a sweep; the limit is "
            f"{MOST_CELLS:,}. Shorten the lists, or name the combinations under `cases`."
        )
    return count


def parse_study(entry: Any, where: str) -> Study:
    count_cells(entry, where)
    asked = parse(Analyses, {k: entry[k] for k in Analyses.model_fields if k in entry}, where)
    sweeps, implied = _sweeps(entry, where), {}
    # Operation and risk need a horizon, and one case with a start shows that all are meant to.
    has_horizon = not asked.appraise or bool(
        asked.replay or asked.operation or asked.risk or any("start" in s for _, s in sweeps)
    )
    if asked.replay or not has_horizon:
        implied = {"start": asked.replay.start if asked.replay else NO_START}
    cells = _distinct(
        [
            parse_cell(implied | dict(zip(sweep, values, strict=True)), place)
            for place, sweep in sweeps
            for values in itertools.product(*sweep.values())
        ]
    )
    study = Study(tuple(cells), asked, has_horizon)
    for key in (key for key in Analyses.model_fields if getattr(asked, key)):
        examined = {"replay": study.replay_cells, "appraise": study.designs}.get(key, cells.copy)()
        most = MOST_DESIGNS if key == "appraise" else MOST_CELLS_EXAMINED
        if len(examined) > most:
            raise InputError(
                f"{where}: key '{key}' takes a study of up to {most:,} cells, and this has "
                f"{len(examined):,}. Ask it in a smaller study of its own."
            )
    return study
