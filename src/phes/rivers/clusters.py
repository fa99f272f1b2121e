"""Splitting the 365 days of the year into drought, normal and flood."""

import numpy as np
import pandas as pd

from phes.rivers.parameters import ClusterName

DAYS = 365
DRY_TO_WET: tuple[ClusterName, ...] = ("drought", "normal", "flood")
# Flows below this share of the record's mean count as dry, so that zero has a logarithm.
_DRY_SHARE_OF_MEAN = 0.01
# Two centres can converge on one point, as they do at Fort Edward. The direction from which they
# approach then divides their days, so the iteration must stop well above rounding error.
_TOLERANCE = 1e-7


def day_of_common_year(dates: pd.DatetimeIndex) -> np.ndarray:
    """0 for 1 January to 364 for 31 December. 29 February counts as the 28th."""
    day = dates.day_of_year.to_numpy() - 1
    return day - (dates.is_leap_year & (day >= 59))


def fuzzy_calendar(flow_m3s: pd.Series) -> np.ndarray:
    """Each day's cluster by fuzzy c-means (m = 2): days are samples, years' log flows features."""
    # scikit-fuzzy is slow to import, and the modules that only draw a fit do not need it.
    from skfuzzy.cluster import cmeans

    log_flows = _log_flows(flow_m3s)
    start = np.eye(3)[_thirds(log_flows)].T
    membership = cmeans(log_flows, 3, 2, error=_TOLERANCE, maxiter=2000, init=start)[1]
    return _name_by_mean_flow(membership.argmax(axis=0), flow_m3s)


def calendar_of_thirds(flow_m3s: pd.Series) -> np.ndarray:
    """The driest, the middle and the wettest third of the days, by mean log flow."""
    return _name_by_mean_flow(_thirds(_log_flows(flow_m3s)), flow_m3s)


def _log_flows(flow_m3s: pd.Series) -> np.ndarray:
    """(years, 365). A missing value is the day's mean over the other years, for clustering only."""
    dry_m3s = _DRY_SHARE_OF_MEAN * flow_m3s.mean() or 1.0
    dates = flow_m3s.index
    logs = np.log(flow_m3s.clip(lower=dry_m3s))
    table = logs[(dates.month != 2) | (dates.day != 29)]
    table = table.groupby([table.index.year, day_of_common_year(table.index)]).mean().unstack()
    typical = np.interp(np.arange(DAYS), table.columns, table.mean(), period=DAYS)
    values = table.reindex(columns=range(DAYS)).to_numpy()
    return np.where(np.isnan(values), typical, values)


def _thirds(log_flows: np.ndarray) -> np.ndarray:
    # Rounding lets equal days tie, and ties keep their order in the year.
    order = np.argsort(log_flows.mean(axis=0).round(9), kind="stable")
    return np.argsort(order) * 3 // DAYS


def _name_by_mean_flow(groups: np.ndarray, flow_m3s: pd.Series) -> np.ndarray:
    means = flow_m3s.groupby(groups[day_of_common_year(flow_m3s.index)]).mean().reindex(range(3))
    rank = np.argsort(np.argsort(means.to_numpy(), kind="stable"))
    return np.array(DRY_TO_WET)[rank[groups]]
