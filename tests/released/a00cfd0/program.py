"""A program written against commit a00cfd0. It writes each answer into the folder `printed`."""

from pathlib import Path

import pandas as pd

import phes

out = Path("printed")
out.mkdir(exist_ok=True)
keys = {"model": "energy", "river": "north_creek", "start": "2019-04-01", "hours": 60}
cell = phes.cell(**keys, market="counted", capacity_mwh=200)
phes.save_policy(phes.solve_policy(cell, config="config.yaml"), "counted.npz")
policy = phes.load_policy("counted.npz")
earlier = [30 + 9 * (hour % 7) for hour in range(40)]
loop = phes.cell(model="energy", inflow="none", market="hub", start="2019-01-01")
answers = {
    "solve": phes.solve(phes.sweep(**keys, capacity_mwh=[100, 200]), threads=2),
    "decide": pd.DataFrame(
        phes.decide(
            policy,
            hour=hour,
            upper=110,
            lower=95.5,
            price_usd_mwh=price,
            flow_m3s=88,
            earlier_prices_usd_mwh=earlier[:known],
        )
        for hour, price, known in [(0, 20, 0), (17, 61.2, 5), (30, 140, 40), (41, -8, 33)]
    ),
    "price_limits": phes.price_limits(policy, hours=30),
    "water_values": phes.water_values(policy, every_hours=40),
    "simulate": phes.simulate(policy, paths=20, seed=3),
    "risk": phes.risk(policy, paths=200, tail=0.1).to_frame().T,
    "backtest": phes.backtest(loop, start="2019-01-01", end="2019-01-06", config="config.yaml"),
}
for name, table in answers.items():
    table.to_csv(out / f"python_{name}.csv", index=False)
