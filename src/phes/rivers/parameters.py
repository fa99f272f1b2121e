"""A river's stored parameters, whether printed or fitted."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from phes.parameters import Stored, Strict, parse_stored, read_stored

ClusterName = Literal["normal", "drought", "flood"]
CLUSTERS: tuple[ClusterName, ...] = ("normal", "drought", "flood")


class FlowCluster(Strict):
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


class RiverParameters(Stored):
    clusters: dict[ClusterName, FlowCluster]
    # The cluster of each month (12 entries) or of each day of a common year (365).
    calendar: list[ClusterName]

    @model_validator(mode="after")
    def _check_calendar(self) -> Self:
        if len(self.calendar) not in (12, 365) or set(self.clusters) != set(CLUSTERS):
            raise ValueError("a river needs three clusters and a calendar of 12 or 365 entries")
        return self


def parse_river(content: dict, where: str | Path) -> RiverParameters:
    return parse_stored(RiverParameters, content, where)


def load_river(path: str | Path) -> RiverParameters:
    return parse_river(read_stored(path), path)
