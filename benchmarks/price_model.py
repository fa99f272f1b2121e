"""Score both price models on the calibration years alone, leaving out one year at a time.

Usage: python benchmarks/price_model.py PRICE_FILE FIRST_YEAR LAST_YEAR
"""

import sys

import pandas as pd

from phes.markets.empirical.model import EmpiricalMarket
from phes.markets.lattice.model import LatticeMarket
from phes.operation.controllers import FollowPolicy
from phes.operation.history import take_history
from phes.operation.replay import bound, replay
from phes.plants.registry import parse_cell
from phes.records.price import read_price
from phes.records.series import select_years
from phes.studies.solved import solve_cell


def share_of_bound(price, fit, year):
    market = fit(
        price.mask(price.index.year == year),
        name="market",
        origin="fitted",
        source="the other years",
    )
    cell = parse_cell(
        {"model": "energy", "inflow": "none", "start": f"{year}-01-01", "hours": 8760}
    )
    solved, history = solve_cell(cell, None, market), take_history(cell, None, price)
    problem = solved.policy.problem
    cash = replay(problem.plant, problem.first_state, FollowPolicy(solved), history).cash.sum()
    return cash / bound(problem.plant, problem.first_state, history)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    first, last = map(int, sys.argv[2:])
    record = select_years(read_price([sys.argv[1]]), (first, last))
    fits = {"dissertation": LatticeMarket.fit, "empirical": EmpiricalMarket.fit}
    shares = pd.DataFrame(
        {
            name: {year: share_of_bound(record, fit, year) for year in range(first, last + 1)}
            for name, fit in fits.items()
        }
    )
    shares.loc["mean"] = shares.mean()
    print((100 * shares).round(1))
