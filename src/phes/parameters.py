"""The stored format of river and market parameters, whether printed or fitted."""

import json
from pathlib import Path
from typing import Annotated, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from phes.errors import InputError
from phes.files import write_text

FORMAT_VERSION = 1
ClusterName = Literal["normal", "drought", "flood"]
CLUSTERS: tuple[ClusterName, ...] = ("normal", "drought", "flood")


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class _Stored(_Strict):
    format_version: int = FORMAT_VERSION
    # `simulated` means fitted to simulated records, and must be labelled so wherever it shows.
    origin: Literal["published", "fitted", "simulated"]
    source: str
    stand_ins: list[str] = []


class FlowCluster(_Strict):
    """Daily flow in m³/s: r' = delta (1 − phi) + phi r + sigma ε, so `delta` is the mean."""

    phi: float = Field(gt=-1, lt=1)
    sigma: float = Field(ge=0)
    delta: float = Field(ge=0)
    states_m3s: list[float] = Field(min_length=1)
    # The long-run share of days in each state. With it the chain keeps the record's skew.
    state_shares: list[float] | None = None
    standard_errors: dict[str, float] = {}

    @model_validator(mode="after")
    def _check_states(self) -> Self:
        states = self.states_m3s
        if states[0] < 0 or states != sorted(set(states)):
            raise ValueError("states_m3s must rise strictly and not be negative")
        shares = self.state_shares
        if shares is not None and (
            len(shares) != len(states) or min(shares) <= 0 or abs(sum(shares) - 1) > 1e-6
        ):
            raise ValueError("state_shares must be positive, one for each state, and sum to 1")
        return self


class RiverParameters(_Stored):
    clusters: dict[ClusterName, FlowCluster]
    # The cluster of each month (12 entries) or of each day of a common year (365).
    calendar: list[ClusterName]

    @model_validator(mode="after")
    def _check_calendar(self) -> Self:
        if len(self.calendar) not in (12, 365) or set(self.clusters) != set(CLUSTERS):
            raise ValueError("a river needs three clusters and a calendar of 12 or 365 entries")
        return self


class MarketParameters(_Stored):
    """Hourly price in $/MWh: seasonal level + ρ + spike, with ρ' = (1 − kappa) ρ + sigma ε."""

    price_model: Literal["dissertation"] = "dissertation"
    constant: float
    month_jan_to_nov: list[float] = Field(min_length=11, max_length=11)
    weekday_mon_to_sat: list[float] = Field(min_length=6, max_length=6)
    hour_1_to_23: list[float] = Field(min_length=23, max_length=23)
    kappa: float = Field(gt=0, lt=2)
    sigma: float = Field(ge=0)
    # How often each spike size, in $/MWh, was seen. Each sign shares `spike_probability`.
    spike_counts: dict[float, int]
    spike_probability: float = Field(default=0.05, ge=0, lt=0.5)
    standard_errors: dict[str, float | list[float]] = {}


class EmpiricalMarket(_Stored):
    """Hourly price as a multiple of its recent level, on a chain counted from the record.

    price = level × (typical + deviation × max(typical, ½)), where typical is the sum of the two
    profiles. State 2 i + m is deviation bin i, with m = 1 after a run of dear hours.
    """

    price_model: Literal["empirical"] = "empirical"
    level_by_month_usd_mwh: list[Annotated[float, Field(gt=0)]] = Field(
        min_length=12, max_length=12
    )
    lowest_level_usd_mwh: float = Field(gt=0)
    profile_by_month_and_hour: list[list[float]]
    profile_by_weekday_and_hour: list[list[float]]
    deviation_edges: list[float]
    deviations: list[float]  # the mean in each state
    dear_run_edge: float
    run_half_life_hours: float = Field(gt=0)
    # How often each move was seen, by its flat index in [month, hour, state, next state].
    move_counts: dict[int, Annotated[int, Field(gt=0)]]
    # A month and hour borrows counts from its neighbours, and this many from all of them.
    month_bandwidth: float = Field(gt=0)
    hour_bandwidth: float = Field(gt=0)
    prior_count: float = Field(gt=0)

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        profiles = self.profile_by_month_and_hour, self.profile_by_weekday_and_hour
        states = 2 * (len(self.deviation_edges) + 1)
        if [list(map(len, profile)) for profile in profiles] != [[24] * 12, [24] * 7]:
            raise ValueError("the profiles need 24 hours for each of 12 months and 7 weekdays")
        if len(self.deviations) != states:
            raise ValueError("deviations needs two entries for each bin")
        if not self.move_counts or not all(0 <= i < 288 * states**2 for i in self.move_counts):
            raise ValueError("move_counts is empty, or has an index out of range")
        return self


Market = MarketParameters | EmpiricalMarket
Stored = TypeVar("Stored", bound=_Stored)


def save_parameters(parameters: _Stored, path: str | Path) -> None:
    write_text(path, parameters.model_dump_json(indent=1, exclude_none=True) + "\n")


def _parse(kind: type[Stored], content: dict, where: str | Path) -> Stored:
    version = content.get("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(
            f"{where}: format version {version}, but this phes reads {FORMAT_VERSION}. Upgrade it."
        )
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(f"{where}: {key}: {first['msg']}") from None


def _read(path: str | Path) -> dict:
    try:
        content = json.loads(Path(path).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: cannot be read as a parameter file ({error}).") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: a parameter file holds one JSON object.")
    return content


def parse_river(content: dict, where: str | Path) -> RiverParameters:
    return _parse(RiverParameters, content, where)


def parse_market(content: dict, where: str | Path) -> Market:
    if content.get("price_model") == "empirical":
        return _parse(EmpiricalMarket, content, where)
    return _parse(MarketParameters, content, where)


def load_river(path: str | Path) -> RiverParameters:
    return parse_river(_read(path), path)


def load_market(path: str | Path) -> Market:
    return parse_market(_read(path), path)
