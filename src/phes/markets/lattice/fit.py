"""From an hourly price record to a market's parameters."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from phes.autoregression import adjacent_pairs, fit_autoregression
from phes.errors import InputError
from phes.markets.lattice import seasonality
from phes.markets.lattice.spikes import SPIKE_SHARE, count_spikes, find_spikes
from phes.markets.record import HOUR, check_record

# Residuals below this share of the largest price are the regression's rounding error.
_ROUNDING_ERROR = 1e-10


@dataclass(frozen=True)
class PriceParts:
    """A record as seasonal level + ρ + spike, in $/MWh, over the hours that have a price."""

    coefficients: np.ndarray
    standard_errors: np.ndarray
    rho: pd.Series
    spikes: np.ndarray


def estimate(price: pd.Series, *, name: str) -> dict[str, Any]:
    """Fit the seasonal level, the spike counts and the AR(1) of what is left.

    `price` is hourly, in $/MWh, with NaN for a gap, on the market's own clock (naive or not).
    """
    parts = split_prices(price, name=name)
    before, after = adjacent_pairs(parts.rho, HOUR)
    fit = fit_autoregression(before.to_numpy(), after.to_numpy(), intercept=False)
    return {
        **_by_field(parts.coefficients),
        "kappa": 1 - fit.slope,
        "sigma": fit.sigma,
        "spike_counts": count_spikes(parts.spikes),
        "spike_probability": SPIKE_SHARE,
        "standard_errors": {
            **_by_field(parts.standard_errors),
            "kappa": fit.slope_error,
            "sigma": fit.sigma_error,
        },
    }


def split_prices(price: pd.Series, *, name: str) -> PriceParts:
    """Regress on the seasons to find the spikes, then regress again without the spikes."""
    where = f"Market '{name}'"
    price = price.dropna().astype(float).sort_index(kind="stable")
    check_record(price, where)
    design = seasonality.design_matrix(price.index)
    if not seasonality.is_identified(design):
        raise InputError(
            f"{where}: the record leaves out some hours of the day or days of the week, so their "
            "effects cannot be fitted. Give prices for all 24 hours and all 7 days."
        )
    prices = price.to_numpy()
    negligible = _ROUNDING_ERROR * np.abs(prices).max()

    spikes = find_spikes(prices - design @ seasonality.regress(design, prices))
    spikes[np.abs(spikes) <= negligible] = 0
    coefficients = seasonality.regress(design, prices - spikes)
    rho = price - spikes - design @ coefficients
    rho[rho.abs() <= negligible] = 0
    return PriceParts(coefficients, seasonality.standard_errors(design, rho), rho, spikes)


def _by_field(values: np.ndarray) -> dict[str, float | list[float]]:
    effects = {field: values[part].tolist() for field, part in seasonality.EFFECTS.items()}
    return {"constant": float(values[0]), **effects}
