"""What a plant model provides: its keys as a `Cell`, and its physics as a `Plant`."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from phes.errors import InputError
from phes.fields import Date, NotNegative, Section, key
from phes.plants.conditions import Product, Reserve
from phes.rivers.parameters import ClusterName

Array = np.ndarray
# A number, or an array with one for each simulated path or each hour.
Amount = Any
State = tuple[Amount, Amount]
Action = tuple[Amount, Amount]
IDLE: Action = (0.0, 0.0)
MWH_PER_HM3_METRE = 9.81 / 3.6
HM3_PER_M3S_HOUR = 3600 / 1e6
MOST_HOURS = 87_840
INTERPRETER_MB = 300
MOST_KEPT_MB = 160  # the most that a policy spends on keeping all its hours


@dataclass(frozen=True)
class Cost:
    """Of one core. An estimate need only be right to a factor of two."""

    seconds: float
    memory_mb: float


class Plant(ABC):
    """A step's physics and cash. It is a frozen dataclass, so that equal plants are equal.

    A state is a pair of numbers and so is an action; the model says what they mean, and `IDLE`
    does nothing. Methods take them unpacked, broadcast, and accept levels off the solver's grid.
    """

    step_hours: float = 1.0  # the time that an action lasts

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """How many values each part of the state takes on the solver's grid."""

    @property
    @abstractmethod
    def unit(self) -> str:
        """The unit in which water is reported, as it appears in column names."""

    @property
    @abstractmethod
    def most_mwh(self) -> float:
        """The most that the plant can sell or buy in a step."""

    @property
    def tabulated_levels(self) -> int:
        """The rows of an hour in its table of water values."""
        return self.shape[0] * self.shape[1]

    @property
    def path_step_seconds(self) -> float:
        """Roughly what one step of one simulated path takes."""
        return 2e-7

    @property
    def price_impact_per_mwh(self) -> float:
        """How far the price falls for each MWh sold in the step, and rises for each bought."""
        return 0.0

    def in_steps(self, minutes: int) -> "Plant":
        """The same plant, with actions, energy and inflow for steps of this length."""
        if minutes != 60:
            raise InputError(
                f"step_minutes is {minutes}, but this plant model runs in whole hours. Use "
                "`model: plant`, or remove step_minutes from the market."
            )
        return self

    def check_reserves(self, reserves: Sequence[Reserve]) -> None:
        """Refuse reserves that the model cannot sell."""
        if reserves:
            raise InputError("this plant model sells no reserves. Use `model: plant`.")

    def deliverable_mw(
        self,
        products: Sequence[Product],
        states: Array,
        actions: Array,
        reserve_mw: Array,
        blocks: Sequence[Array],
    ) -> Array:
        """Sold reserves, cut back to what these steps allow. Earlier products are served first,
        and a block keeps the least that any of its steps allows.

        states      (2, steps + 1), at each step's start and at the end. If the last is left
                    out, no inflow follows the last step
        actions     (2, steps)
        reserve_mw  (steps, products), as is the result
        blocks      for each product, its `Reserve.blocks`
        """
        return np.zeros_like(reserve_mw)

    @abstractmethod
    def grid_states(self) -> State:
        """Both parts of every state of the grid, flat, the second part changing fastest."""

    @abstractmethod
    def limit(self, a: Amount, b: Amount, x: Amount, y: Amount, /) -> Action:
        """Action (x, y) cut back to what state (a, b) and the machines allow."""

    @abstractmethod
    def act(self, a: Amount, b: Amount, x: Amount, y: Amount, /) -> tuple[Amount, ...]:
        """The state that an allowed action leaves, and then the water lost."""

    @abstractmethod
    def trade(self, a: Amount, b: Amount, x: Amount, y: Amount, /) -> tuple[Amount, Amount]:
        """The MWh that an action sells, negative when it buys, and what it costs besides."""

    @abstractmethod
    def inflow_each(self, flow_m3s: Amount) -> Amount:
        """A step's inflow, as `receive` takes it."""

    def draw_inflow(self, flow_m3s: Array, states: Array, rng: np.random.Generator) -> Amount:
        """`inflow_each` on simulated paths in these flow states, as the solver values it."""
        return self.inflow_each(flow_m3s)[states]

    @abstractmethod
    def receive(self, a: Amount, b: Amount, inflow: Amount, /) -> tuple[Amount, ...]:
        """The state once the inflow has arrived, and then the water lost."""

    @abstractmethod
    def stored_mwh(self, a: Amount, b: Amount, /) -> Amount:
        """What the water would deliver at full load."""

    @abstractmethod
    def levels(self, a: Amount, b: Amount, /) -> dict[str, Amount]:
        """Each reservoir's level in `unit`, by its name."""

    @abstractmethod
    def released(self, a: Amount, b: Amount, x: Amount, y: Amount, /) -> Amount:
        """The water that an action passes through the turbines, in `unit`."""

    @abstractmethod
    def in_unit(self, water: Amount) -> Amount:
        """Water lost, as `act` and `receive` give it, in `unit`."""

    @abstractmethod
    def state_at(self, fill: float) -> State:
        """At rest, with this share of the upper reservoir full."""

    def follow(
        self, state: State, actions: Array, inflows: Array, priced: Array | None = None
    ) -> tuple[Array, Array]:
        """Carry out `actions` (steps, 2), each as far as `limit` allows, and each followed by its
        entry of `inflows`, as `inflow_each` gives them. A step that is not `priced` is idle.

        Returns the states (2, steps + 1), first and last included, and what was done (2, steps).
        """
        states, done = [(float(state[0]), float(state[1]))], []
        for step, (wanted, inflow) in enumerate(
            zip(actions.tolist(), inflows.tolist(), strict=True)
        ):
            done.append(
                self.limit(*states[-1], *wanted) if priced is None or priced[step] else IDLE
            )
            a, b, _ = self.act(*states[-1], *done[-1])
            a, b, _ = self.receive(a, b, inflow)
            states.append((a, b))
        return np.array(states, float).T, np.array(done, float).reshape(-1, 2).T

    def describe(self, a: Amount, b: Amount, x: Amount, y: Amount, /) -> dict[str, Amount]:
        """What an operator is told beside the power, as columns of a schedule."""
        return {}


