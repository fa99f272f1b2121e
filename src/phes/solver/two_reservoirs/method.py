"""The two-reservoir solver, as the registry hands it out."""

from collections.abc import Callable
from functools import cached_property
from types import ModuleType

import numpy as np

from phes.plants.conditions import Conditions, EndValue, Schedule
from phes.plants.model import Action, Array, State
from phes.plants.two_reservoirs.plant import TwoReservoirs
from phes.solver.method import Method
from phes.solver.problem import Problem
from phes.solver.two_reservoirs.induction import Induction, solve_first_state, total_cash_flow_usd


class TwoReservoirMethod(Method[TwoReservoirs]):
    """A study only solves, so the kernels that operate a plant are loaded when first needed."""

    induction = staticmethod(Induction)
    first_value = staticmethod(total_cash_flow_usd)

    @cached_property
    def _choice(self) -> ModuleType:
        from phes.solver.two_reservoirs import choice

        return choice

    def solve(
        self, problem: Problem, threads: int, on_hour: Callable[[], object]
    ) -> dict[str, float]:
        return {"tcf_usd": solve_first_state(problem, threads, on_hour)}

    def choose(
        self, problem: Problem, worth: Array, upper: float, lower: float, price: float
    ) -> Action:
        return self._choice.choose(problem, worth, upper, lower, price)

    def choose_on_paths(
        self,
        problem: Problem,
        hour: int,
        after_usd: Array,
        states: State,
        worlds: tuple[Array, Array, Array],
    ) -> Action:
        return self._choice.choose_on_grid(problem, hour, after_usd, states, worlds)

    def schedule(
        self,
        plant: TwoReservoirs,
        state: State,
        conditions: Conditions,
        end_value: EndValue,
        steps: int,
    ) -> Schedule:
        from phes.solver.two_reservoirs.foresight import schedule

        known = conditions.prices, conditions.next_flows_m3s
        return Schedule(schedule(plant, state, *known, end_value, steps), np.zeros((steps, 0)))

    def bound(
        self, plant: TwoReservoirs, state: State, conditions: Conditions, end_value_per_mwh: float
    ) -> float:
        from phes.plants.two_reservoirs.bound import foresight_bound_usd

        known = conditions.prices, conditions.next_flows_m3s
        return foresight_bound_usd(plant, state, *known, end_value_per_mwh)


METHOD = TwoReservoirMethod()
