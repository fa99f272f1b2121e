"""What plants of two reservoirs share. Water is counted in grid steps throughout."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from phes.plants.model import Amount, Array, Plant, State

_PLAIN = frozenset({float, int, np.float64})


@dataclass(frozen=True)
class TwoReservoirs(Plant):
    """Two reservoirs and the machines between them.

    A state is (upper level, lower level). An action is a pair: `down` leaves the upper reservoir
    (negative when pumping), and `out` leaves the lower one through its turbine.
    """

    step: float  # in `unit`
    upper_steps: int
    lower_steps: int
    turbine_steps: int
    pump_steps: int
    lower_turbine_steps: int

    @property
    @abstractmethod
    def steps_per_m3s(self) -> float:
        """The water that a flow of 1 m³/s brings in an hour."""

    @property
    @abstractmethod
    def inflow_shares(self) -> tuple[float, float]:
        """The parts of the river that reach the upper and the lower reservoir."""

    @property
    def lower_acts_first(self) -> bool:
        """Whether `out` is taken before `down`, with energies that add. Solves faster if so."""
        return False

    @property
    def spill_runs_downhill(self) -> bool:
        """Whether the upper reservoir spills into the lower one."""
        return False

    @property
    def extreme_loads(self) -> tuple[float, ...]:
        """Fractions of full load that include the best and the worst efficiency."""
        return (1.0,)

    def totals_to_solve(self, state: State, policy: str) -> tuple[int, int]:
        """The least and the most water, in both reservoirs together, of the states on which this
        state's value depends."""
        return 0, self.upper_steps + self.lower_steps

    @abstractmethod
    def limit(self, upper: Amount, lower: Amount, down: Amount, out: Amount) -> tuple[Array, Array]:
        """The action cut back to what the levels and the machines allow."""

    @abstractmethod
    def act(self, upper: Amount, lower: Amount, down: Amount, out: Amount) -> tuple[Array, ...]:
        """Upper level, lower level and water lost, after an allowed action."""

    @abstractmethod
    def receive(self, upper: Amount, lower: Amount, each: Amount) -> tuple[Array, ...]:
        """Upper level, lower level and water lost, once each fed reservoir has had `each`."""

    @abstractmethod
    def energy_mwh(self, down: Amount, out: Amount) -> Array:
        """Energy sold, negative when bought."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.upper_steps + 1, self.lower_steps + 1

    def allows(self, upper: Amount, lower: Amount, down: Amount, out: Amount) -> Array:
        """Whether `limit` leaves the action as it is."""
        limited_down, limited_out = self.limit(upper, lower, down, out)
        return (limited_down == down) & (limited_out == out)

    def inflow_each(self, flow_m3s: Array) -> Array:
        """An hour's inflow to each reservoir that the river feeds."""
        return np.asarray(flow_m3s) * self.steps_per_m3s * max(self.inflow_shares)

    def split_inflow(self, flow_m3s: Array) -> tuple[Array, Array]:
        """An hour's inflow as k whole steps, and the chance f of k + 1 instead."""
        each = np.minimum(self.inflow_each(flow_m3s), 1e12)  # fills any grid, and fits an integer
        whole = np.floor(each)
        return whole.astype(np.int64), each - whole

    def draw_inflow(self, flow_m3s: Array, states: Array, rng: np.random.Generator) -> Array:
        whole, part = self.split_inflow(flow_m3s)
        return whole[states] + (rng.random(len(states)) < part[states])

    @property
    def most_mwh(self) -> float:
        sold = self.energy_mwh(self.turbine_steps, self.lower_turbine_steps)
        return float(max(sold, -self.energy_mwh(-self.pump_steps, 0)))

    def grid_states(self) -> State:
        return np.divmod(np.arange(self.shape[0] * self.shape[1]), self.shape[1])

    def trade(self, upper: Amount, lower: Amount, down: Amount, out: Amount) -> tuple[Array, float]:
        return self.energy_mwh(down, out), 0.0

    def levels(self, upper: Amount, lower: Amount) -> dict[str, Array]:
        return {"upper": upper * self.step, "lower": lower * self.step}

    def released(self, upper: Amount, lower: Amount, down: Amount, out: Amount) -> Array:
        return (np.maximum(down, 0) + out) * self.step

    def in_unit(self, water: Array) -> Array:
        return water * self.step

    def state_at(self, fill: float) -> State:
        """The lower reservoir has the water that the upper lacks, of both half full."""
        upper = fill * self.upper_steps
        total = self.upper_steps // 2 + self.lower_steps // 2
        return upper, min(max(total - upper, 0.0), self.lower_steps)

    def stored_mwh(self, upper: Amount, lower: Amount) -> Array:
        """What the water would yield, run at full load through every turbine below it."""
        none = np.zeros(())
        full, lower_full = np.array(self.turbine_steps), np.array(self.lower_turbine_steps)
        upper_yield = self.energy_mwh(full, none) / full
        lower_yield = self.energy_mwh(none, lower_full) / max(self.lower_turbine_steps, 1)
        return upper * upper_yield + (upper + lower) * lower_yield


def smaller(a: Amount, b: Amount) -> Amount:
    """`np.minimum`, which on a replay's plain numbers would take most of the hour's time."""
    if type(a) in _PLAIN and type(b) in _PLAIN:
        return b if b < a else a
    return np.minimum(a, b)


def larger(a: Amount, b: Amount) -> Amount:
    """`np.maximum`, as quick on plain numbers as `smaller`."""
    return -smaller(-a, -b)


def overflow(level: Amount, capacity: int) -> tuple[Array, Array]:
    """What stays in a reservoir, and what spills."""
    kept = smaller(level, capacity)
    return kept, level - kept
