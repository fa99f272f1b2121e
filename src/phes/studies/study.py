"""A study: a sweep of cells, and the further questions asked of them."""

import itertools
import json
import math
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from phes.errors import InputError
from phes.studies.cell import CELL_KEYS, MOST_HOURS, AnyCell, parse_cell
from phes.studies.fields import Date, Section, parse, short, unknown

MOST_CELLS = 50_000
MOST_CELLS_EXAMINED = 24  # each has its own panel or file


class Risk(Section):
    paths: int = Field(10_000, ge=2, le=1_000_000, description="How many paths to simulate.")
    seed: int = Field(0, ge=0, description="The same seed gives the same paths.")
    tail: float = Field(0.05, gt=0, lt=1, description="The worst share of paths, for CVaR.")


class Operation(Section):
    every_hours: int = Field(24, ge=1, description="How often the water values are tabulated.")


class Replay(Section):
    start: Date = Field(description="The first day replayed.")
    end: Date = Field(description="The last day replayed.")

    @property
    def hours(self) -> int:
        return 24 * ((self.end - self.start).days + 1)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not 0 < self.hours < MOST_HOURS:
            raise ValueError("its end must not be before its start, nor ten years after")
        return self


def _switch(options: type[Section]) -> BeforeValidator:
    """`true` stands for the default options."""

    def expand(value: Any) -> Any:
        if not isinstance(value, bool | dict | None):
            raise ValueError(f"it takes true, false or {{{', '.join(options.model_fields)}}}")
        return {} if value is True else None if value is False else value

    return BeforeValidator(expand, json_schema_input_type=bool | options | None)


class Questions(Section):
    operation: Annotated[Operation | None, _switch(Operation)] = Field(
        None, description="Store each cell's policy, draw it, and tabulate its water values."
    )
    risk: Annotated[Risk | None, _switch(Risk)] = Field(
        None, description="Simulate each cell's cash flow."
    )
    replay: Replay | None = Field(None, description="Backtest each plant on recorded history.")


@dataclass(frozen=True)
class Study:
    cells: tuple[AnyCell, ...]
    questions: Questions

    def replay_cells(self) -> list[AnyCell]:
        """Each distinct plant over the replay's days, and one more hour so that all are traded."""
        if (replay := self.questions.replay) is None:
            return []
        period = {"start": replay.start, "hours": replay.hours + 1, "policy": "optimal"}
        return _distinct([cell.model_copy(update=period) for cell in self.cells])


def identity(cell: AnyCell) -> str:
    return json.dumps(cell.model_dump(mode="json"), sort_keys=True)


def _distinct(cells: list[AnyCell]) -> list[AnyCell]:
    return list({identity(cell): cell for cell in cells}.values())


def _sweeps(entry: Any, where: str) -> list[tuple[str, dict[str, list]]]:
    """Each case laid over the study's keys, with every value as a list."""
    if not isinstance(entry, dict):
        raise InputError(f"{where}: expected keys such as `model`, but found {short(entry)}.")
    shared = {k: v for k, v in entry.items() if k != "cases" and k not in Questions.model_fields}
    cases = entry.get("cases", [{}])
    if not (isinstance(cases, list) and cases and all(isinstance(case, dict) for case in cases)):
        raise InputError(f"{where}: key 'cases' takes a list of lines like `- {{hours: 48}}`.")
    sweeps = []
    for number, case in enumerate(cases, 1):
        place = f"{where}, case {number}" if "cases" in entry else where
        sweep = {k: v if isinstance(v, list) else [v] for k, v in (shared | case).items()}
        for key, values in sweep.items():
            if key in Questions.model_fields or key == "cases":
                raise InputError(f"{place}: key '{key}' belongs to the whole study. Move it up.")
            if key not in CELL_KEYS:
                known = [*CELL_KEYS, *Questions.model_fields, "cases"]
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
    questions = parse(Questions, {k: entry[k] for k in Questions.model_fields if k in entry}, where)
    implied = {"start": questions.replay.start} if questions.replay else {}
    cells = _distinct(
        [
            parse_cell(implied | dict(zip(sweep, values, strict=True)), place)
            for place, sweep in _sweeps(entry, where)
            for values in itertools.product(*sweep.values())
        ]
    )
    study = Study(tuple(cells), questions)
    for key in Questions.model_fields:
        count = len(study.replay_cells() if key == "replay" else cells)
        if getattr(questions, key) and count > MOST_CELLS_EXAMINED:
            raise InputError(
                f"{where}: key '{key}' takes a study of up to {MOST_CELLS_EXAMINED} cells, and "
                f"this has {count:,}. Ask it in a smaller study of its own."
            )
    return study
