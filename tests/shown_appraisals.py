"""Small appraisals of made-up prices, for the tests of the page and the workbook."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

from phes.appraisal.valuation import appraise_study
from phes.errors import ResultWarning
from phes.pipeline.in_memory import Inputs
from phes.studies.config import parse_config

PLANT = {"model": "plant", "market": "past", "turbine_mw": 10, "storage_hours": 2}
PLANT |= {"round_trip_efficiency": 1, "variable_cost_per_mwh": 1, "initial_fill": 0}
TERMS = {"capital_per_kw": 100, "capital_per_kwh": 10, "trading": "day_ahead"}
HOSTILE = "=1+1<img src=x onerror=alert(1)>{{7*7}}"


def prices(spreads, name=None):
    """At 50, but for two hours each night and two each evening, which differ by a year's spread."""
    years = []
    for year, spread in spreads.items():
        times = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h")
        signs = times.hour.isin([18, 19]).astype(int) - times.hour.isin([2, 3])
        years.append(pd.Series(50 + signs * spread / 2, times, name=name))
    return pd.concat(years)


@cache
def _markets():
    past = prices({2017: 40, 2018: 40, 2019: 60}, HOSTILE)
    reserve = {"file": pd.Series(np.full(len(past), 3.0), past.index), "direction": "up"}
    records = {
        "past": {"file": past},
        "calm": {"file": prices({2017: 10, 2018: 10, 2019: 10})},
        "rising": {"file": prices({2031: 20, 2035: 80})},
        "flat": {"file": prices({2032: 12})},
        "held": {"file": past, "reserves": {"standby": reserve | {"spinning": False}}},
    }
    return {name: entry | {"currency": "EUR"} for name, entry in records.items()}


def appraised(plant=None, markets=None, **terms):
    study = PLANT | (plant or {}) | {"appraise": TERMS | terms}
    config = parse_config({"markets": markets or _markets(), "studies": {"s": study}})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResultWarning)
        return appraise_study("s", config.studies["s"].candidates, Inputs(config), cores=1)


FUTURE = {"scenarios": {"rising": 0.25, "flat": 0.75}, "first_year": 2030, "life_years": 20}
FUTURE |= {"construction_years": 3, "refurbishment": {10: 0.2}, "availability": 0.9}
FUTURE |= {"inflation": 0.02, "base_year": 2025, "capital_per_pump_kw": 7, "capital_fixed": 5e4}
FUTURE |= {"fixed_cost_per_kw_year": 2, "other_revenue_per_kw_year": 3}


@cache
def in_scenarios():
    """With every money option in use."""
    return appraised({"storage_hours": [1, 2]}, **FUTURE | {"capital_per_kwh": 60})


@cache
def on_past_years():
    return appraised({"storage_hours": [1, 2], "turbine_mw": [5, 10]}, discount_rate=0.06)
