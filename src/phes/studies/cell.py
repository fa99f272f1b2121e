"""A cell: one plant, river, market, horizon and policy, which together give one number."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from phes.errors import InputError
from phes.parameters import ClusterName
from phes.studies.fields import (
    Date,
    Fraction,
    NotNegative,
    Positive,
    Section,
    one_or_each,
    parse,
    short,
    unknown,
)

MOST_HOURS = 87_840


class Reservoirs(Section):
    upper: Positive
    lower: Positive


class Levels(Section):
    upper: NotNegative
    lower: NotNegative


class Discharges(Section):
    upper: Positive
    lower: NotNegative
    pump: NotNegative


class Powers(Section):
    turbine: Positive
    pump: NotNegative


def _curve(value: Any) -> Any:
    try:
        curve = dict(sorted((float(load), share) for load, share in value.items()))
    except (AttributeError, TypeError, ValueError):
        curve = {}
    if not curve:
        raise ValueError("it should map load fractions to efficiencies, as {0.5: 0.8, 1: 0.9}")
    return curve


def _key(default: Any, description: str, **limits: Any) -> Any:
    return Field(default, description=description, validate_default=True, **limits)


PerReservoir = Annotated[Reservoirs, one_or_each(Reservoirs)]
StartingLevels = Annotated[Levels, one_or_each(Levels)] | None
Curve = Annotated[dict[Annotated[float, Field(ge=0, le=1)], Fraction], BeforeValidator(_curve)]


class _Cell(Section):
    model: str
    river: str | None = _key(None, "A built-in river or one of `rivers`.")
    market: str = _key("new_york", "The built-in market or one of `markets`.")
    start: Date = Field(description="The first day. The horizon starts at its midnight.")
    hours: int = _key(720, "The number of periods.", ge=2, le=MOST_HOURS)
    policy: str
    spikes: bool = _key(True, "Whether prices spike.")
    negative_spike_multiplier: NotNegative = _key(1, "Scales the chance of negative spikes.")
    price_states: int = _key(5, "5 is the lattice; other counts are Rouwenhorst's.", ge=1, le=101)
    flow_fraction: NotNegative = _key(1, "Scales the river's flow.")
    flow_drift: Literal["mean", "zero"] = _key("mean", "`zero` drops the flow's intercept.")
    cluster: ClusterName | None = _key(
        None, "One flow cluster throughout, instead of the river's calendar."
    )
    initial_flow_m3s: NotNegative | None = _key(None, "The first flow; the middle state if unset.")
    end_value_usd_mwh: NotNegative = _key(0, "The worth of the water left at the end.")

    @property
    def needs_river(self) -> bool:
        return True

    def settings(self) -> dict[str, Any]:
        """Every key as a config would give it, in plain types."""
        values = self.model_dump(mode="json")
        for key, value in values.items():
            if isinstance(getattr(self, key), Section) and len(set(value.values())) == 1:
                values[key] = next(iter(value.values()))
        return values

    def _check_grid(
        self, step_key: str, capacity_key: str, initial_key: str, rate_key: str
    ) -> None:
        step, capacity, initial = (getattr(self, k) for k in (step_key, capacity_key, initial_key))
        for key in (capacity_key, rate_key, initial_key):
            for _, amount in getattr(self, key) or ():
                if not amount / step < 1e15 or not math.isclose(
                    amount, round(amount / step) * step
                ):
                    raise ValueError(
                        f"key '{key}' has {amount:g}, which is no multiple of {step_key} "
                        f"({step:g}). Change one of the two"
                    )
        if initial and (initial.upper > capacity.upper or initial.lower > capacity.lower):
            raise ValueError(f"key '{initial_key}' is above {capacity_key}. Lower it")
        if self.river is None and self.needs_river:
            raise ValueError("key 'river' is required. Add it")


class VolumeCell(_Cell):
    model: Literal["volume"] = Field(description="Which plant model.")
    policy: Literal["optimal", "deterministic"] = _key("optimal", "How the plant is run.")
    head_m: PerReservoir = _key(100, "The fall through each turbine.")
    capacity_hm3: PerReservoir = _key(10, "The size of each reservoir.")
    initial_hm3: StartingLevels = _key(None, "The first levels; half full if unset.")
    discharge_hm3: Annotated[Discharges, one_or_each(Discharges)] = _key(
        0.4, "The most that each machine passes in an hour."
    )
    step_hm3: Positive = _key(0.2, "The grid of levels and actions.")
    pumping: bool = _key(True, "Whether the upper turbine can pump.")
    efficiency_curve: Curve = _key({0.5: 0.8, 1: 0.9}, "Load fraction to efficiency.")

    @model_validator(mode="after")
    def _on_the_grid(self) -> Self:
        self._check_grid("step_hm3", "capacity_hm3", "initial_hm3", "discharge_hm3")
        return self


class EnergyCell(_Cell):
    model: Literal["energy"] = Field(description="Which plant model.")
    policy: Literal["optimal", "deterministic", "threshold", "two_threshold"] = _key(
        "optimal", "How the plant is run."
    )
    head_m: Positive = _key(30, "The fall through each turbine.")
    layout: Literal["cascading", "non_cascading"] = _key(
        "cascading", "Whether the lower reservoir has a turbine."
    )
    inflow: Literal["upper", "lower", "both", "none"] = _key("upper", "Where the river enters.")
    capacity_mwh: PerReservoir = _key(500, "The size of each reservoir.")
    initial_mwh: StartingLevels = _key(None, "The first levels; half full if unset.")
    power_mw: Annotated[Powers, one_or_each(Powers)] = _key(100, "The water moved in an hour.")
    step_mwh: Positive = _key(25, "The grid of levels and actions.")
    efficiency: float = _key(0.88, "Applies each way.", ge=0.01, le=1)

    @property
    def needs_river(self) -> bool:
        return self.inflow != "none"

    @model_validator(mode="after")
    def _on_the_grid(self) -> Self:
        self._check_grid("step_mwh", "capacity_mwh", "initial_mwh", "power_mw")
        return self


AnyCell = VolumeCell | EnergyCell
MODELS: dict[str, type[AnyCell]] = {"volume": VolumeCell, "energy": EnergyCell}
CELL_KEYS = tuple(dict.fromkeys(key for kind in MODELS.values() for key in kind.model_fields))


def parse_cell(values: dict[str, Any], where: str = "cell") -> AnyCell:
    model = values.get("model")
    if model is None:
        raise InputError(f"{where}: key 'model' is required. Set it to volume or energy.")
    if not isinstance(model, str) or model not in MODELS:
        raise InputError(f"{where}: key 'model': {unknown('model', model, MODELS)}")
    for key in values:
        if key in CELL_KEYS and key not in MODELS[model].model_fields:
            raise InputError(
                f"{where}: key {short(key)} belongs to the other model, not to `model: {model}`. "
                "Remove it, or change the model."
            )
    return parse(MODELS[model], values, where)
