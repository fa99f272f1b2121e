"""Prices and a plant whose appraisal can be worked by hand."""

import warnings

import numpy as np
import pandas as pd

from phes.appraisal.valuation import appraise_study
from phes.errors import ResultWarning
from phes.pipeline.in_memory import Inputs
from phes.studies.config import parse_config

PLANT = {"model": "plant", "market": "m", "turbine_mw": 10, "storage_mwh": 20, "initial_fill": 0}
PLANT |= {"round_trip_efficiency": 1, "variable_cost_per_mwh": 1}
TERMS = {"capital_per_kw": 100, "capital_per_kwh": 10, "trading": "day_ahead"}
YEAR = 365 * 20 * (50 - 10 - 1)  # what that plant earns on `DAILY`


def daily(first, last, high=50.0, peak=(18, 19)):
    """Nights at 10 and evenings at `high`, two hours each, and 30 between."""
    times = pd.date_range(f"{first}-01-01", f"{last}-12-31 23:00", freq="h", name="time")
    return pd.Series(
        np.select([times.hour.isin([2, 3]), times.hour.isin(peak)], [10, high], 30.0), times
    )


DAILY = daily(2017, 2019)


def appraised(prices=DAILY, plant=None, market=None, others=None, rivers=None, **terms):
    """The appraisal, and what it warned of. A key of `plant` that is None is left out."""
    markets = {"m": {"file": prices} | (market or {})}
    markets |= {name: {"file": record} for name, record in (others or {}).items()}
    study = {key: value for key, value in (PLANT | (plant or {})).items() if value is not None}
    config = parse_config(
        {
            "markets": markets,
            "rivers": rivers,
            "studies": {"s": study | {"appraise": TERMS | terms}},
        }
    )
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", ResultWarning)
        found = appraise_study("s", config.studies["s"].candidates, Inputs(config), cores=1)
    return found, " ".join(str(warning.message) for warning in warned)
