"""Set both price models against their own records, and the empirical one against a crisis.

Usage: python benchmarks/price_model.py FOLDER_OF_REAL_RECORDS
"""

import numpy as np
import real_records as real
from measure import heading, row
from real_records import DAY_AHEAD, REAL_TIME, store, within

from phes.markets.lattice.model import LatticeMarket
from phes.operation.fit_check import check_fit, value_three_ways
from phes.studies.solved import solve_cell


def both_models(records):
    heading("record", "model", "expected", "replayed", "perfect foresight", "warns")
    for name, year in ((REAL_TIME, 2016), (DAY_AHEAD, 2016), ("Germany", 2023), ("Houston", 2019)):
        price = within(records[name], (year, year + 1))
        lattice = LatticeMarket.fit(price, name=name, origin="fitted", source="")
        for market in (lattice, real.empirical(price)):
            check = check_fit(market, price)
            amounts = check.expected, check.replayed, check.perfect_foresight
            millions = (f"{amount / 1e6:.1f}" for amount in amounts)
            warns = "yes" if check.warning else "no"
            row(f"{name}, {year}-{year + 1}", market.price_model, *millions, warns)


def every_pair_of_years(records):
    heading("record", "pairs of years", "expected / replayed", "replayed / perfect foresight")
    for name, record in records.items():
        pairs = [within(record, (year, year + 1)) for year in record.index.year.unique()[:-1]]
        checks = [value_three_ways(real.empirical(price), price) for price in pairs]
        ratios = np.array(
            [(c.expected / c.replayed, c.replayed / c.perfect_foresight) for c in checks]
        )
        low, high = ratios.min(axis=0), ratios.max(axis=0)
        row(name, len(pairs), f"{low[0]:.2f} to {high[0]:.2f}", f"{low[1]:.0%} to {high[1]:.0%}")


def later_years(records):
    heading("record", "fitted from", "expected / replayed", "replayed / perfect foresight")
    for name, first in ((REAL_TIME, 2012), (DAY_AHEAD, 2012), ("Germany", 2019)):
        market = real.empirical(within(records[name], range(first, first + 4)))
        check = value_three_ways(market, within(records[name], (first + 4, first + 5)))
        share = check.replayed / check.perfect_foresight
        row(name, first, f"{check.expected / check.replayed:.2f}", f"{share:.1%}")


def crisis(price):
    heading("Houston, February 2021", "cash, million", "perfect foresight")
    cell = real.cell_over(store(), "2021-02-01", "2021-02-28")
    for trading in ("real_time", "day_ahead"):
        cash = real.cash_and_best(cell, real.market_of(price, cap=9000), trading, (2019, 2020))
        row(trading, *(f"{each / 1e6:.2f}" for each in cash))


def speed(record):
    price, cell = (
        within(record, (2016, 2017)),
        real.cell_over(real.FOUR_UNITS, "2018-01-01", "2018-12-31"),
    )
    market = real.empirical(price)
    works = {
        "fit two years": lambda: real.empirical(price),
        "check them": lambda: check_fit(market, price),
        "solve a year of four units": lambda: solve_cell(cell, None, market),
    }
    real.print_times(works)


if __name__ == "__main__":
    prices = real.read_all(__doc__)
    both_models(prices)
    every_pair_of_years(prices)
    later_years(prices)
    crisis(prices["Houston"])
    speed(prices[REAL_TIME])
