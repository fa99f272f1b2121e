"""The two-reservoir solver, as the rest of phes takes it."""

from collections.abc import Callable

from phes.solver.method import Method
from phes.solver.problem import Problem
from phes.solver.two_reservoirs.choice import choose, choose_on_grid
from phes.solver.two_reservoirs.induction import Induction, solve, total_cash_flow_usd


def _answer(problem: Problem, threads: int, on_hour: Callable[[], object]) -> dict[str, float]:
    return {"tcf_usd": total_cash_flow_usd(problem, solve(problem, threads, on_hour))}


METHOD = Method(Induction, _answer, total_cash_flow_usd, choose, choose_on_grid)
