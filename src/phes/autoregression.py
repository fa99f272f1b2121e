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
    # Not its OLS, whose import takes longer than a whole fit. Drawing a fit needs neither.
    from statsmodels.stats.sandwich_covariance import cov_white_simple

    varies = np.ptp(before) > 0
    if intercept:
        before, after = before - before.mean(), after - after.mean()
    slope, slope_error, residuals = 0.0, 0.0, after
    if varies:
        slope = before @ after / (squares := before @ before)
        residuals = after - slope * before
        scores, inverse_hessian = (before * residuals)[:, None], [[1 / squares]]
        slope_error = (
            cov_white_simple((scores, inverse_hessian), use_correction=False).item() ** 0.5
        )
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
