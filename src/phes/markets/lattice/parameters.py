"""The stored parameters of the dissertation's price model."""

from typing import Literal

from pydantic import Field

from phes.markets.model import PriceModel


class LatticeParameters(PriceModel):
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
