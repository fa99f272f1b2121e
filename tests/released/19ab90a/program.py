"""A program written against commit 19ab90a. It writes each answer into the folder `printed`."""

from pathlib import Path

import pandas as pd

import phes

out = Path("printed")
out.mkdir(exist_ok=True)
config = {
    "markets": {
        "hub": {"file": "prices.csv", "column": "real_time", "years": [2018, 2018]},
        "ahead": {"file": "prices.csv", "column": "day_ahead", "years": [2017, 2018]},
        "kept": {"parameters": "results/parameters/markets/hub.json"},
    }
}
keys = {"model": "plant", "turbine_mw": 50, "storage_mwh": 200, "start_cost": 80}
cell = phes.cell(**keys, market="kept", start="2019-04-01", hours=30)
policy = phes.solve_policy(cell, config=config)
plant, days = phes.cell(**keys, market="hub"), {"start": "2019-01-07", "end": "2019-01-10"}
designs = phes.sweep(**keys | {"units": [1, 2]}, market="ahead")
costs = {"capital_per_kw": 400, "capital_per_kwh": 20}
answers = {
    "solve": phes.solve(cell, config=config),
    "decide": pd.DataFrame([phes.decide(policy, hour=3, upper=90, running=-1, price_usd_mwh=25)]),
    "real_time": phes.backtest(plant, **days, config=config),
    "day_ahead": phes.backtest(designs[0], **days, config=config, trading="day_ahead"),
    "appraise": phes.appraise(
        designs, config=config, years=[2019, 2019], trading="day_ahead", **costs
    ),
}
for name, table in answers.items():
    table.to_csv(out / f"python_{name}.csv", index=False)
