"""A problem's value, and an estimate of how far its grid leaves that from the true one."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from phes.plants.model import Array
from phes.plants.one_reservoir.grid import error_windows, with_grid
from phes.solver.one_reservoir.induction import Induction
from phes.solver.one_reservoir.moves import moves, plant_of
from phes.solver.problem import Problem

WANTED_ERROR = 0.005
_FINER, _COARSER = 2, 0.4
_MOST_WORK_TO_REFINE = 100_000  # some ten times that of a usual plant


def first_value(problem: Problem, values_usd: Array) -> float:
    """The first state's value, from values [level, running, price state, flow state]."""
    plant, process, (level, running) = plant_of(problem), problem.process, problem.first_state
    world = process.first_price_state, process.first_flow_state
    by_level = values_usd[:, int(running) % plant.shape[1], *world]
    return float(np.interp(level, plant.grid_mwh, by_level))


def value_on_grid(problem: Problem, on_hour: Callable[[], object] = bool) -> float:
    """The first state's value on the plant's own grid."""
    induction = Induction(problem)
    for _ in induction.back_to(0):
        on_hour()
    return first_value(problem, induction.values_usd()[0])


def _regridded(problem: Problem, factor: float) -> Problem:
    plant = plant_of(problem)
    return replace(problem, plant=with_grid(plant, factor * plant.steps))


def _part(problem: Problem, hours: range) -> Problem:
    process = problem.process
    if len(hours) == process.hours - 1:
        return problem
    part = replace(
        process,
        prices_usd_mwh=process.prices_usd_mwh[hours.start : hours.stop + 1],
        transitions=process.transitions[hours.start : hours.stop],
        first_flow_m3s=process.flows_m3s(hours.start),
        first_flow_state=process.shape(hours.start)[1] // 2,
    )
    return replace(problem, process=part)


def grid_error(problem: Problem, value: float) -> float:
    """The error as a share of the value, from a finer grid and a coarser one.

    An error that is proportional to the step is twice the difference from a grid twice as fine.
    But it falls unevenly, and that difference may vanish by chance. So half the difference from
    the coarser grid counts instead, if it is larger.
    """
    differences, hours = np.zeros(2), problem.process.hours - 1
    windows = error_windows(plant_of(problem), hours)
    for window in (_part(problem, stretch) for stretch in windows):
        own = value if window is problem else value_on_grid(window)
        differences += [abs(value_on_grid(_regridded(window, f)) - own) for f in (_FINER, _COARSER)]
    error = max(2 * differences[0], 0.5 * differences[1]) * hours / sum(map(len, windows))
    return 0.0 if error <= problem.tie_usd else float(error / max(abs(value), error))


def _work(problem: Problem) -> int:
    """The values compared in an hour, for one price."""
    plant = plant_of(problem)
    return int(moves(plant).table["count"].sum() + 4 * np.prod(plant.shape))


def solve(problem: Problem, threads: int = 1, on_hour: Callable[[], object] = bool) -> dict:
    """`tcf_usd` and `grid_error`. The few problems that need a finer grid are given one."""
    value = value_on_grid(problem, on_hour)
    error = grid_error(problem, value)
    while error >= WANTED_ERROR and _work(problem) <= _MOST_WORK_TO_REFINE:
        problem = _regridded(problem, _FINER)
        value = value_on_grid(problem)
        error = grid_error(problem, value)
    return {"tcf_usd": value, "grid_error": error}
