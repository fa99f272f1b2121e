"""What a study may ask of its cells beyond their value, and the options of each."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from phes.fields import Date, NotNegative, Section, Years, key
from phes.plants.model import MOST_HOURS
from phes.studies.trading import TRADING


def _kind_of_trading(name: str) -> str:
    if name not in TRADING:
        *others, last = map(repr, TRADING)
        raise ValueError(f"it should be {', '.join(others)} or {last}")
    return name


Trading = Annotated[
    str, AfterValidator(_kind_of_trading), Field(json_schema_extra={"enum": [*TRADING]})
]
_TRADING = "When the plant decides, and which prices it is paid."
_BIDS = "How many whole schedules are offered for each day, of which the auction takes one."
MOST_BIDS, MOST_SCENARIOS, LONGEST_LIFE_YEARS = 24, 50, 200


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
    bids: int = key(1, _BIDS, ge=1, le=MOST_BIDS)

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


def _weights(value: Any) -> Any:
    """A list of names stands for equal weights."""
    if isinstance(value, list) and value and all(isinstance(name, str) for name in value):
        if len(set(value)) < len(value):
            raise ValueError("it names a market twice. Weigh them, as in {low: 0.6, high: 0.4}")
        return dict.fromkeys(value, 1 / len(value))
    if not (isinstance(value, dict) and value):
        raise ValueError("it takes names of markets, as in [low, high] or {low: 0.6, high: 0.4}")
    return value


def _some_weight(weights: dict[str, float]) -> dict[str, float]:
    if not any(weights.values()):
        raise ValueError("at least one weight must be above 0")
    return weights


def _years_of_operation(value: Any) -> Any:
    """JSON's keys are text."""
    if not isinstance(value, dict):
        raise ValueError("it takes {YEAR_OF_OPERATION: SHARE_OF_CAPITAL}, such as {30: 0.15}")
    if not all(str(y).isdecimal() and 1 <= int(y) <= LONGEST_LIFE_YEARS for y in value):
        raise ValueError(
            f"its years count from 1, the first year of operation, to {LONGEST_LIFE_YEARS}: "
            "write {30: 0.15}"
        )
    return {int(year): share for year, share in value.items()}


Scenarios = Annotated[
    dict[str, NotNegative],
    Field(max_length=MOST_SCENARIOS),
    BeforeValidator(_weights, json_schema_input_type=list[str] | dict[str, NotNegative]),
    AfterValidator(_some_weight),
]
Refurbishment = Annotated[
    dict[int, Annotated[float, _share("each part", "15% of the capital as 0.15", 0, 1)]],
    BeforeValidator(_years_of_operation),
]
CalendarYear = Annotated[int, Field(ge=1800, le=2200)]


class Appraise(Section):
    """One setting of an appraisal's options. A config may give a list for each of
    `MONEY_OPTIONS`, and every combination is then one of these."""

    years: Years | None = key(None, "The first and last year replayed; by default all that can be.")
    trading: Trading | None = key(None, f"{_TRADING} Day-ahead if the market has such a record.")
    bids: int = key(1, _BIDS, ge=1, le=MOST_BIDS)
    scenarios: Scenarios | None = key(None, "Markets of future prices: a list, or {NAME: WEIGHT}.")
    first_year: CalendarYear | None = key(None, "The first calendar year of operation.")
    existing: dict[str, Any] | None = key(
        None, "Keys laid over the design's, to describe what stands today, such as {pump_mw: 0}."
    )
    capital_per_kw: NotNegative = key(..., "For each kW of the turbines.")
    capital_per_kwh: NotNegative = key(..., "For each kWh that a full reservoir delivers.")
    capital_per_pump_kw: NotNegative = key(0, "For each kW of the pumps.")
    capital_fixed: float = key(0, "Whatever the size.", ge=0, le=1e15)
    fixed_cost_per_kw_year: NotNegative = key(0, "Operation and maintenance.")
    other_revenue_per_kw_year: NotNegative = key(0, "Capacity payments and reserves.")
    availability: Annotated[float, _share("availability", "95% as 0.95", 0.01, 1)] = key(
        1, "Scales the trading revenue."
    )
    discount_rate: Annotated[float, _share("discount_rate", "6% as 0.06", 0, 0.5)] = key(
        0.06, "Real, as a share."
    )
    life_years: int = key(60, "The years of operation.", ge=1, le=LONGEST_LIFE_YEARS)
    construction_years: int = key(0, "The years over which capital is spent.", ge=0, le=50)
    refurbishment: Refurbishment | None = key(
        None, "{YEAR_OF_OPERATION: SHARE_OF_CAPITAL}, paid at that year's end."
    )
    inflation: Annotated[float, _share("inflation", "2% as 0.02", -0.1, 0.5)] = key(
        0, "Restates each replayed year's revenue in the base year's money."
    )
    base_year: CalendarYear | None = key(
        None, "The year whose money is used; by default the last year replayed."
    )

    @model_validator(mode="after")
    def _dated(self) -> Self:
        if self.scenarios and self.first_year is None:
            raise ValueError(
                "'scenarios' needs 'first_year', the first calendar year of operation. Add it"
            )
        return self


# None of these changes a replay.
MONEY_OPTIONS = (
    "first_year", "capital_per_kw", "capital_per_kwh", "capital_per_pump_kw", "capital_fixed",
    "fixed_cost_per_kw_year", "other_revenue_per_kw_year", "availability", "discount_rate",
    "life_years", "construction_years", "refurbishment", "inflation", "base_year",
)  # fmt: skip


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
