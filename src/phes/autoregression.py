"""First-order autoregression on a record with gaps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from phes.errors import InputError

# A short, trending record can give a slope of 1 or more, which has no long-run law.
MAX_PERSISTENCE = 0.999


@dataclass(frozen=True)
class Autoregression:
    slope: float
    sigma: float
    slope_error: float
    sigma_error: float


def adjacent_pairs(values: pd.Series, step: pd.Timedelta) -> tuple[pd.Series, pd.Series]:
    """Each value that has another exactly one `step` later, and that later value."""
    seen = values.dropna()
    adjacent = (seen.index[1:] - seen.index[:-1]) == step
    return seen.iloc[:-1][adjacent], seen.iloc[1:][adjacent]


def fit_autoregression(before: np.ndarray, after: np.ndarray, *, intercept: bool) -> Autoregression:
    """Least squares for after = (c +) slope × before + σ ε, with σ by maximum likelihood.

    Shocks to flows and prices are neither Gaussian nor of one size, so neither standard error
    assumes it: the slope's is White's, and σ's comes from the residuals' fourth moment.
    """
    # statsmodels is slow to import, and the modules that only draw a fit do not need it.
    from statsmodels.regression.linear_model import OLS

    varies = np.ptp(before) > 0
    if intercept:
        before, after = before - before.mean(), after - after.mean()
    slope, slope_error, residuals = 0.0, 0.0, after
    if varies:
        fit = OLS(after, before[:, None], hasconst=False).fit(cov_type="HC0")
        slope, slope_error, residuals = fit.params[0], fit.bse[0], fit.resid
    sigma = float(np.sqrt(np.mean(residuals**2)))
    sigma_error = np.std(residuals**2) / (2 * sigma * np.sqrt(len(after))) if sigma else 0.0
    return Autoregression(
        slope=float(np.clip(slope, -MAX_PERSISTENCE, MAX_PERSISTENCE)),
        sigma=sigma,
        slope_error=float(slope_error),
        sigma_error=float(sigma_error),
    )


def periods_of(years: tuple[int, int], step: str, name: str) -> pd.DatetimeIndex:
    first, last = years
    if first > last:
        raise InputError(f"years is [{first}, {last}]. Give the earlier year first.")
    start, end = pd.Timestamp(first, 1, 1), pd.Timestamp(last + 1, 1, 1)
    return pd.date_range(start, end, freq=step, inclusive="left", name=name)
