"""A solved problem that can be asked about any hour.

Keeping every hour of a year would take up to 10 GB. Instead the values are kept once in √T
hours, and the hours between two checkpoints are solved again, to the same bits, when asked for.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from phes.plants.plant import Array
from phes.solver.induction import Induction, total_cash_flow_usd
from phes.solver.problem import Problem


@dataclass
class Policy:
    problem: Problem
    checkpoints_usd: dict[int, Array]  # `Induction.values_usd` by hour, first and last included
    _recent: dict[int, Array] = field(default_factory=dict, init=False, repr=False)

    @property
    def tcf_usd(self) -> float:
        return total_cash_flow_usd(self.problem, self.checkpoints_usd[0][0])

    @cached_property
    def _induction(self) -> Induction:
        return Induction(self.problem)

    def after_usd(self, hour: int) -> Array:
        """What the policy takes each outcome of this hour's action to be worth, as
        [upper level, lower level, price state, flow state]. Fastest when hours come in order."""
        if hour not in self._recent:
            self._recent.clear()
            later = min(known for known in self.checkpoints_usd if known > hour)
            earlier = max(known for known in self.checkpoints_usd if known <= hour)
            self._induction.restart(later, self.checkpoints_usd[later])
            for solved in self._induction.back_to(earlier):
                self._recent[solved] = self._induction.after_usd()
        return self._recent[hour]


def solve_policy(
    problem: Problem, threads: int = 1, on_hour: Callable[[], object] = bool
) -> Policy:
    induction = Induction(problem, threads)
    spacing = math.isqrt(problem.process.hours)
    checkpoints = {induction.hour: induction.values_usd()}
    for hour in induction.back_to(0):
        on_hour()
        if hour % spacing == 0:
            checkpoints[hour] = induction.values_usd()
    return Policy(problem, checkpoints)
