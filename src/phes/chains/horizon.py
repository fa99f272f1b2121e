"""Lay a river's and a market's chains along the calendar, in plain 24-hour days."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from phes.calibration.profiles import typical_ratio
from phes.chains import empirical
from phes.chains.flow import cluster_of_day, flow_matrix, nearest_state, stationary_law
from phes.chains.price import price_chain, seasonal_level, spike_law
from phes.chains.process import Array, Process, Transition
from phes.parameters import ClusterName, EmpiricalMarket, MarketParameters, RiverParameters


@dataclass(frozen=True, eq=False)
class Chain:
    """One step of one chain: its matrix, and the states that it leads to."""

    matrix: Array
    next_states: Array


@dataclass(frozen=True)
class FlowPath:
    first_m3s: Array
    first_state: int
    steps: Sequence[Chain]


@dataclass(frozen=True)
class PricePath:
    prices_usd_mwh: Array  # (hours, states)
    first_state: int
    steps: Sequence[Chain]
    spikes_usd_mwh: Array
    spike_probabilities: Array


def clock(start: datetime.date, hours: int) -> tuple[Array, Array, Array]:
    """The month (1 to 12), weekday (0 is Monday) and hour of the day of each period."""
    day, hour = np.divmod(np.arange(hours), 24)
    month = (np.datetime64(start) + day).astype("datetime64[M]").astype(int) % 12 + 1
    return month, (start.weekday() + day) % 7, hour


def no_flow(hours: int) -> FlowPath:
    return FlowPath(np.zeros(1), 0, [Chain(np.eye(1), np.zeros(1))] * (hours - 1))


def flow_path(
    river: RiverParameters,
    start: datetime.date,
    hours: int,
    *,
    drift: Literal["mean", "zero"],
    fraction: float,
    cluster: ClusterName | None,
    initial_m3s: float | None,
) -> FlowPath:
    """The flow changes at midnight only: by the old day's chain, then to the nearest state of
    the new day's cluster."""
    days = [start + datetime.timedelta(days=day) for day in range(-(-hours // 24))]
    names = [cluster or cluster_of_day(river, day) for day in days]
    states = {name: np.array(river.clusters[name].states_m3s) for name in set(names)}

    @cache
    def step(today: ClusterName, tomorrow: ClusterName | None) -> Chain:
        if tomorrow is None:
            return Chain(np.eye(len(states[today])), fraction * states[today])
        nearest = [nearest_state(states[tomorrow], flow) for flow in states[today]]
        move = flow_matrix(river.clusters[today], drift) @ np.eye(len(states[tomorrow]))[nearest]
        return Chain(move, fraction * states[tomorrow])

    first = states[names[0]]
    return FlowPath(
        fraction * first,
        len(first) // 2 if initial_m3s is None else nearest_state(first, initial_m3s),
        [step(names[(t - 1) // 24], None if t % 24 else names[t // 24]) for t in range(1, hours)],
    )


def price_path(
    market: MarketParameters,
    start: datetime.date,
    hours: int,
    *,
    states: int,
    spikes: bool,
    negative_multiplier: float,
) -> PricePath:
    offsets, matrix = price_chain(market.kappa, market.sigma, states)
    law = spike_law(market, negative_multiplier) if spikes else (np.zeros(1), np.ones(1))
    prices = seasonal_level(market, *clock(start, hours))[:, None] + offsets
    return PricePath(prices, states // 2, [Chain(matrix, offsets)] * (hours - 1), *law)


def empirical_path(market: EmpiricalMarket, start: datetime.date, hours: int) -> PricePath:
    """Spikes are states of this chain, so there is no separate law for them."""
    month, weekday, hour = clock(start, hours)
    deviations, matrices = np.array(market.deviations), empirical.matrices(market)
    typical, spread = typical_ratio(market, month, weekday, hour)
    ratios = typical[:, None] + spread[:, None] * deviations
    step = cache(lambda month, hour: Chain(matrices[month - 1, hour], deviations))
    return PricePath(
        empirical.level_usd_mwh(market, start, hours)[:, None] * ratios,
        2 * int(np.searchsorted(market.deviation_edges, 0.0)),
        list(map(step, month[:-1].tolist(), hour[:-1].tolist())),
        np.zeros(1),
        np.ones(1),
    )


def combine(flow: FlowPath, price: PricePath) -> Process:
    @cache
    def both(flow_step: Chain, price_step: Chain) -> Transition:
        return Transition(
            flow_step.matrix, flow_step.next_states, price_step.matrix, price_step.next_states
        )

    return Process(
        price.prices_usd_mwh,
        [both(*steps) for steps in zip(flow.steps, price.steps, strict=True)],
        flow.first_m3s,
        price.spikes_usd_mwh,
        price.spike_probabilities,
        flow.first_state,
        price.first_state,
    )


def negative_price_frequency(process: Process) -> float:
    """P(price < 0) averaged over the horizon, the price chain starting at its long-run law."""
    matrices = [step.price_matrix for step in process.transitions]
    first_day = np.linalg.multi_dot([np.eye(process.shape(0)[0]), *matrices[:24]])
    laws = [stationary_law(first_day)]
    for matrix in matrices:
        laws.append(laws[-1] @ matrix)
    # The chance of a spike below each size in turn, and last of any spike.
    below = np.append(0.0, np.cumsum(process.spike_probabilities))
    negative = below[np.searchsorted(process.spikes_usd_mwh, -np.asarray(process.prices_usd_mwh))]
    return float((np.array(laws) * negative).sum(axis=1).mean())
