"""The two-reservoir solver, as the rest of phes takes it."""

from collections.abc import Callable
from functools import cache
from typing import Any

from phes.solver.method import Method
from phes.solver.problem import Problem
from phes.solver.two_reservoirs.induction import Induction, solve_first_state, total_cash_flow_usd


def _answer(problem: Problem, threads: int, on_hour: Callable[[], object]) -> dict[str, float]:
    return {"tcf_usd": solve_first_state(problem, threads, on_hour)}


def _on_demand(load: Callable[[], Callable]) -> Callable:
    """A study only solves, and should not wait for the kernels that operate a plant."""
    loaded = cache(load)
    return lambda *arguments: loaded()(*arguments)


def _choose() -> Any:
    from phes.solver.two_reservoirs.choice import choose

    return choose


def _choose_on_grid() -> Any:
    from phes.solver.two_reservoirs.choice import choose_on_grid

    return choose_on_grid


def _schedule() -> Any:
    from phes.solver.two_reservoirs.foresight import schedule

    return schedule


METHOD = Method(
    Induction,
    _answer,
    total_cash_flow_usd,
    _on_demand(_choose),
    _on_demand(_choose_on_grid),
    _on_demand(_schedule),
)
