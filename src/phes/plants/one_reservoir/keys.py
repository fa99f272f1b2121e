"""The keys of `model: plant`, the checks between them, and what a cell will cost."""

import math
from itertools import pairwise
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from phes.fields import NotNegative, Positive, key
from phes.plants.model import INTERPRETER_MB, MOST_KEPT_MB, Cell, Cost, State
from phes.plants.one_reservoir.data_sheet import Basin, Machine
from phes.plants.one_reservoir.effort import known_step_seconds, moves_tried
from phes.plants.one_reservoir.grid import error_windows, with_grid
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.plants.one_reservoir.values import (
    LARGEST_PLANT_MW,
    Efficiency,
    EfficiencyOrCurve,
    Head,
    ReserveLimits,
    Share,
    StartCost,
    Units,
)

_ROUND_TRIP = 0.8
# Beyond these, a figure is taken to be in the wrong unit. No plant comes near them.
_LARGEST_UNIT_MW, _LARGEST_VOLUME_HM3 = 10_000, 200_000
_FEWEST_HOURS, _MOST_CLOSED_LOOP_HOURS, _MOST_PUMP_TO_TURBINE = 0.1, 2_000, 100
_USUAL_SPIKES = 30
_BIDDING_SECONDS_AN_HOUR = 20e-6  # outside the solver
_SIZE_KEYS = "storage_mwh", "storage_hours", "volume_hm3"


