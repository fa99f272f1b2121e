"""New York City's sample records, and replays on them."""

import datetime
from functools import cache

from cells import NORTH_CREEK

from phes.markets.empirical.model import EmpiricalMarket
from phes.markets.record import on_plain_clock
from phes.operation.history import take_history
from phes.operation.replay import perfect_foresight, replay
from phes.operation.trading.desk import Desk
from phes.plants.registry import parse_cell
from phes.records.price import read_price
from phes.records.samples import sample_file
from phes.records.series import load_record

REAL_TIME, DAY_AHEAD = (
    on_plain_clock(load_record(sample_file(name)))
    for name in ("new_york_city", "new_york_city_day_ahead")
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
    return on_plain_clock(read_price(folder / "other" / file, timezone=zone))


def empirical(price, **stored):
    return EmpiricalMarket.fit(price, name="m", source="a test", origin="fitted", **stored)


def cell_of(keys, start, days):
    start = datetime.date.fromisoformat(start)
    return parse_cell(keys | {"start": start}).over(start, 24 * days)


def run(cell, trading, fitted, price, day_ahead=None, flow=None, market=None, **limits):
    """The optimal policy's replay. `fitted` is a slice of the records."""
    ahead = None if day_ahead is None else day_ahead[fitted]
    desk = Desk("m", trading, cell.start, lambda: market, price[fitted], ahead, **limits)
    history = take_history(cell, flow, price, day_ahead, trading)
    controller = desk.controller(cell, lambda: NORTH_CREEK)
    return replay(cell.plant(), cell.first_state(), controller, history)


def share(replayed):
    best = perfect_foresight(replayed.plant, tuple(replayed.states[:, 0]), replayed.history)
    return replayed.cash.sum() / best.cash.sum()
