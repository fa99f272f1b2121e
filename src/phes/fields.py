"""The kinds of value that config keys take, and how a wrong one is explained."""

import datetime
import difflib
import math
import re
import reprlib
from collections.abc import Iterable
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
)

from phes.errors import InputError

NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_\-]{0,63}"


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )


def _date(value: Any) -> Any:
    if isinstance(value, str) and (found := re.fullmatch(r"\s*(\d{4})-(\d\d?)-(\d\d?)\s*", value)):
        try:
            value = datetime.date(*map(int, found.groups()))
        except ValueError as error:
            raise ValueError(f"this is no date: {error}") from None
    if type(value) is not datetime.date or not 1800 <= value.year <= 2200:
        raise ValueError("write a date as YYYY-MM-DD, in the years 1800 to 2200")
    return value


def _years(value: list[int]) -> list[int]:
    if len(value) != 2 or not 1800 <= value[0] <= value[1] <= 2200:
        raise ValueError("write the years as [first, last], such as [2000, 2019]")
    return value


Date = Annotated[datetime.date, BeforeValidator(_date)]
Years = Annotated[list[int], AfterValidator(_years)]
# The ceiling keeps every product of two inputs far from overflow.
Positive = Annotated[float, Field(gt=0, le=1e9)]
NotNegative = Annotated[float, Field(ge=0, le=1e9)]
Fraction = Annotated[float, Field(gt=0, le=1)]


def one_or_each(parts: type[Section]) -> BeforeValidator:
    """Accept one number for all of a section's fields."""

    def spread(value: Any) -> Any:
        if isinstance(value, dict | parts):
            return value
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"give a number, or one each for {{{', '.join(parts.model_fields)}}}")
        return dict.fromkeys(parts.model_fields, value)

    return BeforeValidator(spread, json_schema_input_type=float | parts)


def short(value: Any) -> str:
    """A user's value, safe to print however large or deep it is."""
    shortener = reprlib.Repr()
    shortener.maxstring, shortener.maxlevel = 70, 2
    return shortener.repr(value)


def unknown(what: str, name: Any, known: Iterable[str]) -> str:
    choices = list(known)
    near = difflib.get_close_matches(str(name)[:100].lower(), choices, n=1, cutoff=0.6)
    hint = f"Did you mean '{near[0]}'?" if near else f"Known: {', '.join(choices)}."
    return f"unknown {what} {short(name)}. {hint}"


def check_name(kind: str, name: Any) -> None:
    """Names become file names, so they hold nothing that a path or a shell would interpret."""
    if not isinstance(name, str) or not re.fullmatch(NAME_PATTERN, name):
        raise InputError(
            f"{kind} {short(name)}: a name takes up to 64 letters, digits, '_' and '-', "
            "and starts with a letter or digit. Rename it."
        )


def _is_number_as_text(value: Any) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r"[-+$€£ ]*\d[\d,.' %]{0,30}", value))


Parsed = TypeVar("Parsed", bound=Section)


def parse(kind: type[Parsed], values: Any, where: str) -> Parsed:
    """Validate `values`, or explain the first fault in terms of the config."""
    if not isinstance(values, dict):
        raise InputError(f"{where}: expected lines of `key: value`, but found {short(values)}.")
    for name in values:
        if name not in kind.model_fields:
            raise InputError(f"{where}: {unknown('key', name, kind.model_fields)}")
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    name, *inside = map(str, fault["loc"] or ("",))
    if fault["type"] == "missing":
        raise InputError(f"{where}: key '{'.'.join([name, *inside])}' is required. Add it.")
    remedy = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if fault["type"] == "extra_forbidden":
        remedy = f"it has no part {short(inside[-1])}; see config/README.md"
    elif _is_number_as_text(fault["input"]) and re.search(r"number|integer|be \d", remedy):
        remedy += ". Write it without quotes, separators or signs such as %"
    if not name:
        raise InputError(f"{where}: {remedy}.")
    if inside and isinstance(part := values[name], dict) and inside[0] in part and len(part) > 2:
        name, values = f"{name}.{inside[0]}", {f"{name}.{inside[0]}": part[inside[0]]}
    raise InputError(f"{where}: key '{name}' is {short(values[name])}, but {remedy}.")


def _curve(value: Any) -> Any:
    try:
        curve = dict(sorted((float(load), share) for load, share in value.items()))
    except (AttributeError, TypeError, ValueError):
        curve = {}
    if not curve:
        raise ValueError("it should map load fractions to efficiencies, as {0.5: 0.8, 1: 0.9}")
    return curve


def key(default: Any, description: str, **limits: Any) -> Any:
    """A key of the config. `...` as its default makes it required."""
    return Field(default, description=description, validate_default=True, **limits)


Curve = Annotated[dict[Annotated[float, Field(ge=0, le=1)], Fraction], BeforeValidator(_curve)]


def check_range(name: str, value: float, lowest: float, highest: float) -> None:
    """For a number that comes from a command or a call, and not from a config."""
    if not (math.isfinite(value) and lowest <= value <= highest * (1 + 1e-12)):
        raise InputError(f"{name} is {value:g}. Give a number from {lowest:g} to {highest:g}.")
