"""The stored parameters of the empirical price model."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from phes.markets.model import PriceModel
from phes.markets.outlook import FEATURES, States

Positive = Annotated[float, Field(gt=0)]
_MOST_STATES = 101


class EmpiricalParameters(PriceModel):
    """Hourly price as a multiple of its recent level, on a chain counted from the record.

        price = level × (usual + spread × deviation)

    where `usual` is the sum of the two profiles. `phes.markets.outlook` describes the states.
    """

    format_version: int = Field(2, ge=2)
    price_model: Literal["empirical"] = "empirical"
    level_by_month: list[Positive] = Field(min_length=12, max_length=12)
    lowest_level: Positive
    most_surge: float = Field(ge=1)
    profile_by_month_and_hour: list[list[float]]
    profile_by_weekday_and_hour: list[list[float]]
    spread_by_month_and_hour: list[list[Positive]]
    outlook_hours: int = Field(ge=1, le=23)
    outlook_weights: list[list[float]]  # [hour, feature]
    outlooks: list[float] = Field(min_length=1)
    deviations: list[list[float]]  # [outlook bin, deviation bin]
    # By state: the factor by which the level changes in the hour, on average.
    level_growth: list[Positive] = Field(max_length=_MOST_STATES)
    # `Counts`, by flat index. An hour weighs as much as its level, over that usual in its month.
    moves: dict[int, Positive] = Field(min_length=1)
    deviation_sums: dict[int, float]

    @property
    def states(self) -> States:
        return States(self.outlooks, self.deviations)

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        states, rows = len(self.level_growth), len(self.outlooks)
        shapes = {
            "profile_by_month_and_hour": (12, 24),
            "profile_by_weekday_and_hour": (7, 24),
            "spread_by_month_and_hour": (12, 24),
            "outlook_weights": (24, FEATURES),
            "deviations": (rows, states // rows),
        }
        if not states or states % rows:
            raise ValueError("level_growth needs an entry for each entry of deviations")
        for name, (count, length) in shapes.items():
            if list(map(len, getattr(self, name))) != [length] * count:
                raise ValueError(f"{name} needs {count} rows of {length}")
        if any(row != sorted(row) for row in (self.outlooks, *self.deviations)):
            raise ValueError("outlooks and each row of deviations must rise")
        for name, size in (("moves", 288 * states**2), ("deviation_sums", 288 * states)):
            if not all(0 <= index < size for index in getattr(self, name)):
                raise ValueError(f"{name} has an index out of range")
        return self
