"""A fit set against its own record: a standard store, valued three ways.

The store is the dissertation's closed loop. Its water is a single level, so a kernel of a few
lines values ten years in a second, and gives what the general solver and replay would.
"""

import math

import numpy as np
import pandas as pd

from phes.chains import Chain
from phes.compiled import inlined, kernel
from phes.markets.model import FitCheck, PriceChain, PriceModel
from phes.markets.record import in_whole_days
from phes.plants.model import Array

_STEP_MWH, _LEVELS, _STEPS_AN_HOUR, _EFFICIENCY = 25.0, 21, 4, 0.88
_FIRST_LEVEL = _LEVELS // 2
_SOLD_MWH, _BOUGHT_MWH = _STEP_MWH * _EFFICIENCY, _STEP_MWH / _EFFICIENCY
# A warning is due past either. Some room is left above perfect foresight, because in a market
# that is easy to foresee a sound policy comes within a few percent of it.
MOST_OVER_FORESIGHT, MOST_OVER_REPLAY = 0.1, 0.2


@inlined
def _best(after: Array, price: float, values: Array) -> None:
    """values[l] = max over moves of the hour's cash + after[the level that the move leaves]."""
    for level in range(_LEVELS):
        values[level] = after[level]
    for steps in range(1, _STEPS_AN_HOUR + 1):
        sold, bought = steps * _SOLD_MWH * price, steps * _BOUGHT_MWH * price
        for level in range(_LEVELS - steps):
            values[level + steps] = max(values[level + steps], after[level] + sold)
        for level in range(_LEVELS - steps):
            values[level] = max(values[level], after[level + steps] - bought)


@kernel(
    "f8(f8[:, ::1], f8[:, :, ::1], i8[::1], f8[::1], f8[::1], i8, b1[::1], f8[:, ::1], f8[:, ::1])"
)
def _solve(
    prices: Array,
    matrices: Array,
    matrix_of_hour: Array,
    spikes: Array,
    chances: Array,
    first_state: int,
    priced: Array,
    beliefs: Array,
    believed: Array,
) -> float:
    """The expected cash. `believed`, [hour, level], gets the states' values weighted by `beliefs`,
    [hour, state]. Nothing is traded in an hour that is not `priced`."""
    states = prices.shape[1]
    values, after = np.zeros((states, _LEVELS)), np.zeros((states, _LEVELS))
    best = np.empty(_LEVELS)
    for hour in range(len(priced) - 1, -1, -1):
        np.dot(matrices[matrix_of_hour[hour]], values, after)
        for state in range(states):
            for level in range(_LEVELS):
                believed[hour, level] += beliefs[hour, state] * after[state, level]
                values[state, level] = 0.0 if priced[hour] else after[state, level]
            for spike in range(len(spikes) if priced[hour] else 0):
                _best(after[state], prices[hour, state] + spikes[spike], best)
                for level in range(_LEVELS):
                    values[state, level] += chances[spike] * best[level]
    return values[first_state, _FIRST_LEVEL]


@kernel("f8(f8[:, ::1], f8[::1])")
def _replay(believed: Array, prices: Array) -> float:
    level, cash = _FIRST_LEVEL, 0.0
    for hour in range(len(prices)):
        chosen, earned = level, 0.0
        for left in range(max(level - _STEPS_AN_HOUR, 0), min(level + _STEPS_AN_HOUR + 1, _LEVELS)):
            gain = prices[hour] * (level - left) * (_SOLD_MWH if left < level else _BOUGHT_MWH)
            if gain + believed[hour, left] > earned + believed[hour, chosen]:  # never, in a gap
                chosen, earned = left, gain
        level, cash = chosen, cash + earned
    return cash


def _expect(chain: PriceChain, priced: Array, beliefs: Array) -> tuple[float, Array]:
    numbers = {step: number for number, step in enumerate(dict.fromkeys(chain.steps))}
    believed = np.zeros((len(priced), _LEVELS))
    expected = _solve(
        np.ascontiguousarray(chain.prices_usd_mwh, float),
        np.array([step.matrix for step in numbers]),
        np.array([numbers[step] for step in chain.steps]),
        chain.spikes_usd_mwh,
        chain.spike_probabilities,
        chain.first_state,
        priced,
        beliefs,
        believed,
    )
    return expected, believed


def value_three_ways(market: PriceModel, price: pd.Series) -> FitCheck:
    """Over the days of `price`, from half full. No way trades in a gap."""
    price = in_whole_days(price)
    start, prices = price.index[0].date(), price.to_numpy(float, copy=True)
    chain = market.chain(start, len(prices) + 1)
    observer = market.observe(chain, start, 0, np.empty(0))
    beliefs = np.zeros((len(prices), chain.prices_usd_mwh.shape[1]))
    for row, paid in zip(beliefs, prices.tolist(), strict=True):
        if not math.isnan(paid):
            weights, scale = observer.belief(paid)
            for state, share in weights:
                row[state] += scale * share
        observer.advance(paid)
    priced = ~np.isnan(prices)
    expected, believed = _expect(chain, priced, beliefs)

    certain = [Chain(np.eye(1), np.zeros(1))] * len(prices)
    known = PriceChain(prices[:, None], 0, certain, np.zeros(1), np.ones(1))
    foresight, _ = _expect(known, priced, np.zeros((len(prices), 1)))
    return FitCheck(
        expected=expected, replayed=_replay(believed, prices), perfect_foresight=foresight
    )


def overstates(check: FitCheck) -> bool:
    return check.expected > min(
        check.perfect_foresight + MOST_OVER_FORESIGHT * abs(check.perfect_foresight),
        check.replayed + MOST_OVER_REPLAY * abs(check.replayed),
    )


def _in_words(check: FitCheck, currency: str | None) -> list[str]:
    amounts = check.expected, check.replayed, check.perfect_foresight
    money = f" {currency}" if currency else ""
    if max(map(abs, amounts)) < 1e6:
        return [f"{amount:,.0f}{money}" for amount in amounts]
    return [f"{amount / 1e6:,.2f} million{money}" for amount in amounts]


def check_fit(market: PriceModel, price: pd.Series) -> FitCheck:
    """`price` is the record of the fitted years."""
    check = value_three_ways(market, price)
    if not overstates(check):
        return check
    expected, replayed, foresight = _in_words(check, market.currency)
    warning = (
        "its price model expects more than history bears out, so its values are overstated. Over "
        f"the fitted years it values a 500 MWh store at {expected}, but its own policy earns "
        f"{replayed} on the record, and perfect foresight {foresight}. {market.remedy}, and judge "
        "a plant by `phes backtest`."
    )
    return check.model_copy(update={"warning": warning})
