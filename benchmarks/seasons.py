"""What long stores earn by their water values, how New Year is settled, and how long a year takes.

Usage: python benchmarks/seasons.py FOLDER_OF_REAL_RECORDS [lake] [sizes] [new_year] [speed]
"""

import datetime
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np
from measure import apart, hardware, heading, row
from real_records import DAY_AHEAD, FILES, REAL_TIME, cell_over, empirical, market_of

from phes.appraisal.year_end import for_new_year, settle_year
from phes.records.flow import read_flow
from phes.records.price import read_price
from phes.trading.desk import Desk
from phes.trading.history import take_history
from phes.trading.registry import trading_for

FORT_EDWARD, POTOMAC = "usgs/01327750_fort_edward.rdb", "usgs/01646500_potomac.rdb"
LAKE = {"model": "plant", "river": FORT_EDWARD, "flow_fraction": 0.2, "volume_hm3": 500}
LAKE |= {"head_m": 300, "turbine_mw": 200}
LARGE_LAKE = LAKE | {"river": POTOMAC, "flow_fraction": 0.1, "volume_hm3": 1500, "pump_mw": 0}
SMALL_LAKE = LAKE | {"river": POTOMAC, "flow_fraction": 0.05, "volume_hm3": 200, "turbine_mw": 100}
FOUR_UNITS = {"units": 4, "turbine_mw": 50, "start_cost": 300}
FOUR_UNITS |= {"turbine_min_load": 0.5, "pump_min_load": 1}
GUIDED = "New York City, both records"


def store(hours):
    return {"model": "plant", "units": 6, "turbine_mw": 367, "storage_hours": hours}


@cache
def flows(river):
    return read_flow(Path(sys.argv[1]) / river)


@cache
def prices(name):
    file, zone = FILES[name]
    return read_price(Path(sys.argv[1]) / file, timezone=zone)


@cache
def market(name):
    return market_of(*map(prices, (REAL_TIME, DAY_AHEAD) if name == GUIDED else (name,)))


def open_desk(name, year):
    fitted = market(name).cut(lambda times: times.year < year)
    model = cache(lambda: empirical(fitted.records["price"]))
    start = datetime.date(year, 1, 1)
    return Desk(fitted, start, model, None, lambda river: flows(river)[: str(year - 1)], True)


shared_desk = cache(open_desk)


def replay(desk, cell, name, trading="day_ahead"):
    history = take_history(cell, cell.river and flows(cell.river), market(name), trading)
    return trading_for(trading).replay(desk, cell, history)


def appraised_year(keys, name, year, trading="day_ahead", desk_of=shared_desk):
    desk = desk_of(name, year)
    cell = for_new_year(desk, cell_over(keys, f"{year}-01-01", f"{year}-12-31"))
    return settle_year(desk, cell, replay(desk, cell, name, trading))


def millions(keys, name, years):
    """The mean revenue, and that with perfect foresight."""
    rows = [appraised_year(keys, name, year) for year in years]
    return np.mean([(each["revenue"], each["foresight"]) for each in rows], axis=0) / 1e6


def print_money(label, revenue, foresight):
    row(label, f"{revenue:.2f}", f"{foresight:.2f}", f"{revenue / foresight:.1%}")


def lake():
    heading("the lake's pumps, MW, 2016-17", "revenue, million", "perfect foresight", "share")
    for pump_mw in (0, 50, 100, 200):
        print_money(str(pump_mw), *millions(LAKE | {"pump_mw": pump_mw}, DAY_AHEAD, (2016, 2017)))


def sizes():
    heading("Germany, 2023-24, hours", "revenue, million", "perfect foresight", "share")
    for hours in (4, 12, 13, 24, 48, 96, 159, 350, 700):
        print_money(str(hours), *millions(store(hours), "Germany", (2023, 2024)))


def new_year():
    """The stretch starts half full too, and is settled once, at its end."""
    heading("plant", "years", "year by year, million", "in one stretch", "difference")
    for label, keys, name, first, last in (
        ("the lake, no pumps", LAKE | {"pump_mw": 0}, DAY_AHEAD, 2014, 2017),
        ("the lake", LAKE, DAY_AHEAD, 2014, 2017),
        ("a larger lake on the Potomac", LARGE_LAKE, DAY_AHEAD, 2014, 2017),
        ("a smaller one, no pumps", SMALL_LAKE | {"pump_mw": 0}, DAY_AHEAD, 2014, 2017),
        ("the smaller one", SMALL_LAKE, DAY_AHEAD, 2014, 2017),
        ("700 hours in Germany", store(700), "Germany", 2017, 2020),
        ("700 hours in Germany", store(700), "Germany", 2023, 2024),
    ):
        desk, cell = shared_desk(name, first), cell_over(keys, f"{first}-01-01", f"{last}-12-31")
        years = range(first, last + 1)
        stretch = settle_year(desk, cell, replay(desk, cell, name))["revenue"] / len(years) / 1e6
        each, _ = millions(keys, name, years)
        row(label, f"{first}-{last}", f"{each:.2f}", f"{stretch:.2f}", f"{each / stretch - 1:+.1%}")


def timed(keys, name, trading):
    """A year with all its fits and its perfect foresight, once the kernels are loaded."""
    replay(open_desk(name, 2016), cell_over(keys, "2016-01-01", "2016-01-02"), name, trading)
    started = time.process_time()
    appraised_year(keys, name, 2016, trading, open_desk)
    return time.process_time() - started


def speed():
    heading(hardware(), "trading", "CPU seconds", "times day-ahead", "peak MB")
    ways = [("day_ahead", DAY_AHEAD), ("real_time", REAL_TIME)]
    ways += [("real_time", GUIDED), ("both", GUIDED)]
    for label, keys in (("the lake", LAKE), ("with four units and starts", LAKE | FOUR_UNITS)):
        measured = [apart(timed, keys, name, trading) for trading, name in ways]
        for (trading, name), (seconds, peak_mb) in zip(ways, measured, strict=True):
            way, ratio = trading + ", guided" * (name == GUIDED), seconds / measured[0][0]
            row(label, way, f"{seconds:.1f}", f"{ratio:.1f}", f"{peak_mb:.0f}")


if __name__ == "__main__":
    tables = {table.__name__: table for table in (lake, sizes, new_year, speed)}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(tables):
        sys.exit(__doc__)
    for chosen in sys.argv[2:] or tables:
        tables[chosen]()
