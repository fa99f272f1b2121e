"""What groups of bids and forecasts of load earn, and how long they take.

Usage: python benchmarks/bids.py FOLDER_OF_REAL_RECORDS [shares] [others] [speed]
"""

import sys
import time
from pathlib import Path

import real_records as real
from measure import hardware, heading, least_cpu, row

from phes.records.power import read_power
from phes.records.price import read_price
from phes.trading.history import take_history
from phes.trading.market import LOAD_FORECAST, PRICE, RENEWABLE_FORECAST, Market
from phes.trading.registry import trading_for

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))  # for the integer programme

BERLIN = "Europe/Berlin"
DAY_AHEAD = trading_for("day_ahead")
GERMAN_YEARS, CITY_YEARS = (range(2019, 2023), (2023, 2024)), (range(2012, 2016), (2016, 2017))


def germany(folder, forecasts=(LOAD_FORECAST, RENEWABLE_FORECAST)):
    """With those of its forecasts, which start in 2019."""
    file = folder / "other/germany_forecasts_2019_2024.csv"
    columns = {LOAD_FORECAST: "load_forecast_mw", RENEWABLE_FORECAST: "wind_plus_solar_forecast_mw"}
    records = {name: read_power(file, column=columns[name], timezone=BERLIN) for name in forecasts}
    price = read_price(folder / real.FILES["Germany"][0], timezone=BERLIN)
    return Market("Germany", {PRICE: price} | records)


def new_york_city(folder, load=False):
    records = {PRICE: read_price(folder / real.FILES[real.DAY_AHEAD][0])}
    if load:
        file = folder / "nyiso/load_forecast_2012_2019.csv"
        records[LOAD_FORECAST] = read_power(file, timezone="America/New_York")
    return Market("New York City", records)


def replayer(keys, market, fitted, replayed):
    """A function from the number of bids to a replay, and perfect foresight."""
    cell = real.cell_over(keys, f"{replayed[0]}-01-01", f"{replayed[-1]}-12-31")
    desk = real.desk_for(cell.start, market, fitted)
    history = take_history(cell, None, market, "day_ahead")

    def replay(bids):
        return DAY_AHEAD.replay(desk, cell, history, bids=bids)

    return replay, DAY_AHEAD.foresight(cell, history)


def _shares(keys, market, years, counts):
    replay, best = replayer(keys, market, *years)
    return [f"{replay(bids).cash.sum() / best.cash.sum():.1%}" for bids in counts]


def shares(folder):
    heading("standard store", "forecasts", "1 bid", "4 bids", "24 bids")
    for market, years in (
        (new_york_city(folder), CITY_YEARS),
        (new_york_city(folder, load=True), CITY_YEARS),
        (germany(folder, ()), GERMAN_YEARS),
        (germany(folder, [LOAD_FORECAST]), GERMAN_YEARS),
        (germany(folder, [RENEWABLE_FORECAST]), GERMAN_YEARS),
        (germany(folder), GERMAN_YEARS),
    ):
        forecasts = ", ".join(name for name in market.records if name != PRICE) or "none"
        row(market.name, forecasts, *_shares(real.store(), market, years, (1, 4, 24)))


def others(folder):
    """Markets on which no setting was chosen, and other plants."""
    heading("market", "plant", "1 bid", "24 bids")
    with_forecasts, ercot = germany(folder), folder / "reserves/ercot_2022_2024.csv"
    finland = read_price(sorted(folder.glob("other/finland/*")), timezone="Europe/Helsinki")
    west = read_price(ercot, column="hb_west_usd_per_mwh", timezone="America/Chicago")
    for market, years, name, keys in (
        (Market("Finland", {PRICE: finland}), ([2023], (2024, 2025)), "standard", real.store()),
        (Market("West Texas", {PRICE: west}), ([2022], (2023, 2024)), "standard", real.store()),
        (with_forecasts, GERMAN_YEARS, "four units", real.FOUR_UNITS),
        (with_forecasts, GERMAN_YEARS, "10 hours", real.store(10)),
        (with_forecasts, GERMAN_YEARS, "30 hours", real.store(30)),
    ):
        row(market.name, name, *_shares(keys, market, years, (1, 24)))


def speed(folder):
    from one_reservoir.integer_programme import best_cash

    given = real.FOUR_UNITS, germany(folder), range(2020, 2024), [2024]
    replay, best = replayer(*given)
    replay(24)  # loads the kernels, and makes the forecasts that all designs share
    cell, prices = real.cell_over(given[0], "2024-01-01", "2024-12-31"), best.history.paid_prices
    started = time.process_time()
    best_cash(cell, prices, 0 * best.history.next_flows_m3s, gap=0.002, seconds=120)
    highs = time.process_time() - started
    heading(f"a year of four units. {hardware()}", "CPU seconds", "HiGHS takes this many times")
    for name, work in {
        "1 bid": lambda: replay(1),
        "24 bids": lambda: replay(24),
        "24 bids, with the fit, the forecasts and perfect foresight": lambda: replayer(*given)[0](
            24
        ),
    }.items():
        seconds = least_cpu(work)[0]
        row(name, f"{seconds:.2f}", f"{highs / seconds:,.0f}")
    row("HiGHS, one schedule for known prices, to a gap of 0.2%", f"{highs:.1f}", 1)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (shares, others, speed)}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(parts):
        sys.exit(__doc__)
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))
