"""Water that crosses New Year, and what perfect foresight earns under the same rule.

A short store starts every year from the same fill. Water used up by its end is charged at what the
plant was paid for its energy, or at the mean price if that is more, and water left over earns
nothing.

That would punish a long store, which should often end a year fuller than it began. It starts
half full and trades as if it went on. What it has gained or lost by the end is
counted at the water values of that day.
"""

import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from phes.plants.conditions import WaterCurve, end_worth
from phes.plants.model import Array, Cell
from phes.trading.desk import Desk
from phes.trading.history import LEAD_HOURS
from phes.trading.market import PRICE
from phes.trading.registry import trading_for
from phes.trading.replayed import Replayed
from phes.trading.water_values.choice import is_long_store, outlasts_two_days
from phes.trading.water_values.notes import thin_fit_note

if TYPE_CHECKING:
    from phes.trading.water_values.seasonal import Seasonal

_NEGLIGIBLE = 0.001  # of a year's revenue
_FILLINGS, _LAST_HOURS = 10, 168
_SEARCHES = 6
_NEW_YEAR_FILL = 0.5  # a full or empty start in every year would be a gift, or a handicap
_CHARTED_FILLS = np.linspace(0.025, 0.975, 20)


def _seasonal(desk: Desk, cell: Cell) -> "Seasonal | None":
    if not is_long_store(cell.plant()):
        return None
    from phes.trading.water_values.seasonal import seasonal_for  # a short store needs no kernels

    return seasonal_for(desk, cell)


def for_new_year(desk: Desk, cell: Cell) -> Cell:
    """A cell whose horizon is the desk's year, with the first level and end value to replay."""
    changes = {}
    if not cell.end_value_usd_mwh:  # or the plant would empty itself, and be charged for it
        fitted = desk.fitted.records[PRICE].dropna().iloc[-LEAD_HOURS:]
        changes["end_value_usd_mwh"] = max(float(fitted.mean()), 0.0)
    if hasattr(cell, "initial_fill") and is_long_store(cell.plant()):
        changes["initial_fill"] = _NEW_YEAR_FILL
    return cell.model_copy(update=changes)


def settle_year(desk: Desk, cell: Cell, run: Replayed) -> dict[str, Any]:
    """What the replay of a cell from `for_new_year` comes to, in plain types.

    `revenue`, `foresight`, `stored_gain_mwh` and `water_price` are columns of the table of years.
    `water_note` is a caution or None, and `seasons` is for `phes.report.seasons` or None.
    """
    gain_mwh, seasons = stored_gain_mwh(run), None
    if seasonal := _seasonal(desk, cell):
        timeline = run.history.timeline
        end = cell.start + datetime.timedelta(timeline.days)
        curve = seasonal.curve(end, run.history.publish(len(timeline) - 1), np.empty(0))
        best = trading_for(run.history.trading).foresight(cell, run.history, curve)
        earned, foreseen = (float(each.cash.sum()) + _gained(curve, each) for each in (run, best))
        foreseen, price = max(foreseen, earned), _mean_value(curve, run)
        if outlasts_two_days(seasonal.store.plant):
            seasons = _seasons(seasonal, run, best)
    else:
        earned, foreseen, price = revenue(run), foresight_revenue(cell, run), water_price(run)
    return {
        "revenue": earned,
        "foresight": foreseen,
        "stored_gain_mwh": gain_mwh,
        "water_price": price,
        "water_note": thin_fit_note(desk, cell),
        "seasons": seasons,
    }


def stored_gain_mwh(run: Replayed) -> float:
    """How much more the store holds at the end than at the start."""
    return float(run.stored_mwh[-1] - run.stored_mwh[0])


def _gained(curve: WaterCurve, run: Replayed) -> float:
    first, last = end_worth(curve, run.stored_mwh[[0, -1]])
    return float(last - first)


def _mean_value(curve: WaterCurve, run: Replayed) -> float:
    """Of each MWh between the first level and the last."""
    slopes = np.diff(curve.worth) / np.diff(curve.stored_mwh)
    if abs(gain_mwh := stored_gain_mwh(run)) > 1e-9 * curve.stored_mwh[-1]:
        return _gained(curve, run) / gain_mwh
    return float(slopes[np.searchsorted(curve.stored_mwh[1:-1], run.stored_mwh[0])])


def _seasons(seasonal: "Seasonal", run: Replayed, best: Replayed) -> dict[str, Any]:
    """The fill at each midnight, and the fitted water values by week and by fill."""
    timeline = run.history.timeline
    midnights = [timeline.step_at(day) for day in range(timeline.days + 1)]

    def fills(each: Replayed) -> Array:
        full = each.plant.levels(*each.plant.state_at(1.0))["upper"]
        return each.plant.levels(*each.states[:, midnights])["upper"] / full

    return {
        "fill": fills(run).round(3).tolist(),
        "foresight_fill": fills(best).round(3).tolist(),
        "water_values": seasonal.by_week(_CHARTED_FILLS).round(2).tolist(),
    }


def water_price(run: Replayed) -> float:
    """What a short store is charged for each MWh that it has used up."""
    prices, sold = run.history.paid_prices, np.maximum(run.energy_mwh, 0)
    if np.isnan(prices).all():  # a year's last days, planned again, may fall in a gap
        return 0.0
    paid = float(np.nan_to_num(prices) @ sold / sold.sum()) if sold.any() else 0.0
    return max(paid, float(np.nanmean(prices)), 0.0)


def revenue(run: Replayed) -> float:
    """A short store's cash, less that charge."""
    return float(run.cash.sum()) + water_price(run) * min(stored_gain_mwh(run), 0.0)


def foresight_revenue(cell: Cell, policy: Replayed) -> float:
    """A short store's best revenue for known prices. The last days, over which it could be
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
