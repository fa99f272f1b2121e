"""What can be asked of a policy, for each shape of state. Each loads on demand."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

import pandas as pd

from phes.operation.loop import Controller
from phes.plants.model import Plant, State
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.plants.two_reservoirs.plant import TwoReservoirs
from phes.solver.problem import Problem
from phes.studies.solved import Solved


@dataclass(frozen=True)
class Operations:
    # (policy, worth in real money [first part, second part], price, upper=, lower=, running=)
    # -> the action and the water values. It checks the state, of which parts may be None.
    decide: Callable[..., dict[str, Any]]
    # (policy) -> upper levels in the plant's unit, and the state that goes with each
    level_states: Callable[[Solved], list[tuple[float, State]]]
    # (policy) -> the state at which price limits are given
    half_full: Callable[[Solved], State]
    # (plant, worth [hours, first part, second part]) -> for each hour, the levels as `NAME_unit`
    # and then their marginal values as `NAME_value_usd_unit`
    water_values: Callable[[Any, Any], pd.DataFrame]
    fixed_rule: Callable[[Problem], Controller]


@singledispatch
def operations_for(plant: Plant) -> Operations:
    raise TypeError(f"no operations are registered for {type(plant).__name__}")


@operations_for.register
def _(plant: TwoReservoirs) -> Operations:
    from phes.operation.two_reservoirs import OPERATIONS

    return OPERATIONS


@operations_for.register
def _(plant: OneReservoirPlant) -> Operations:
    from phes.operation.one_reservoir import OPERATIONS

    return OPERATIONS