class PlantCell(Cell):
    """A real plant, as its data sheet describes it."""

    default_price_model: ClassVar[str] = "empirical"
    replayed_policies: ClassVar[tuple[str, ...]] = ("optimal", "deterministic", "perfect_foresight")
    chooses_grid: ClassVar[bool] = True
    optional_columns: ClassVar[tuple[str, ...]] = (
        "storage_hours",
        "pumping_cost_per_mwh",
        "reserve_mw",
    )

    model: Literal["plant"] = Field(description="Which plant model.")
    policy: Literal["optimal", "deterministic"] = key("optimal", "How the plant is run.")
    units: Units = key(1, "The number of identical reversible units.")
    turbine_mw: Positive = key(..., "Each unit's rating when it generates, at the grid.")
    pump_mw: NotNegative | None = key(
        None, "Each unit's rating when it pumps; turbine_mw if unset."
    )
    storage_mwh: Positive | None = key(None, "What a full reservoir delivers at full load.")
    volume_hm3: Positive | None = key(None, "The usable volume, instead of storage_mwh.")
    head_m: Head | None = key(None, "With volume_hm3: a head, or {empty, full} and perhaps rated.")
    round_trip_efficiency: Efficiency | None = key(_ROUND_TRIP, "Its root applies each way.")
    turbine_efficiency: EfficiencyOrCurve | None = key(None, "A number, or load to efficiency.")
    pump_efficiency: EfficiencyOrCurve | None = key(None, "A number, or load to efficiency.")
    turbine_min_load: Share = key(0, "A running turbine's least share of its available power.")
    pump_min_load: Share = key(0, "A running pump's least share of its rating; 1 is fixed speed.")
    start_cost: StartCost = key(0, "For each unit that starts, or {turbine, pump}.")
    variable_cost_per_mwh: float = key(0, "On energy generated.", ge=0, le=1e6)
    price_impact_per_gw: NotNegative = key(0, "How far each GW that is traded moves the price.")
    initial_fill: Share = key(0.5, "The share of the volume that is full at the start.")
    bypass_m3s: NotNegative = key(0, "The environmental flow, which never reaches the reservoir.")
    storage_hours: Positive | None = key(
        None, "Instead of storage_mwh: hours at units × turbine_mw."
    )
    pumping_cost_per_mwh: float = key(
        0, "On energy bought, such as a network charge.", ge=0, le=1e6
    )
    reserve_mw: ReserveLimits = key(
        None, "{PRODUCT: MW}: the most of each reserve that it can sell."
    )

    @model_validator(mode="before")
    @classmethod
    def _one_kind_of_efficiency(cls, values: Any) -> Any:
        for name in ("turbine_efficiency", "pump_efficiency") if isinstance(values, dict) else ():
            if values.get(name) is not None:
                if values.get("round_trip_efficiency") is not None:
                    raise ValueError(
                        f"keys 'round_trip_efficiency' and '{name}' both set the efficiency. "
                        "Keep the first, or give turbine_efficiency and pump_efficiency"
                    )
                return values | {"round_trip_efficiency": None}
        return values

    @model_validator(mode="after")
    def _makes_a_plant(self) -> Self:
        self._check_reservoir_keys()
        plant = self._sheet()
        self._check_magnitudes(plant)
        for name, machine in (("turbine", plant.turbine), ("pump", plant.pump)):
            _check_curve(name, machine)
        self._check_an_hour_fits(plant)
        return self

    @property
    def needs_river(self) -> bool:
        return self.river is not None

    def plant(self) -> OneReservoirPlant:
        return with_grid(self._sheet())

    def first_state(self) -> State:
        return self._sheet().state_at(self.initial_fill)

    def rating_mw(self) -> float:
        return self.units * self.turbine_mw

    def pump_rating_mw(self) -> float:
        return self.units * (self.turbine_mw if self.pump_mw is None else self.pump_mw)

    def reserve_limits_mw(self) -> dict[str, float]:
        return dict(self.reserve_mw or {})

    def size(self) -> tuple[str, str]:
        levels, running = self.plant().shape
        remedy = "Lower hours or price_states, or group the units into fewer, larger ones"
        return f"{levels:,} levels × {running} running states", remedy

    def cost(self, flow_states: int, price_states: int, *, policy: bool = False) -> Cost:
        """The constants are fitted to `make bench`."""
        plant = self.plant()
        levels, rows = plant.shape
        moves = moves_tried(plant, rows)
        worlds, layers = flow_states * price_states, 2 if self.policy == "deterministic" else 1
        # The empirical model has more price states than `price_states` asks for, and no spikes.
        spiky = self.spikes and price_states == self.price_states
        passes = 4 if layers == 2 else _USUAL_SPIKES if spiky else 1
        mixing = 0.03 * price_states + (1.5 if self.needs_river else 0)
        nanoseconds = worlds * levels * (0.17 * passes * moves + layers * rows * mixing)
        # A row's error takes grids that are coarser and finer; a policy goes through twice more.
        measured = sum(map(len, error_windows(plant, self.hours - 1)))
        hours = 3 * self.hours if policy else self.hours + 5 * measured
        layers_kept = 3 * (math.isqrt(self.hours) + 2) if policy else 15
        return Cost(
            seconds=0.02 + hours * (15e-6 + 1e-9 * nanoseconds),
            memory_mb=INTERPRETER_MB
            + MOST_KEPT_MB * policy
            + 8 * worlds * levels * rows * layers * layers_kept / 1e6,
        )

    def bidding_cost(self, step_minutes: int = 60) -> Cost:
        plant, products = self.plant().in_steps(step_minutes), len(self.reserve_limits_mw())
        # Each step is in four days' plans, of which two may sell reserves, and in the foresight.
        each = 5 * known_step_seconds(plant, 0) + 2.5 * known_step_seconds(plant, products)
        seconds = self.hours * (_BIDDING_SECONDS_AN_HOUR + each / plant.step_hours)
        return Cost(0.02 + seconds, INTERPRETER_MB + 2 * MOST_KEPT_MB * bool(products))

    def _machine(self, name: str, rating_mw: float) -> Machine:
        given = getattr(self, f"{name}_efficiency")
        if given is None:
            given = math.sqrt(self.round_trip_efficiency or _ROUND_TRIP)
        curve = tuple(given.items()) if isinstance(given, dict) else ((1.0, given),)
        min_load, start_cost = getattr(self, f"{name}_min_load"), getattr(self.start_cost, name)
        return Machine(rating_mw, min_load, curve, start_cost)

    def _sheet(self) -> OneReservoirPlant:
        """The plant before its grid is chosen."""
        turbine = self._machine("turbine", self.turbine_mw)
        pump = self._machine("pump", self.turbine_mw if self.pump_mw is None else self.pump_mw)
        basin, storage_mwh = None, self.storage_mwh or (self.storage_hours or 0) * self.rating_mw()
        if self.volume_hm3 and (head := self.head_m):
            basin = Basin(self.volume_hm3, head.empty, head.full, head.rated or head.full)
            storage_mwh = float(basin.potential_mwh * turbine.efficiency(1))
        return OneReservoirPlant(
            self.units,
            turbine,
            pump,
            storage_mwh,
            steps=1,
            basin=basin,
            variable_cost_per_mwh=self.variable_cost_per_mwh,
            price_impact_per_gw=self.price_impact_per_gw,
            bypass_m3s=self.bypass_m3s,
            pumping_cost_per_mwh=self.pumping_cost_per_mwh,
        )

    @property
    def _size_key(self) -> str:
        return next(name for name in _SIZE_KEYS if getattr(self, name))

    def _if_in_gwh(self) -> str:
        """The end of a message about too small a reservoir."""
        mwh = 1000 * (self.storage_mwh or 0)
        if not 0 < mwh < _MOST_CLOSED_LOOP_HOURS * self.rating_mw():
            return ""
        return f". If storage_mwh is in GWh, give it in MWh: {mwh:.10g}"

    def _check_reservoir_keys(self) -> None:
        given = [name for name in _SIZE_KEYS if getattr(self, name)]
        if len(given) > 1:
            raise ValueError(
                f"keys '{given[0]}' and '{given[1]}' both size the reservoir. Keep one of "
                "storage_mwh, storage_hours, and volume_hm3 with head_m"
            )
        if not given:
            raise ValueError(
                "key 'storage_mwh' is required. Add it, or storage_hours, or volume_hm3 and head_m"
            )
        if self.volume_hm3 and not self.head_m:
            raise ValueError("key 'head_m' is required with volume_hm3. Add it")
        for name in ("head_m", "river") if not self.volume_hm3 else ():
            if getattr(self, name) is not None:
                raise ValueError(
                    f"key '{name}' needs the reservoir as a volume. Give volume_hm3 and head_m "
                    f"instead of {self._size_key}, or remove {name}"
                )
        if self.bypass_m3s and not self.river:
            raise ValueError("key 'bypass_m3s' is a part of a river. Add `river`, or remove it")

    def _check_magnitudes(self, plant: OneReservoirPlant) -> None:
        for name, machine in (("turbine_mw", plant.turbine), ("pump_mw", plant.pump)):
            mw = machine.rating_mw
            if mw > min(_LARGEST_UNIT_MW, _MOST_PUMP_TO_TURBINE * self.turbine_mw):
                raise ValueError(
                    f"key '{name}' is {mw:,.0f}, which looks like kW. Give it in MW: {mw / 1000:g}"
                )
            if self.units * mw > LARGEST_PLANT_MW:
                raise ValueError(
                    f"key '{name}' is {mw:,.0f}, which makes {self.units * mw:,.0f} MW in all and "
                    f"looks like kW, or like the whole plant's. Give one unit's rating in MW"
                )
        if self.volume_hm3 and self.volume_hm3 > _LARGEST_VOLUME_HM3:
            raise ValueError(
                f"key 'volume_hm3' is {self.volume_hm3:,.0f}, which looks like m³. Give it in "
                f"millions of m³: {self.volume_hm3 / 1e6:g}"
            )
        hours = plant.storage_mwh / self.rating_mw()
        if self.storage_hours and not _FEWEST_HOURS <= self.storage_hours < _MOST_CLOSED_LOOP_HOURS:
            raise ValueError(
                f"key 'storage_hours' is {self.storage_hours:,g}, but should be from "
                f"{_FEWEST_HOURS} to under {_MOST_CLOSED_LOOP_HOURS:,}. Give MWh as storage_mwh, "
                "and a larger reservoir as volume_hm3 and head_m"
            )
        if hours < _FEWEST_HOURS * (1 - 1e-12):
            raise ValueError(
                f"key 'turbine_mw' is {self.turbine_mw:,g}, which would empty the reservoir in "
                f"{3600 * hours:.2g} s and looks like kW. Give it in MW, or check {self._size_key}"
                f"{self._if_in_gwh()}"
            )
        if self.storage_mwh and hours >= _MOST_CLOSED_LOOP_HOURS:
            raise ValueError(
                f"key 'storage_mwh' is {self.storage_mwh:,.0f}, which would last {hours:,.0f} "
                "hours and looks like kWh. Give it in MWh, or give so large a reservoir as "
                "volume_hm3 and head_m"
            )

    def _check_an_hour_fits(self, plant: OneReservoirPlant) -> None:
        """Units run for whole hours, so a machine that does not fit could never run at all."""
        full_load, pump, turbine = plant.turbine.efficiency(1), plant.pump, plant.turbine
        stored = pump.rating_mw * pump.efficiency(pump.min_load) * full_load
        drawn = turbine.rating_mw * full_load / turbine.efficiency(turbine.min_load)
        drawn *= plant.available_share(plant.storage_mwh)
        for name, mwh in (("pump", stored * pump.min_load), ("turbine", drawn * turbine.min_load)):
            if mwh > plant.storage_mwh * (1 + 1e-12):
                raise ValueError(
                    f"key '{self._size_key}' makes a reservoir of {plant.storage_mwh:,.4g} MWh, "
                    f"too small for one hour of the smallest {name} load, which moves "
                    f"{mwh:,.4g} MWh. Raise it, or lower {name}_min_load or {name}_mw"
                    f"{self._if_in_gwh()}"
                )


def _check_curve(name: str, machine: Machine) -> None:
    """More power must move more water: load / efficiency, or load × efficiency, must rise."""
    sign = -1 if name == "turbine" else 1
    for low, high in pairwise(machine.curve_loads):
        rise = (machine.efficiency(high) - machine.efficiency(low)) / (high - low)
        if min(machine.efficiency(load) + sign * load * rise for load in (low, high)) < 1e-6:
            raise ValueError(
                f"key '{name}_efficiency' is so steep from load {low:g} to {high:g} that more "
                f"power would move no more water. Check those points, or raise {name}_min_load"
            )
