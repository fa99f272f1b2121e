"""The kinds of value on a data sheet, each refused in terms of its usual mistake."""

import re
from itertools import pairwise
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from phes.fields import NAME_PATTERN, NotNegative, Positive, Section, one_or_each

MOST_UNITS = 16
MOST_CURVE_POINTS = 20
MOST_PRODUCTS = 8
LARGEST_PLANT_MW = 25_000
_LEAST_EFFICIENCY = 0.05
_HIGHEST_HEAD_M = 2_500


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _share(value: Any, what: str = "it", least: float = 0.0) -> Any:
    if _is_number(value) and not least <= value <= 1:
        hint = f"For {value:g}%, write {value / 100:g}" if 2 <= value <= 100 else "Change it"
        raise ValueError(f"{what} should be a share from {least:g} to 1. {hint}")
    if isinstance(value, str) and "%" in value:
        raise ValueError(f"{what} should be a share from {least:g} to 1. For 80%, write 0.8")
    return value


def _efficiency(value: Any) -> Any:
    return _share(value, least=_LEAST_EFFICIENCY)


def _efficiency_or_curve(value: Any) -> Any:
    if _is_number(_efficiency(value)):
        return value
    try:
        curve = dict(sorted((float(load), share) for load, share in value.items()))
    except (AttributeError, TypeError, ValueError, OverflowError):
        curve = {}
    if not curve or not all(map(_is_number, [*curve, *curve.values()])):
        raise ValueError(
            "it should be a number, or a curve from load to efficiency: {0.5: 0.8, 1: 0.9}"
        )
    if len(curve) > MOST_CURVE_POINTS:
        raise ValueError(f"a curve has at most {MOST_CURVE_POINTS} points. Leave some out")
    if any(high - low < 0.999e-3 for low, high in pairwise(curve)):
        raise ValueError("a curve's loads should be at least 0.001 apart. Leave some out")
    for load, efficiency in curve.items():
        _share(load, "each load")
        _share(efficiency, "each efficiency", _LEAST_EFFICIENCY)
    return curve


def _units(value: Any) -> Any:
    if _is_number(value) and value > MOST_UNITS:
        raise ValueError(f"the limit is {MOST_UNITS}. Group them into fewer, larger units")
    return int(value) if isinstance(value, float) and value.is_integer() else value


class Heads(Section):
    empty: Positive
    full: Positive
    rated: Positive | None = Field(
        None, description="The least head for full power; `full` if unset."
    )


def _heads(value: Any) -> Any:
    if _is_number(value):
        value = {"empty": value, "full": value}
    if isinstance(value, Heads):
        return value
    if not isinstance(value, dict):
        raise ValueError("give a number, or {empty, full}, to which `rated` may be added")
    heads: dict[str, Any] = value | {
        "rated": value.get("full") if value.get("rated") is None else value["rated"]
    }
    if all(_is_number(heads.get(name)) for name in Heads.model_fields):
        if heads["empty"] > heads["full"]:
            raise ValueError("the head rises as the reservoir fills. Swap `empty` and `full`")
        if max(heads["full"], heads["rated"]) > _HIGHEST_HEAD_M:
            raise ValueError(f"no plant has a head above {_HIGHEST_HEAD_M:,} m. Give it in metres")
    return heads


def _reserve_limits(value: Any) -> Any:
    if value is None or value == {}:
        return None
    if not isinstance(value, dict) or not all(isinstance(name, str) for name in value):
        raise ValueError("give the MW of each product by its name, such as {afrr_up: 200, fcr: 40}")
    if len(value) > MOST_PRODUCTS:
        raise ValueError(f"a plant sells at most {MOST_PRODUCTS} products. Leave some out")
    for name, mw in value.items():
        if not re.fullmatch(NAME_PATTERN, name):
            raise ValueError("a product's name takes up to 64 letters, digits, '_' and '-'")
        if _is_number(mw) and mw > LARGEST_PLANT_MW:
            raise ValueError(f"{name} looks like kW. Give it in MW: {mw / 1000:g}")
    return value


class StartCosts(Section):
    turbine: NotNegative
    pump: NotNegative


Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(_share)]
Efficiency = Annotated[float, Field(ge=_LEAST_EFFICIENCY, le=1), BeforeValidator(_efficiency)]
EfficiencyOrCurve = Annotated[float | dict[float, float], BeforeValidator(_efficiency_or_curve)]
Units = Annotated[int, Field(ge=1, le=MOST_UNITS), BeforeValidator(_units)]
Head = Annotated[Heads, BeforeValidator(_heads, json_schema_input_type=float | Heads)]
ReserveLimits = Annotated[dict[str, NotNegative] | None, BeforeValidator(_reserve_limits)]
StartCost = Annotated[StartCosts, one_or_each(StartCosts)]
