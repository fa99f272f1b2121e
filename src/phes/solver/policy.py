"""A solved problem that can be asked about any hour.

Keeping every hour of a year would take up to 10 GB. Instead the values are kept once in √T
hours, and the hours between two checkpoints are solved again, to the same bits, when asked for.
A small problem does keep every hour, and so is solved only once.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from phes.plants.model import MOST_KEPT_MB, Array
from phes.solver.method import Induction
from phes.solver.problem import Problem
from phes.solver.registry import method_for


@dataclass
class Policy:
    """The values of a solved problem, from which its actions follow."""

    problem: Problem
    checkpoints_usd: dict[int, Array]  # `Induction.values_usd` by hour, first and last included
    _recent: dict[int, Array] = field(default_factory=dict, repr=False)

    @property
    def tcf_usd(self) -> float:
        """The expected total cash flow from the first state."""
        return method_for(self.problem.plant).first_value(self.problem, self.checkpoints_usd[0][0])

    @cached_property
    def _induction(self) -> Induction:
        return method_for(self.problem.plant).induction(self.problem, 1)

    def after_usd(self, hour: int) -> Array:
        """What the policy takes each outcome of this hour's action to be worth, as
        [first part of the state, second part, price state, flow state]. Fastest in order."""
        if hour not in self._recent:
            stale, self._recent = list(self._recent.values()), {}
            later = min(known for known in self.checkpoints_usd if known > hour)
            self._induction.restart(later, self.checkpoints_usd[later])
            for solved in self._induction.back_to(hour):
                del stale[-1:]  # singly, so that its memory is reused and not handed back
                self._recent[solved] = self._induction.after_usd()
        return self._recent[hour]


def solve_policy(
    problem: Problem, threads: int = 1, on_hour: Callable[[], object] = bool
) -> Policy:
    """Solve every hour, and keep the checkpoints."""
    induction = method_for(problem.plant).induction(problem, threads)
    spacing = math.isqrt(problem.process.hours)
    checkpoints = {induction.hour: induction.values_usd()}
    worlds = sum(len(s.price_matrix) * len(s.flow_matrix) for s in problem.process.transitions)
    states = math.prod(checkpoints[induction.hour].shape[1:3])
    small, kept = 8 * states * worlds <= 1e6 * MOST_KEPT_MB, {}
    for hour in induction.back_to(0):
        on_hour()
        if small:
            kept[hour] = induction.after_usd()
        if hour % spacing == 0:
            checkpoints[hour] = induction.values_usd()
    return Policy(problem, checkpoints, kept)
