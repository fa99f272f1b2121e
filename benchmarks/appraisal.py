"""Time two large appraisals of four-unit plants traded day-ahead, on simulated prices.

Usage: python benchmarks/appraisal.py [sizes | scenarios]

`sizes` is a hundred designs over five years, and `scenarios` twelve designs in three scenarios of
twenty years. Each is set beside HiGHS, which solves one design's year as a linear programme.
"""

import resource
import sys
import time
import warnings

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

import phes
from phes.pipeline.in_memory import Inputs
from phes.studies.config import parse_config

MARKETS = {"city": {"sample": "simulated_city_day_ahead"}}
PLANT = {"model": "plant", "market": "city", "units": 4, "turbine_min_load": 0.4}
PLANT |= {"pump_min_load": 1, "start_cost": 800}
TERMS = {"trading": "day_ahead", "capital_per_kw": 1567, "capital_per_kwh": 64}


def highs_seconds(prices):
    """A store of 1,000 MW and 8 hours on known prices, without units or least loads."""
    one, way = sparse.eye(len(prices)), np.sqrt(0.8)
    balance = sparse.hstack([one / way, -way * one, one - sparse.eye(len(prices), k=-1)])
    costs = np.concatenate([-prices, prices, 0 * prices])
    bounds = [(0, 1000)] * 2 * len(prices) + [(0, 8000)] * len(prices)
    started = time.process_time()
    assert linprog(costs, A_eq=balance, b_eq=0 * prices, bounds=bounds).success
    return time.process_time() - started


def future(record, growth):
    """The record's years in turn from 2030 to 2049, changing by `growth` a year."""
    years = []
    for year in range(2030, 2050):
        times = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h")
        prices = np.resize(record[str(2012 + year % 8)], len(times))
        years.append(pd.Series(prices * (1 + growth) ** (year - 2030), times))
    return {"file": pd.concat(years), "currency": "USD"}


def sizes(_):
    sweep = {"turbine_mw": range(100, 350, 25), "storage_mwh": range(3000, 13_000, 1000)}
    return phes.sweep(**PLANT, **sweep), MARKETS, {"years": [2015, 2019]}, 5


def scenarios(record):
    futures = {"low": future(record, -0.02), "mid": future(record, 0), "high": future(record, 0.02)}
    designs = phes.sweep(**PLANT, turbine_mw=[150, 250, 350], storage_hours=[4, 6, 8, 12])
    return designs, MARKETS | futures, {"scenarios": [*futures], "first_year": 2030}, 60


def usage():
    """The CPU seconds so far, and the MB of the largest process."""
    both = list(map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)))
    return sum(u.ru_utime + u.ru_stime for u in both), max(u.ru_maxrss for u in both) / 1024


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    record = Inputs(parse_config({"markets": MARKETS})).record("markets", "city")
    highs_s = min(highs_seconds(record["2019"].to_numpy()) for _ in range(3))
    for case in [each for each in (sizes, scenarios) if sys.argv[1:] in ([], [each.__name__])]:
        designs, markets, options, years = case(record)
        # This compiles the kernels.
        phes.appraise(designs[0], config={"markets": MARKETS}, years=[2013, 2013], **TERMS)
        started, (cpu_before_s, _) = time.monotonic(), usage()
        phes.appraise(designs, config={"markets": markets}, **options, **TERMS)
        cpu_s, largest_mb = usage()[0] - cpu_before_s, usage()[1]
        each_s = cpu_s / len(designs) / years
        print(
            f"{case.__name__}: {len(designs)} designs over {years} years in "
            f"{time.monotonic() - started:.0f} s, with {cpu_s:.0f} s of CPU, {largest_mb:.0f} MB "
            f"in the largest process. A design's year, replayed and with perfect foresight, takes "
            f"{each_s:.3f} s of CPU: {each_s / highs_s:.2f} times HiGHS's {highs_s:.2f} s."
        )
