"""From a daily flow record to a river's parameters."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from phes.autoregression import adjacent_pairs, fit_autoregression
from phes.errors import InputError
from phes.rivers.clusters import DAYS, calendar_of_thirds, day_of_common_year, fuzzy_calendar
from phes.rivers.parameters import CLUSTERS, ClusterName, FlowCluster, RiverParameters
from phes.rivers.states import choose_states, share_given_states

MIN_DAYS_OF_YEAR = 270
MAX_UNSEEN_STRETCH_DAYS = 60
MIN_PAIRS = 20
_MIN_YEARS_TO_COMPARE = 5
DAY = pd.Timedelta(days=1)

Pairs = Literal["adjacent", "joined"]
GivenStates = Sequence[float] | Mapping[ClusterName, Sequence[float]] | None


def fit_river(
    flow: pd.Series,
    *,
    name: str,
    source: str,
    origin: Literal["fitted", "simulated"] = "fitted",
    states_m3s: GivenStates = None,
    pairs: Pairs = "adjacent",
) -> RiverParameters:
    """Cluster the days of the year, then fit an AR(1) and a set of states to each cluster.

    `flow` is daily, in m³/s, with NaN for a gap. `states_m3s` is one list for all clusters or a
    list by cluster; states that are not given are chosen from the data. `pairs="joined"` lays each
    cluster's stretches end to end, so the jumps between them count as daily changes.
    """
    where = f"River '{name}'"
    if pairs not in ("adjacent", "joined"):
        raise InputError(f"{where}: pairs is {pairs!r}. Use 'adjacent' or 'joined'.")
    given = _states_by_cluster(states_m3s, where)
    flow = flow.dropna().astype(float).sort_index()
    _check_record(flow, where)
    flow = flow.tz_localize(None)  # a day is one step, whatever the clocks do

    calendar, stand_ins = fuzzy_calendar(flow), []
    if _fewest_pairs(flow, calendar) < MIN_PAIRS:
        calendar, stand_ins = calendar_of_thirds(flow), ["calendar"]
    if (fewest := _fewest_pairs(flow, calendar)) < MIN_PAIRS:
        raise InputError(
            f"{where}: the record is too short or too broken to fit. One cluster has {fewest} "
            f"pairs of consecutive days, and the minimum is {MIN_PAIRS}. Give more daily flows."
        )
    flow = flow.asfreq("D")  # gaps come back as NaN, so that joining cannot close them
    labels = calendar[day_of_common_year(flow.index)]
    clusters = {
        cluster: _fit_cluster(
            flow[labels == cluster], given.get(cluster), pairs, f"{where}, {cluster} days"
        )
        for cluster in CLUSTERS
    }
    return RiverParameters(
        origin=origin,
        source=source,
        stand_ins=stand_ins,
        clusters=clusters,
        calendar=calendar.tolist(),
    )


def _states_by_cluster(states: GivenStates, where: str) -> Mapping[ClusterName, Sequence[float]]:
    if states is None:
        return {}
    if not isinstance(states, Mapping):
        return dict.fromkeys(CLUSTERS, states)
    if unknown := [key for key in states if key not in CLUSTERS]:
        raise InputError(
            f"{where}: states_m3s names the cluster {unknown[0]!r}. Use {', '.join(CLUSTERS)}."
        )
    return states


def _check_record(flow: pd.Series, where: str) -> None:
    seen = np.unique(day_of_common_year(pd.DatetimeIndex(flow.index)))
    if len(seen) < MIN_DAYS_OF_YEAR:
        raise InputError(
            f"{where}: the record is too short to fit. It covers {len(seen)} of the {DAYS} days of "
            f"the year, and the minimum is {MIN_DAYS_OF_YEAR}. Give about a year or more of daily "
            "flows, or widen `years`."
        )
    unseen = np.diff(seen, append=seen[0] + DAYS) - 1
    if unseen.max() > MAX_UNSEEN_STRETCH_DAYS:
        first = pd.Timestamp(2019, 1, 1) + DAY * int(seen[unseen.argmax()] + 1)
        raise InputError(
            f"{where}: no year has a flow for the {unseen.max()} days from {first.day} {first:%B}, "
            f"and at most {MAX_UNSEEN_STRETCH_DAYS} in a row can be given a cluster unseen. "
            "Add a year that covers that season."
        )
    impossible = flow[(flow < 0) | np.isinf(flow)]
    if len(impossible):
        raise InputError(
            f"{where}: the flow on {impossible.index[0]:%Y-%m-%d} is {impossible.iloc[0]:g} m³/s. "
            f"Set negative or infinite flows ({len(impossible)} in all) to 0, or leave them blank."
        )


def _fewest_pairs(flow: pd.Series, calendar: np.ndarray) -> int:
    labels = calendar[day_of_common_year(flow.index)]
    return min(len(adjacent_pairs(flow[labels == cluster], DAY)[0]) for cluster in CLUSTERS)


def _fit_cluster(
    days: pd.Series, given: Sequence[float] | None, pairs: Pairs, where: str
) -> FlowCluster:
    before, after = adjacent_pairs(days, DAY) if pairs == "adjacent" else _joined_pairs(days)
    fit = fit_autoregression(before.to_numpy(), after.to_numpy(), intercept=True)
    flows = days.dropna().to_numpy()
    states, shares = (
        choose_states(flows) if given is None else share_given_states(flows, given, where)
    )
    return FlowCluster(
        phi=fit.slope,
        sigma=fit.sigma,
        delta=flows.mean(),
        states_m3s=states,
        state_shares=shares,
        standard_errors={
            "phi": fit.slope_error,
            "sigma": fit.sigma_error,
            "delta": _error_of_mean(days.dropna(), fit.slope),
        },
    )


def _joined_pairs(days: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Successive days of a cluster, across other clusters' days but never across a gap."""
    before, after = days.iloc[:-1], days.iloc[1:]
    both_seen = before.notna().to_numpy() & after.notna().to_numpy()
    return before[both_seen], after[both_seen]


def _error_of_mean(days: pd.Series, phi: float) -> float:
    """From the differences between years, which an AR(1) understates, if there are enough."""
    by_year = (days - days.mean()).groupby(days.index.year).sum()
    if len(by_year) >= _MIN_YEARS_TO_COMPARE:
        return float(by_year.std() * np.sqrt(len(by_year)) / len(days))
    independent_days = max(1.0, len(days) * (1 - phi) / (1 + phi))
    return float(days.std() / np.sqrt(independent_days))
