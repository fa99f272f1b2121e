"""How a check sees value functions, and what it gives back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from phes.plants.model import Array
from phes.solver.problem import Problem
from phes.solver.two_reservoirs.induction import Induction


@dataclass(frozen=True)
class Stage:
    """One hour. Arrays are [upper level, lower level, price state, flow state], in dollars."""

    hour: int
    values: Array  # on entering the hour
    after: Array  # of the levels that its action leaves


Walk = Callable[[Problem], Iterator[Stage]]
# A check yields each hour with its slacks, right side minus left. A negative one is a breach.
Slacks = Iterator[tuple[int, Array]]
Check = Callable[[Problem, Walk], Slacks]


def every(hours: int) -> Walk:
    """Solve all hours, and show one in `hours`, from the last decision backward."""

    def walk(problem: Problem) -> Iterator[Stage]:
        induction = Induction(problem)
        for count, hour in enumerate(induction.back_to(0)):
            if count % hours == 0:
                yield Stage(hour, induction.values_usd()[0], induction.after_usd())

    return walk
