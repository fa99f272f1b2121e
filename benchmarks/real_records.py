"""The real price records that the benchmarks of trading read, and a replay on them."""

import datetime
import sys
import time
import timeit
from functools import cache
from pathlib import Path

from measure import hardware, heading, row

from phes.markets.empirical.model import EmpiricalMarket
from phes.plants.registry import parse_cell
from phes.records.price import read_price
from phes.trading.desk import Desk
from phes.trading.history import take_history
from phes.trading.market import Market
from phes.trading.registry import trading_for

REAL_TIME, DAY_AHEAD = "New York City, real time", "New York City, day-ahead"
FILES = {
    REAL_TIME: ("nyiso/nyc_hourly_2012_2019.csv", None),
    DAY_AHEAD: ("nyiso/nyc_day_ahead_2012_2019.csv", None),
    "Germany": ("other/germany_day_ahead_2015_2025.csv", "Europe/Berlin"),
    "Houston": ("other/houston_day_ahead_2019_2021.csv", "America/Chicago"),
}
FOUR_UNITS = {"model": "plant", "units": 4, "turbine_mw": 292, "storage_mwh": 8725}
FOUR_UNITS |= {"round_trip_efficiency": 0.75, "pump_min_load": 1, "start_cost": 900}


def read_all(usage):
    if len(sys.argv) != 2:
        sys.exit(usage)
    return {
        name: read_price(Path(sys.argv[1]) / file, timezone=zone)
        for name, (file, zone) in FILES.items()
    }


def store(hours=5):
    """The dissertation's closed loop, which has 5 hours, as `model: plant`."""
    keys = {"model": "plant", "turbine_mw": 88, "pump_mw": 100 / 0.88}
    return keys | {"storage_mwh": 88 * hours, "round_trip_efficiency": 0.88**2}


def within(record, years):
    return None if record is None else record[record.index.year.isin(years)]


def empirical(price, **stored):
    return EmpiricalMarket.fit(price, name="market", origin="fitted", source="", **stored)


def cell_over(keys, start, end):
    start, end = map(datetime.date.fromisoformat, (start, end))
    return parse_cell(keys | {"start": start}).over(start, 24 * ((end - start).days + 1))


def market_of(price, day_ahead=None, cap=None):
    ahead = {} if day_ahead is None else {"day_ahead": day_ahead}
    return Market("market", {"price": price} | ahead, price_cap=cap)


def desk_for(start, market, years):
    fitted = market.cut(lambda times: times.year.isin(years))
    model = cache(lambda: empirical(fitted.records["price"], price_cap=market.price_cap))
    return Desk(fitted, start, model, None, None)


def run(cell, desk, market, trading):
    return trading_for(trading).replay(desk, cell, take_history(cell, None, market, trading))


def cash_and_best(cell, market, trading, years):
    """What a policy fitted on those years earns, and perfect foresight."""
    done = run(cell, desk_for(cell.start, market, years), market, trading)
    return done.cash.sum(), trading_for(trading).foresight(cell, done.history).cash.sum()


def print_times(works):
    """The least CPU time of two runs of each."""
    heading(hardware(), "CPU seconds")
    for name, work in works.items():
        row(name, f"{min(timeit.repeat(work, timer=time.process_time, repeat=2, number=1)):.2f}")
