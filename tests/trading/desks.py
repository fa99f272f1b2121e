"""Simulated records, and replays on any."""

import datetime
from dataclasses import replace
from functools import cache

from cells import NORTH_CREEK
from samples import simulated

from phes.markets.empirical.model import EmpiricalMarket
from phes.markets.record import on_plain_clock
from phes.plants.registry import parse_cell
from phes.records.price import read_price
from phes.trading.desk import Desk
from phes.trading.history import take_history
from phes.trading.market import Market
from phes.trading.registry import trading_for
from phes.trading.replay import replay

REAL_TIME, DAY_AHEAD = (
    on_plain_clock(simulated(name)) for name in ("simulated_city", "simulated_city_day_ahead")
)
# The dissertation's closed loop, and the same as a real plant, whose schedules are quicker.
LOOP = {"model": "energy", "inflow": "none"}
STORE = {"model": "plant", "turbine_mw": 88, "pump_mw": 100 / 0.88, "storage_mwh": 440}
STORE |= {"round_trip_efficiency": 0.88**2}
RIVER_PLANT = {"model": "plant", "river": "north_creek", "units": 2, "turbine_mw": 40}
RIVER_PLANT |= {"volume_hm3": 3, "head_m": 60, "pump_min_load": 1, "start_cost": 100}


@cache
def abroad(folder, name):
    file, zone = {
        "germany": ("germany_day_ahead_2015_2025.csv", "Europe/Berlin"),
        "houston": ("houston_day_ahead_2019_2021.csv", "America/Chicago"),
    }[name]
    return read_price(folder / "other" / file, timezone=zone)


def empirical(price, **stored):
    return EmpiricalMarket.fit(price, name="m", source="a test", origin="fitted", **stored)


def cell_of(keys, start, days):
    start = datetime.date.fromisoformat(start)
    return parse_cell(keys | {"start": start}).over(start, 24 * days)


def market_of(price, day_ahead=None, series=None, **rest):
    """`series` has any further records by name, and `rest` the other fields of a `Market`."""
    ahead = {} if day_ahead is None else {"day_ahead": day_ahead}
    return Market("m", {"price": price} | ahead | (series or {}), **rest)


def desk_of(market, fitted, start, model=None, flow=None, river=NORTH_CREEK):
    """`fitted` is a slice of the records, `model` the price model, and `flow` the fitted flows."""
    known = replace(market, records={n: each[fitted] for n, each in market.records.items()})
    return Desk(known, start, lambda: model, lambda _: river, lambda _: flow)


def history_of(cell, flow, price, day_ahead=None, trading="real_time"):
    return take_history(cell, flow, market_of(price, day_ahead), trading)


def run(cell, trading, fitted, price, day_ahead=None, flow=None, market=None, bids=1, **rest):
    """The optimal policy's replay. `market` is the price model, and `rest` goes to `market_of`."""
    records = market_of(price, day_ahead, **rest)
    desk = desk_of(records, fitted, cell.start, market, None if flow is None else flow[fitted])
    history = take_history(cell, flow, records, trading)
    return trading_for(trading).replay(desk, cell, history, bids=bids)


def follow(problem, controller, history):
    """Any controller's replay."""
    conditions = history.conditions({})
    return replay(problem.plant, problem.first_state, history, conditions, controller=controller)


def best(cell, replayed):
    return trading_for(replayed.history.trading).foresight(cell, replayed.history)


def share(cell, *given, **keys):
    """Of perfect foresight, for the arguments of `run`."""
    replayed = run(cell, *given, **keys)
    return replayed.cash.sum() / best(cell, replayed).cash.sum()
