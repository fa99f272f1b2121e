"""A lake on simulated records."""

import datetime
from dataclasses import replace
from functools import cache

import numpy as np
from samples import simulated
from trading import desks

from phes.appraisal.year_end import for_new_year, settle_year
from phes.trading.history import take_history
from phes.trading.registry import trading_for
from phes.trading.water_values.choice import water_values_for

PRICE, FLOW = desks.DAY_AHEAD, simulated("simulated_river")
LAKE = {"model": "plant", "river": "river", "flow_fraction": 0.2, "volume_hm3": 500}
LAKE |= {"head_m": 300, "turbine_mw": 200}


def desk_of(start, market=None, flow=FLOW, first_fitted="2012", model=None, goes_on=True):
    """Fitted up to the year before `start`."""
    start, market = datetime.date.fromisoformat(start), market or desks.market_of(PRICE)
    fitted = slice(first_fitted, str(start.year - 1))
    return replace(desks.desk_of(market, fitted, start, model, flow[fitted]), goes_on=goes_on)


usual_desk = cache(desk_of)


def replay(desk, cell, price=PRICE, flow=FLOW):
    history = desks.history_of(cell, flow if cell.river else None, price, None, "day_ahead")
    return trading_for("day_ahead").replay(desk, cell, history)


def settled(keys, first, last=None, desk=None, **records):
    """The years from `first` to `last`, in one stretch."""
    start = f"{first}-01-01"
    days = (datetime.date((last or first) + 1, 1, 1) - datetime.date(first, 1, 1)).days
    desk = desk or usual_desk(start)
    cell = for_new_year(desk, desks.cell_of(keys, start, days))
    run = replay(desk, cell, **records)
    return settle_year(desk, cell, run) | {"cash": run.cash.sum()}


def water_value(start, keys=LAKE, fill=0.5, price=PRICE, flow=FLOW, desk=None):
    """For each MWh, at the midnight of `start`, as known on the morning before."""
    cell = desks.cell_of(keys, start, 1)
    published = take_history(cell, flow, desks.market_of(price), "day_ahead").when_bidding(0)
    values = water_values_for(desk or usual_desk(start), cell)
    stored_mwh, worth = values.curve(cell.start, published, np.empty(0))
    middles = (stored_mwh[1:] + stored_mwh[:-1]) / 2 / stored_mwh[-1]
    return np.interp(fill, middles, np.diff(worth) / np.diff(stored_mwh))
