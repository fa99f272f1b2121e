"""What a study may ask of its cells beyond their value, and the options of each."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from phes.fields import Date, NotNegative, Section, Years, key
from phes.plants.model import MOST_HOURS

Trading = Literal["real_time", "day_ahead", "both"]
_TRADING = "When the plant decides, and which prices it is paid."


def appraised_trading(chosen: str | None, *, has_day_ahead: bool) -> str:
    return chosen or ("day_ahead" if has_day_ahead else "real_time")


class Risk(Section):
    paths: int = Field(10_000, ge=2, le=1_000_000, description="How many paths to simulate.")
    seed: int = Field(0, ge=0, description="The same seed gives the same paths.")
    tail: float = Field(0.05, gt=0, lt=1, description="The worst share of paths, for CVaR.")


class Operation(Section):
    every_hours: int = Field(24, ge=1, description="How often the water values are tabulated.")


class Replay(Section):
    start: Date = Field(description="The first day replayed.")
    end: Date = Field(description="The last day replayed.")
    trading: Trading = key("real_time", _TRADING)

    @property
    def hours(self) -> int:
        return 24 * ((self.end - self.start).days + 1)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not 0 < self.hours < MOST_HOURS:
            raise ValueError("its end must not be before its start, nor ten years after")
        return self


def _share(name: str, example: str, least: float, most: float) -> AfterValidator:
    def check(value: float) -> float:
        if not least <= value <= most:
            raise ValueError(f"{name} is a share from {least:g} to {most:g}: write {example}")
        return value

    return AfterValidator(check)


class Appraise(Section):
    years: Years | None = key(None, "The first and last year replayed; by default all that can be.")
    trading: Trading | None = key(None, f"{_TRADING} Day-ahead if the market has such a record.")
    capital_per_kw: NotNegative = key(..., "For each kW of the turbines.")
    capital_per_kwh: NotNegative = key(..., "For each kWh that a full reservoir delivers.")
    capital_fixed: float = key(0, "Whatever the size.", ge=0, le=1e15)
    fixed_cost_per_kw_year: NotNegative = key(0, "Operation and maintenance.")
    other_revenue_per_kw_year: NotNegative = key(0, "Capacity payments and reserves.")
    availability: Annotated[float, _share("availability", "95% as 0.95", 0.01, 1)] = key(
        1, "Scales the trading revenue."
    )
    discount_rate: Annotated[float, _share("discount_rate", "6% as 0.06", 0, 0.5)] = key(
        0.06, "Real, as a share."
    )
    life_years: int = key(60, "The years of operation.", ge=1, le=200)
    construction_years: int = key(0, "The years over which capital is spent.", ge=0, le=50)


def _switch(options: type[Section]) -> BeforeValidator:
    """`true` stands for the default options."""

    def expand(value: Any) -> Any:
        if not isinstance(value, bool | dict | None):
            raise ValueError(f"it takes true, false or {{{', '.join(options.model_fields)}}}")
        return {} if value is True else None if value is False else value

    return BeforeValidator(expand, json_schema_input_type=bool | options | None)


class Analyses(Section):
    operation: Annotated[Operation | None, _switch(Operation)] = Field(
        None, description="Store each cell's policy, draw it, and tabulate its water values."
    )
    risk: Annotated[Risk | None, _switch(Risk)] = Field(
        None, description="Simulate each cell's cash flow."
    )
    replay: Replay | None = Field(None, description="Backtest each plant on recorded history.")
    appraise: Appraise | None = Field(None, description="Value each plant as an investment.")
