"""The simulated samples beside the real records that they imitate, which must be in ../shared/data.

Usage: python benchmarks/simulated_records.py [fit]

`fit` first makes data/fitted/simulated_*.json again.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

import phes
from phes.records.samples import SAMPLE_RECORDS
from phes.records.simulated import HOURS_PER_BLOCK, SCORES, season_of

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from samples import real, real_entry, simulated

PATTERNS = 6
CITY_SEED, RIVER_SEED = 12, 0  # of six seeds, the city's gave a spread nearest to the real one
STORE = {"model": "plant", "market": "m", "turbine_mw": 100, "storage_mwh": 800}


def scores_and_quantiles(values, group):
    """Each value's normal score within its group, and each group's quantiles."""
    grouped = pd.Series(values).groupby(np.asarray(group))
    scores = norm.ppf((grouped.rank() - 0.5) / grouped.transform("count"))
    # The outermost are held back, so that no quantile is one observed extreme.
    quantiles = [
        each.quantile(norm.cdf(SCORES).clip(1.5 / each.count(), 1 - 1.5 / each.count())).tolist()
        for _, each in grouped
    ]
    return scores, quantiles


def memory(scores, lags):
    """The weights of an autoregression on these lags, and its shocks."""
    series = pd.Series(scores)
    past = pd.concat({lag: series.shift(lag) for lag in lags}, axis=1)
    known = past.notna().all(axis=1) & series.notna()
    weights = np.linalg.lstsq(past[known], series[known])[0]
    return dict(zip(lags, weights, strict=True)), series - past @ weights


def fit_city(ahead, real_time):
    logs = np.log(ahead.interpolate().to_numpy()).reshape(-1, 24)
    days = ahead.index[::24]
    by_month = pd.DataFrame(logs).groupby(days.month).mean().to_numpy()
    logs = logs - by_month[days.month - 1]
    by_weekday = pd.DataFrame(logs).groupby(days.day_of_week).mean().to_numpy()
    logs = logs - by_weekday[days.day_of_week]
    shapes = np.linalg.svd(logs, full_matrices=False)[2][:PATTERNS]
    shapes *= np.sign(shapes[:, [17]])
    patterns, shocks = [], []
    for shape in shapes:
        scores, quantiles = scores_and_quantiles(logs @ shape, season_of(days))
        weights, own = memory(scores, (1, 2, 3, 7, 14, 28, 56))
        patterns.append({"shape": shape, "memory": weights, "quantiles": quantiles})
        shocks.append(own)
    by_season = pd.concat(shocks, axis=1).groupby(season_of(days))
    times = ahead.index
    group = season_of(times) * (24 // HOURS_PER_BLOCK) + times.hour // HOURS_PER_BLOCK
    scores, quantiles = scores_and_quantiles((real_time / ahead).to_numpy(), group)
    return {
        "seed": CITY_SEED,
        "timezone": "America/New_York",
        "shape_by_month": by_month,
        "shape_by_weekday": by_weekday,
        "patterns": patterns,
        "mixing": [np.linalg.cholesky(each.corr()) for _, each in by_season],
        "noise": (logs - logs @ shapes.T @ shapes).std(),
        "real_time": {"memory": memory(scores, (1, 2, 3, 6, 24))[0], "quantiles": quantiles},
    }


def fit_river(flow):
    _, quantiles = scores_and_quantiles(flow.to_numpy(), flow.index.month)
    # Ranks would weigh the jitter of low flows as heavily as a flood's slow recession.
    months = flow.groupby(flow.index.month)
    scores = (flow - months.transform("mean")).to_numpy()
    return {"seed": RIVER_SEED, "memory": memory(scores, (1, 2, 7, 30))[0], "quantiles": quantiles}


def rounded(value):
    if isinstance(value, dict):
        return {key: rounded(part) for key, part in value.items()}
    if isinstance(value, list | np.ndarray):
        return list(map(rounded, value))
    return round(float(value), 4) if isinstance(value, float) else value


def write_fits():
    fits = {
        "simulated_city": fit_city(real("new_york_city_day_ahead"), real("new_york_city")),
        "simulated_river": fit_river(real("fort_edward")),
    }
    for name, fit in fits.items():
        lines = (f" {json.dumps(key)}: {json.dumps(part)}" for key, part in rounded(fit).items())
        SAMPLE_RECORDS[name].drawn_from.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def statistics(record):
    found = {"mean": record.mean(), "standard deviation": record.std()}
    found |= {f"{share:.0%} quantile": record.quantile(share) for share in (0.01, 0.5, 0.99)}
    found["correlation with the step before"] = record.autocorr(1)
    if record.index.name == "time":
        days = record.groupby(record.index.date)
        found["correlation with the day before"] = record.autocorr(24)
        found["mean daily spread"] = (days.max() - days.min()).mean()
        found["negative hours, %"] = 100 * (record < 0).mean()
    return found


def replayed(entry, trading):
    """The store fitted on 2012 to 2015, and replayed on the next two years."""
    config = {"markets": {"m": entry | {"years": [2012, 2015]}}}
    table = phes.backtest(
        phes.cell(**STORE), start="2016-01-01", end="2017-12-31", config=config, trading=trading
    )
    cash = table.set_index("policy")["cash_usd"]
    return {
        "perfect foresight, $ million a year": cash["perfect_foresight"] / 2e6,
        "the policy's share of it, %": 100 * cash.iloc[0] / cash["perfect_foresight"],
    }


def compare():
    for ours, theirs, trading in (
        ("simulated_city_day_ahead", "new_york_city_day_ahead", "day_ahead"),
        ("simulated_city", "new_york_city", "real_time"),
        ("simulated_river", "fort_edward", None),
    ):
        columns = {ours: statistics(simulated(ours)), theirs: statistics(real(theirs))}
        if trading:
            columns[ours] |= replayed({"sample": ours}, trading)
            columns[theirs] |= replayed(real_entry(theirs), trading)
        print(pd.DataFrame(columns).round(2), end="\n\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:] == ["fit"]:
        write_fits()
    compare()
