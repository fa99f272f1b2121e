"""Water that crosses New Year, and what perfect foresight earns under the same rule.

Every year starts from the same fill. Water used up by its end is charged at what the plant was
paid for its energy, or at the mean price if that is more, and water left over earns nothing. So
neither can flatter the year.
"""

import numpy as np

from phes.plants.model import Cell
from phes.trading.registry import trading_for
from phes.trading.replayed import Replayed

_NEGLIGIBLE = 0.001  # of a year's revenue
_FILLINGS, _LAST_HOURS = 10, 168
_SEARCHES = 6


def water_price(run: Replayed) -> float:
    """What each MWh of stored energy that is used up is charged."""
    prices, sold = run.history.paid_prices, np.maximum(run.energy_mwh, 0)
    paid = float(np.nan_to_num(prices) @ sold / sold.sum()) if sold.any() else 0.0
    return max(paid, float(np.nanmean(prices)), 0.0)


def stored_gain_mwh(run: Replayed) -> float:
    return float(run.stored_mwh[-1] - run.stored_mwh[0])


def revenue(run: Replayed) -> float:
    return float(run.cash.sum()) + water_price(run) * min(stored_gain_mwh(run), 0.0)


def foresight_revenue(cell: Cell, policy: Replayed) -> float:
    """The best revenue found for known prices. The last days, over which the reservoir could be
    filled many times, are planned again with the end value that leaves it as full as it began."""
    history, plant, price = policy.history, cell.plant(), water_price(policy)
    foresight = trading_for(history.trading).foresight
    year = foresight(cell, history, price)
    price, best = max(price, water_price(year)), max(revenue(policy), revenue(year))
    fillings_h = _FILLINGS * float(plant.stored_mwh(*plant.state_at(1.0))) / plant.most_mwh
    day = max(int(history.timeline.hours - max(fillings_h, _LAST_HOURS)) // 24, 0)
    step = history.timeline.step_at(day)
    before, last_days = float(year.cash[:step].sum()), history.since(day)
    then, (low, high) = tuple(year.states[:, step].tolist()), (0.0, 2 * price)
    gain_mwh, end_value = stored_gain_mwh(year), water_price(policy)
    for _ in range(_SEARCHES):
        if abs(gain_mwh) * price <= _NEGLIGIBLE * abs(best):
            break
        low, high = (low, end_value) if gain_mwh > 0 else (end_value, high)
        end_value = (low + high) / 2
        run = foresight(cell, last_days, end_value, then)
        gain_mwh = float(run.stored_mwh[-1] - year.stored_mwh[0])
        charge = max(price, water_price(run)) * min(gain_mwh, 0.0)
        best = max(best, before + float(run.cash.sum()) + charge)
    return best
