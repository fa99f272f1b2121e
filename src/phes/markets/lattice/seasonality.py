"""The regression of hourly prices on month, weekday and hour."""

import numpy as np
import pandas as pd
from scipy import sparse

# The coefficients after the constant. December, Sunday and hour 0 are the baselines.
EFFECTS = {
    "month_jan_to_nov": slice(1, 12),
    "weekday_mon_to_sat": slice(12, 18),
    "hour_1_to_23": slice(18, 41),
}
COEFFICIENTS = 41


def design_matrix(times: pd.DatetimeIndex) -> sparse.csr_array:
    """(hours, 41) dummies on the local clock. Sparse: a row holds at most four ones."""
    blocks = [
        sparse.csr_array(np.ones((len(times), 1))),
        _dummies(times.month - 1, 12)[:, :-1],
        _dummies(times.day_of_week, 7)[:, :-1],
        _dummies(times.hour, 24)[:, 1:],
    ]
    return sparse.hstack(blocks, format="csr")


def _dummies(levels: pd.Index, count: int) -> sparse.csr_array:
    rows = np.arange(len(levels))
    return sparse.csr_array((np.ones(len(rows)), (rows, levels)), shape=(len(rows), count))


def is_identified(design: sparse.csr_array) -> bool:
    return bool(np.linalg.matrix_rank((design.T @ design).toarray()) == COEFFICIENTS)


def regress(design: sparse.csr_array, prices: np.ndarray) -> np.ndarray:
    return np.linalg.solve((design.T @ design).toarray(), design.T @ prices)


def standard_errors(design: sparse.csr_array, residuals: pd.Series) -> np.ndarray:
    """Sandwich errors that allow any correlation between the hours of one week."""
    week = (residuals.index - residuals.index[0]).days // 7
    weighted = design.multiply(residuals.to_numpy()[:, None])
    scores = (_dummies(week, week.max() + 1).T @ weighted).toarray()
    influence = np.linalg.solve((design.T @ design).toarray(), scores.T)
    return np.sqrt((influence**2).sum(axis=1))
