"""The stored parameters of the empirical price model."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from phes.markets.model import PriceModel


class EmpiricalParameters(PriceModel):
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
