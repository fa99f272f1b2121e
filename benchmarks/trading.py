"""What each kind of trading earns, as a share of perfect foresight, and how long it takes.

Usage: python benchmarks/trading.py FOLDER_OF_REAL_RECORDS
"""

import numpy as np
import real_records as real
from measure import heading, row
from real_records import DAY_AHEAD, REAL_TIME, run, store, within

from phes.markets.day_ahead.forecast import Forecaster

# The trading, the record that is paid, any that guides it, and the first of four fitted years.
CASES = [
    ("day_ahead", DAY_AHEAD, None, 2012),
    ("day_ahead", "Germany", None, 2019),
    ("real_time", REAL_TIME, None, 2012),
    ("real_time", REAL_TIME, DAY_AHEAD, 2012),
]


def cash_and_best(keys, trading, fitted, replayed, *records):
    cell = real.cell_over(keys, f"{replayed[0]}-01-01", f"{replayed[-1]}-12-31")
    return real.cash_and_best(cell, real.market_of(*records), trading, fitted)


def share(*case):
    return np.divide(*cash_and_best(*case))


def shares(records):
    heading("trading", "record", "cross-validated", "next two years", "on one year", "10 h", "30 h")
    for trading, paid, guiding, first in CASES:
        known, years = (records[paid], records.get(guiding)), range(first, first + 4)
        later = first + 4, first + 5
        left_out = [share(store(), trading, set(years) - {y}, [y], *known) for y in years]
        fits = (5, years), (5, years[-1:]), (10, years), (30, years)
        replayed = [share(store(hours), trading, fit, later, *known) for hours, fit in fits]
        name = f"{trading}, guided" if guiding else trading
        row(name, paid, *(f"{each:.1%}" for each in (np.mean(left_out), *replayed)))


def money(records):
    heading("New York City, 2016-17", "cash, million", "perfect foresight")
    for trading in ("day_ahead", "real_time", "both"):
        years, known = (range(2012, 2016), (2016, 2017)), (records[REAL_TIME], records[DAY_AHEAD])
        row(
            trading,
            *(f"{each / 1e6:.2f}" for each in cash_and_best(store(), trading, *years, *known)),
        )


def speed(records):
    known, years = (records[REAL_TIME], records[DAY_AHEAD]), range(2012, 2016)
    cell, fitted = (
        real.cell_over(real.FOUR_UNITS, "2016-01-01", "2016-12-31"),
        within(known[1], years),
    )
    forecaster, past = Forecaster.fit(fitted, name="market"), fitted.to_numpy()
    market = real.market_of(*known)
    desk = real.desk_for(cell.start, market, years)
    works = {
        "fit the forecaster to four years": lambda: Forecaster.fit(fitted, name="market"),
        "1,000 forecasts": lambda: [forecaster.forecast(past, cell.start) for _ in range(1000)],
        "a year of four units, day-ahead": lambda: run(cell, desk, market, "day_ahead"),
        "a year of four units, guided": lambda: run(cell, desk, market, "real_time"),
    }
    real.print_times(works)


if __name__ == "__main__":
    prices = real.read_all(__doc__)
    for table in (shares, money, speed):
        table(prices)
