"""What reserves and quarter-hours add to a replay without foresight, and how long a year takes.

Usage: python benchmarks/reserves.py FOLDER_OF_REAL_RECORDS
"""

import sys
from pathlib import Path

import real_records as real
from measure import heading, row

from phes.plants.conditions import Product
from phes.records.price import read_price
from phes.records.reserve import read_reserve_price
from phes.trading.history import take_history
from phes.trading.market import Market
from phes.trading.registry import trading_for

# Assumed: a plant of Goldisthal's size.
PLANT = {"model": "plant", "units": 4, "turbine_mw": 265, "storage_hours": 8}
PLANT |= {"turbine_min_load": 0.4, "pump_min_load": 0.7, "start_cost": 1000}
# Each market's file, clock and energy price; then each product, its column and the MW offered.
MARKETS = {
    "Germany": (
        ("reserves/germany_2021_2024.csv", "Europe/Berlin", "day_ahead_eur_per_mwh"),
        (Product("afrr_up", "up", 4), "afrr_up_mean_eur_per_mw_h", 200),
        (Product("afrr_down", "down", 4), "afrr_down_mean_eur_per_mw_h", 200),
        (Product("fcr", "both", 4, 0.25), "fcr_eur_per_mw_h", 40),
    ),
    "Houston": (
        ("reserves/ercot_2022_2024.csv", "America/Chicago", "hb_houston_usd_per_mwh"),
        (Product("reg_up", "up"), "regup_usd_per_mw_h", 100),
        (Product("reg_down", "down"), "regdn_usd_per_mw_h", 100),
        (Product("responsive", "up"), "rrs_usd_per_mw_h", 300),
        (Product("non_spin", "up", 1, 4, False), "nspin_usd_per_mw_h", 300),
    ),
}


def with_reserves(folder, name):
    """The market, and the keys of a plant that sells its products."""
    (file, zone, column), *offers = MARKETS[name]
    records = {"price": read_price(folder / file, timezone=zone, column=column)}
    for product, column, _ in offers:
        records[f"reserve_{product.name}"] = read_reserve_price(
            folder / file, timezone=zone, column=column, block_hours=product.block_hours
        )
    market = Market(name, records, tuple(product for product, *_ in offers))
    return market, {"reserve_mw": {product.name: mw for product, _, mw in offers}}


def finland(folder, minutes):
    files, records = sorted((folder / "other/finland").glob("*.csv.gz")), {}
    for name, step in (("price", 60), ("day_ahead_steps", minutes)):
        records[name] = read_price(files, timezone="Europe/Helsinki", step_minutes=step)
    return Market("Finland", records, step_minutes=minutes)


def print_row(names, keys, market, start, end):
    cell = real.cell_over(keys, start, end)
    desk = real.desk_for(cell.start, market, range(cell.start.year))
    done = real.run(cell, desk, market, "day_ahead")
    best = trading_for("day_ahead").foresight(cell, done.history).cash.sum()
    reserves = sum(cash.sum() for cash in done.settlement.reserve_cash.values())
    millions = (f"{each / 1e6:.2f}" for each in (done.cash.sum(), reserves, best))
    row(*names, *millions, f"{done.cash.sum() / best:.1%}")


def main(folder):
    money = "cash, million", "of which reserves", "perfect foresight", "share"
    markets = {name: with_reserves(folder, name) for name in MARKETS}
    heading("market", "sells", *money)
    for name, year in (("Germany", 2023), ("Houston", 2024)):
        market, offers = markets[name]
        for sells, keys in (("energy", PLANT), ("reserves too", PLANT | offers)):
            print_row((f"{name}, {year}", sells), keys, market, f"{year}-01-01", f"{year}-12-31")

    germany, offers = markets["Germany"]
    heading("pumps, in Germany's 2023-24", "sells", *money)
    for pumps, least in (("fixed speed", 1), ("variable speed", 0.7)):
        for sells, keys in (("energy", PLANT), ("reserves too", PLANT | offers)):
            keys = keys | {"pump_min_load": least}
            print_row((pumps, sells), keys, germany, "2023-01-01", "2024-12-31")

    steps = {minutes: finland(folder, minutes) for minutes in (60, 15)}
    heading("Finland, January to April 2026", *money)
    for minutes, market in steps.items():
        print_row((f"{minutes} minutes",), real.store(), market, "2026-01-01", "2026-04-30")

    def year(keys, market, start, end, bids=1):
        cell = real.cell_over(keys, start, end)
        desk = real.desk_for(cell.start, market, range(cell.start.year))
        history = take_history(cell, None, market, "day_ahead")
        return lambda: trading_for("day_ahead").replay(desk, cell, history, bids=bids)

    works = {
        "a year of energy alone": year(PLANT, germany, "2023-01-01", "2023-12-31"),
        "with three products": year(PLANT | offers, germany, "2023-01-01", "2023-12-31"),
        "and 24 bids": year(PLANT | offers, germany, "2023-01-01", "2023-12-31", 24),
        "in quarter-hours": year(PLANT, steps[15], "2025-05-01", "2026-04-30"),
    }
    real.print_times(works)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__))
