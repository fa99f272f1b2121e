"""A new model is one module and one registration, and the dissertation can be taken away."""

import shutil

import pandas as pd
import pytest
from commands import call, copy_product, rows_of, write_config

TOY_MARKET = '''
import numpy as np

from phes.chains import Chain
from phes.markets.model import Belief, Observer, PriceChain, PriceModel


class Always(Observer):
    def belief(self, price_usd_mwh):
        return Belief(((0, 1.0),))

    def advance(self, price_usd_mwh):
        pass


class Toy(PriceModel):
    """Each hour of the day has its mean price."""

    usual_states = 1
    price_model: str = "toy"
    by_hour: list[float]

    @classmethod
    def fit(cls, price, *, name, **stored):
        return cls(by_hour=price.groupby(price.index.hour).mean().tolist(), **stored)

    def chain(self, start, hours, **keys):
        steps = [Chain(np.eye(1), np.zeros(1))] * (hours - 1)
        prices = np.resize(self.by_hour, hours)[:, None]
        return PriceChain(prices, 0, steps, np.zeros(1), np.ones(1))

    def observe(self, chain, start, hour, past_usd_mwh):
        return Always()

    def diagnostics(self, price):
        import pandas as pd

        from phes.markets.panels import Page, Panel

        return Page([[Panel("The day", "lines", {"Mean": pd.Series(self.by_hour)})]])
'''

TOY_PLANT = '''
from dataclasses import dataclass

import numpy as np

from phes.plants.two_reservoirs.keys import TwoReservoirCell
from phes.plants.two_reservoirs.plant import TwoReservoirs


@dataclass(frozen=True)
class Bucket(TwoReservoirs):
    """It holds an hour's water, and loses none."""

    unit = "mwh"
    steps_per_m3s = 0.0
    inflow_shares = 0.0, 0.0

    def limit(self, upper, lower, down, out):
        return np.clip(down, -lower, upper), 0 * out

    def act(self, upper, lower, down, out):
        return upper - down, lower + down, 0 * down

    def receive(self, upper, lower, each):
        return upper, lower, 0 * upper

    def energy_mwh(self, down, out):
        return down * self.step


class Toy(TwoReservoirCell):
    unit = "mwh"
    policy: str = "optimal"
    bucket_mwh: float

    @property
    def needs_river(self):
        return False

    def plant(self):
        return Bucket(self.bucket_mwh, 1, 1, 1, 1, 0)

    def first_state(self):
        return 0, 1
'''

TOY_TRADING = '''
from phes.operation.loop import Controller
from phes.trading.model import Trading


class AtThirty(Controller):
    def __init__(self, plant):
        self._plant = plant

    def act(self, published, state):
        return self._plant.limit(*state, 1 if published.price > 30 else -1, 0)


class Toy(Trading):
    """It sells above a price of 30, and buys below."""

    def controller(self, desk, cell, policy):
        return AtThirty(cell.plant())


TRADING = Toy()
'''


def register_trading(source):
    (source / "trading/kinds/toy.py").write_text(TOY_TRADING)
    with (source / "studies/trading.py").open("a") as registry:
        registry.write('TRADING["toy"] = TradingRules("sold above a price of 30")\n')


def register(package, module, text, table):
    (package / "toy.py").write_text(text)
    registry = package / "registry.py"
    head, tail = registry.read_text().split(f"\n{table}", 1)
    entry = tail.replace("\n}", '\n    "toy": Toy,\n}', 1)
    registry.write_text(f"{head}\nfrom phes.{module}.toy import Toy\n{table}{entry}")


def test_a_toy_market_plant_and_trading_run_through_the_workflow_without_the_dissertation(tmp_path):
    own, source = copy_product(tmp_path / "product"), tmp_path / "product/src/phes"
    shutil.rmtree(source / "dissertation")
    register(source / "markets", "markets", TOY_MARKET, "PRICE_MODELS")
    register(source / "plants", "plants", TOY_PLANT, "MODELS")
    register_trading(source)
    hours = pd.date_range("2018-01-01", periods=370 * 24, freq="h")
    prices = "".join(f"{time},{50 if time.hour == 18 else 20}\n" for time in hours)
    (tmp_path / "prices.csv").write_text(f"time,price\n{prices}")
    study = {"model": "toy", "market": "m", "bucket_mwh": 10, "hours": 73, "risk": {"paths": 5}}
    study |= {"operation": True, "replay": {"start": "2019-01-01", "end": "2019-01-03"}}
    market = {"file": "prices.csv", "years": [2018, 2018], "price_model": "toy"}
    traded = {key: study[key] for key in ("model", "market", "bucket_mwh")}
    traded["replay"] = study["replay"] | {"trading": "toy"}
    studies = {"s": study, "traded": traded}
    write_config(tmp_path, dissertation=False, markets={"m": market}, studies=studies)
    call(tmp_path, "phes", "run", **own)

    # Each of three days it buys 10 MWh at 20 and sells them at 50.
    results = tmp_path / "results"
    for table, column in (
        ("studies", "tcf_usd"),
        ("risk", "mean_cash_usd"),
        ("backtest", "cash_usd"),
    ):
        assert float(rows_of(results / table / "s.csv")[0][column]) == pytest.approx(900)
    assert float(rows_of(results / "backtest/s.csv")[0]["bound_usd"]) == pytest.approx(900)
    assert (results / "calibration/markets/m.png").exists()
    # The toy trader also fills up on the last evening, and is left with that water.
    (row,) = rows_of(results / "backtest/traded.csv")
    assert (row["trading"], float(row["cash_usd"])) == ("toy", pytest.approx(700))
