"""A problem's value, and an estimate of how far its grid leaves that from the true one."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from phes.plants.model import Array
from phes.plants.one_reservoir.grid import with_grid
from phes.solver.one_reservoir.induction import Induction
from phes.solver.one_reservoir.moves import plant_of
from phes.solver.problem import Problem

WANTED_ERROR = 0.005
_FINER = 2
_MOST_REFINED_STEPS = 1000
_WINDOWS, _SHORTEST_WINDOW_HOURS, _CYCLES_A_WINDOW = 4, 120, 8


def first_value(problem: Problem, values_usd: Array) -> float:
    plant, process, (level, running) = plant_of(problem), problem.process, problem.first_state
    world = process.first_price_state, process.first_flow_state
    by_level = values_usd[:, int(running) % plant.shape[1], *world]
    return float(np.interp(level, plant.grid_mwh, by_level))


def value_on_grid(problem: Problem, on_hour: Callable[[], object] = bool) -> float:
    induction = Induction(problem)
    for _ in induction.back_to(0):
        on_hour()
    return first_value(problem, induction.values_usd()[0])


def _regridded(problem: Problem, factor: float) -> Problem:
    plant = plant_of(problem)
    return replace(problem, plant=with_grid(plant, factor * plant.steps))


def _windows(problem: Problem) -> list[Problem]:
    """Stretches spread over a long horizon, each long enough to fill and empty the reservoir
    several times. A horizon that is not much longer than they are stands for itself."""
    plant, process = plant_of(problem), problem.process
    cycle = sum(plant.storage_mwh / (plant.units * mwh) for mwh in plant.full_load_steps_mwh if mwh)
    hours = max(_SHORTEST_WINDOW_HOURS, round(_CYCLES_A_WINDOW * cycle))
    if process.hours <= 2 * _WINDOWS * hours:
        return [problem]
    windows = []
    for number in range(_WINDOWS):
        first = round((number + 0.5) * process.hours / _WINDOWS - hours / 2)
        part = replace(
            process,
            prices_usd_mwh=process.prices_usd_mwh[first : first + hours + 1],
            transitions=process.transitions[first : first + hours],
            first_flow_m3s=process.flows_m3s(first),
            first_flow_state=process.shape(first)[1] // 2,
        )
        windows.append(replace(problem, process=part))
    return windows


def grid_error(problem: Problem, value: float) -> float:
    """The error as a share of the value, from a grid at least twice as fine and one half as fine.

    An error proportional to the step is twice the first difference, and equal to the second.
    It falls unevenly, so either difference may vanish by chance, and the larger estimate counts.
    """
    differences, hours = np.zeros(2), 0
    for window in _windows(problem):
        own = value if window is problem else value_on_grid(window)
        differences += [abs(value_on_grid(_regridded(window, f)) - own) for f in (_FINER, 0.4)]
        hours += window.process.hours - 1
    error = max(2 * differences[0], 0.5 * differences[1]) * (problem.process.hours - 1) / hours
    return 0.0 if error <= problem.tie_usd else float(error / max(abs(value), error))


def solve(problem: Problem, threads: int = 1, on_hour: Callable[[], object] = bool) -> dict:
    """`tcf_usd` and `grid_error`. The few problems that need a finer grid are given one."""
    value = value_on_grid(problem, on_hour)
    error = grid_error(problem, value)
    while error >= WANTED_ERROR and _FINER * plant_of(problem).steps <= _MOST_REFINED_STEPS:
        problem = _regridded(problem, _FINER)
        value = value_on_grid(problem)
        error = grid_error(problem, value)
    return {"tcf_usd": value, "grid_error": error}
