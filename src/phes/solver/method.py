"""What the solver of each shape of state provides."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

from phes.plants.model import Action, Array, State
from phes.solver.problem import Problem


class Induction(Protocol):
    """A walk from the last hour toward the first. Arrays are indexed
    [first part of the state, second part, price state, flow state]."""

    hour: int

    def values_usd(self) -> Array:
        """The value of entering this hour, with a leading axis of layers. Layer 0 is the truth."""

    def after_usd(self) -> Array:
        """What the policy takes the state that this hour's action leaves to be worth."""

    def restart(self, hour: int, values_usd: Array) -> None:
        """Continue from what `values_usd` gave at that hour."""

    def back_to(self, first_hour: int) -> Iterator[int]:
        """Solve each earlier hour down to `first_hour`, yielding it when it is done."""


@dataclass(frozen=True)
class Method:
    # (problem, threads)
    induction: Callable[[Problem, int], Induction]
    # (problem, threads, on_hour) -> the first state's value as `tcf_usd`, and any further columns
    solve: Callable[[Problem, int, Callable[[], object]], dict[str, float]]
    # (problem, layer 0 of the first hour's values) -> the first state's value
    first_value: Callable[[Problem, Array], float]
    # (problem, worth [first part, second part], *state, price) -> the action, at any state
    choose: Callable[..., Action]
    # (problem, hour, after_usd, states, (price states, flow states, spikes)) -> actions by path
    choose_on_paths: Callable[[Problem, int, Array, State, tuple[Array, Array, Array]], Any]
    # (plant, state, prices, next_flows_m3s, end_value_per_mwh, hours_wanted) -> actions (hours, 2)
    # for known prices. Without one, `phes.solver.schedule` makes do with the functions above.
    schedule: Callable[..., Array] | None = None
