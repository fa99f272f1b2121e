"""Solve cells into rows, never solving the same problem twice."""

import hashlib
import json
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from phes.chains.horizon import negative_price_frequency
from phes.files import write_text
from phes.locations import source_files
from phes.progress import Progress
from phes.solver.problem import Problem
from phes.studies.build import build_problem
from phes.studies.cell import CELL_KEYS, MODELS, AnyCell
from phes.studies.inputs import river_and_market

RESULT_KEYS = ("tcf_usd", "npf", "cpu_seconds")
# A stored answer holds for as long as these modules are unchanged.
SOLVER_SOURCES = ("plants", "solver", "chains/process.py", "studies/rows.py")


def fingerprint(problem: Problem) -> str:
    """Equal for cells that pose the same problem, such as closed loops on different rivers."""
    process = problem.process
    steps = {step: index for index, step in enumerate(dict.fromkeys(process.transitions))}
    arrays = [process.prices_usd_mwh, [steps[step] for step in process.transitions]]
    arrays += [process.first_flow_m3s, process.spikes_usd_mwh, process.spike_probabilities]
    arrays += [array for step in steps for array in vars(step).values()]
    scalars = problem.plant, problem.first_levels, problem.policy, problem.end_value_usd_mwh
    first = process.first_flow_state, process.first_price_state
    digest = hashlib.sha256(repr((scalars, first, [np.shape(a) for a in arrays])).encode())
    for array in arrays:
        digest.update(np.asarray(array, float).tobytes())
    return digest.hexdigest()[:32]


@cache
def _solver_version() -> str:
    sources = b"".join(path.read_bytes() for path in source_files(*SOLVER_SOURCES))
    return hashlib.sha256(sources).hexdigest()[:16]


class Answers:
    """Solved problems by fingerprint. With a folder they outlast the process, so a killed or
    extended run picks up where the last one stopped."""

    def __init__(self, folder: str | Path | None = None) -> None:
        self._folder = Path(folder, _solver_version()) if folder else None
        self._known: dict[str, dict[str, float]] = {}
        self.solved = 0

    def get(
        self, problem: Problem, threads: int, on_hour: Callable[[], object]
    ) -> dict[str, float]:
        key = fingerprint(problem)
        if key not in self._known:
            self._known[key] = self._read(key) or self._solve(key, problem, threads, on_hour)
        return self._known[key]

    def _read(self, key: str) -> dict[str, float] | None:
        try:
            return json.loads((self._folder / f"{key}.json").read_text()) if self._folder else None
        except (OSError, ValueError):
            return None

    def _solve(
        self, key: str, problem: Problem, threads: int, on_hour: Callable[[], object]
    ) -> dict[str, float]:
        # Loading the kernels takes most of a second, which a job of known cells never pays.
        from phes.solver.induction import solve, total_cash_flow_usd

        started = time.process_time()
        value = total_cash_flow_usd(problem, solve(problem, threads, on_hour))
        answer = {"tcf_usd": value, "cpu_seconds": round(time.process_time() - started, 4)}
        self.solved += 1
        if self._folder:
            write_text(self._folder / f"{key}.json", json.dumps(answer))
        return answer


def solve_cells(
    cells: Sequence[AnyCell],
    parameters: Callable[[str, str], Any],
    answers: Answers,
    *,
    label: str,
    threads: int = 1,
) -> Iterator[dict[str, Any]]:
    """One row a cell. `parameters(kind, name)` supplies each river and market."""
    with Progress(label, sum(cell.hours - 1 for cell in cells)) as progress:
        for cell in cells:
            problem = build_problem(cell, *river_and_market(cell, parameters))
            finished = progress.done + cell.hours - 1
            answer = answers.get(problem, threads, progress.advance)
            progress.advance(finished - progress.done)
            results = answer | {"npf": negative_price_frequency(problem.process)}
            yield flat_settings(cell) | {key: results[key] for key in RESULT_KEYS}


def flat_settings(cell: AnyCell) -> dict[str, Any]:
    """A cell's keys as table entries: a value with parts is text, as a config would spell it."""

    def spell(value: Any) -> Any:
        if isinstance(value, dict):
            parts = (f"{str(key).removesuffix('.0')}: {spell(v)}" for key, v in value.items())
            return "{" + ", ".join(parts) + "}"
        return int(value) if isinstance(value, float) and value.is_integer() else value

    return {key: spell(value) for key, value in cell.settings().items()}


def key_columns(cells: Sequence[AnyCell]) -> list[str]:
    """The keys that any of the cells has, in one fixed order."""
    present = {
        key for model in {cell.model for cell in cells} for key in MODELS[model].model_fields
    }
    return [key for key in CELL_KEYS if key in present]