class Cell(Section):
    """One plant, river, market, horizon and policy, which together give one number."""

    # What a market that names no price model is fitted with, for this plant model.
    default_price_model: ClassVar[str] = "dissertation"
    # The rows of a backtest, besides `fixed_rule`. They may end with `perfect_foresight`.
    replayed_policies: ClassVar[tuple[str, ...]] = ("optimal", "deterministic")
    # Whether the product chooses the grid, and so owes each row an estimate of its error.
    chooses_grid: ClassVar[bool] = False
    # Keys that are a column only in a table that sets them, so that others keep their columns.
    optional_columns: ClassVar[tuple[str, ...]] = ()

    model: str
    river: str | None = key(None, "A built-in river or one of `rivers`.")
    market: str = key("new_york", "The built-in market or one of `markets`.")
    start: Date = key(..., "The first day. The horizon starts at its midnight.")
    hours: int = key(720, "The number of periods.", ge=2, le=MOST_HOURS)
    policy: str
    spikes: bool = key(True, "Whether prices spike.")
    negative_spike_multiplier: NotNegative = key(1, "Scales the chance of negative spikes.")
    price_states: int = key(5, "5 is the lattice; other counts are Rouwenhorst's.", ge=1, le=101)
    flow_fraction: NotNegative = key(1, "Scales the river's flow.")
    flow_drift: Literal["mean", "zero"] = key("mean", "`zero` drops the flow's intercept.")
    cluster: ClusterName | None = key(
        None, "One flow cluster throughout, instead of the river's calendar."
    )
    initial_flow_m3s: NotNegative | None = key(None, "The first flow; the middle state if unset.")
    end_value_usd_mwh: NotNegative = key(0, "The worth of the water left at the end.")

    @abstractmethod
    def plant(self) -> Plant:
        """Its physics and cash, in hourly steps."""

    @abstractmethod
    def first_state(self) -> State:
        """The state in which its horizon starts."""

    @abstractmethod
    def cost(self, flow_states: int, price_states: int, *, policy: bool = False) -> Cost:
        """Of a solve. With `policy`, of keeping checkpoints and going through the hours again."""

    def bidding_cost(self, step_minutes: int = 60) -> Cost:
        """Of bidding one schedule a day over the horizon, and of perfect foresight beside it."""
        return self.cost(1, 1, policy=True)

    @abstractmethod
    def size(self) -> tuple[str, str]:
        """For a cell that is refused as too large: its size in words, and how to shrink it."""

    @abstractmethod
    def rating_mw(self) -> float:
        """What all the turbines deliver together, which is what capital is charged on."""

    @abstractmethod
    def pump_rating_mw(self) -> float:
        """What all the pumps take together, at the grid."""

    @property
    def needs_river(self) -> bool:
        """Whether any inflow reaches it."""
        return True

    def reserve_limits_mw(self) -> dict[str, float]:
        """The most that it may sell of each reserve product, by the product's name."""
        return {}

    def stand_ins(self) -> list[str]:
        """The assumed figures among its keys, which every figure of it must declare."""
        return []

    def over(self, start: datetime.date, traded_hours: int) -> "Cell":
        """The same plant on another horizon, with one more hour so that all are traded."""
        period = {"start": start, "hours": traded_hours + 1, "policy": "optimal"}
        return self.model_copy(update=period)

    def keys_left_out(self) -> set[str]:
        """Those of `optional_columns` that were not given."""
        given = {name for name in self.model_fields_set if getattr(self, name) is not None}
        return set(self.optional_columns) - given

    def settings(self) -> dict[str, Any]:
        """Every key as a config would give it, in plain types, but for optional ones left out."""
        values = self.model_dump(mode="json", exclude=self.keys_left_out())
        for name, value in values.items():
            if isinstance(getattr(self, name), Section) and len(set(value.values())) == 1:
                values[name] = next(iter(value.values()))
        return values
