import datetime

import numpy as np
import pandas as pd
import pytest
from cells import ENERGY
from samples import simulated
from trading.desks import DAY_AHEAD, RIVER_PLANT, STORE, cell_of, run

from phes.errors import InputError
from phes.studies.sources import MarketSource, RiverSource
from phes.trading.day_schedule import day_schedule

DAY = datetime.date(2016, 7, 12)
PRICE = DAY_AHEAD["2015":"2016"]
FLOW = pd.Series(40.0, pd.date_range("2016-01-01", "2016-12-31", name="date"))


class Records:
    def __init__(self, price=PRICE, flow=FLOW, **keys):
        self._records, self._keys = {"markets": price, "rivers": flow}, keys

    def source(self, kind, name):
        if kind == "rivers":
            return RiverSource(sample="simulated_river")
        return MarketSource(sample="simulated_city_day_ahead", **self._keys)

    def record(self, kind, name):
        return self._records[kind]

    def parameters(self, kind, name):
        raise AssertionError("a fitted model has seen later days")


def schedule(keys=STORE, day=DAY, fill=0.5, **records):
    return day_schedule(cell_of(keys, "2019-01-01", 30), Records(**records), day, fill)


def test_it_is_what_a_replay_does_on_its_first_day():
    replayed = run(cell_of(STORE, str(DAY), 30), "day_ahead", slice("2015", "2015"), PRICE)
    table = schedule(years=[2015, 2015])
    np.testing.assert_allclose(table["power_mw"], replayed.energy_mwh[:24])
    np.testing.assert_allclose(table["upper_mwh"], replayed.stored_mwh[:24])
    assert table["time"].tolist() == list(pd.date_range(DAY, periods=24, freq="h"))


@pytest.mark.parametrize("keys", [STORE, RIVER_PLANT, ENERGY], ids=range(3))
def test_the_records_may_end_the_day_before_and_later_days_change_nothing(keys):
    cut = schedule(keys, price=PRICE[:"2016-07-11"], flow=FLOW[:"2016-07-10"])
    later = schedule(keys, flow=FLOW.where(FLOW.index < "2016-07-11", 900))
    pd.testing.assert_frame_equal(cut, later)


@pytest.mark.parametrize("fill", [0, 0.37, 1])
@pytest.mark.parametrize("keys", [STORE, RIVER_PLANT], ids=range(2))
def test_the_limits_agree_with_the_schedule(keys, fill):
    table = schedule(keys, fill=fill)
    price, power = table["forecast_price"], table["power_mw"]
    assert (power > 0).any()
    assert ((price < table["pump_below"]) == (power < 0)).all()
    assert ((price > table["generate_above"]) == (power > 0)).all()
    assert not (table["pump_below"] > table["generate_above"] + 1e-3).any()
    assert np.isnan(table["generate_above"][0]) == (fill == 0)
    assert np.isnan(table["pump_below"][0]) == (fill == 1)


@pytest.mark.parametrize(
    ("given", "says"),
    [
        ({"fill": 1.5}, "fill"),
        ({"day": datetime.date(2017, 3, 1)}, "ends on 2016-12-31.*a day up to 2017-01-01"),
        ({"day": datetime.date(2014, 3, 1)}, "nothing before 2014-03-01"),
        ({"day": datetime.date(2015, 3, 1)}, "before 2015-03-01.*too short"),
        ({"day": datetime.date(2015, 12, 20), "years": [2016, 2016]}, "too short"),
        ({"keys": RIVER_PLANT, "flow": FLOW[:"2016-05-01"]}, "'north_creek' ends on 2016-05-01"),
    ],
)
def test_refusals(given, says):
    with pytest.raises(InputError, match=says):
        schedule(**given)


@pytest.mark.parametrize(
    ("day", "hours"),
    [("2016-03-13", [0, 1, *range(3, 24)]), ("2016-11-06", [0, 1, *range(1, 24)])],
)
def test_it_has_the_hours_of_the_days_clock(day, hours):
    price = simulated("simulated_city_day_ahead")["2015":"2016"]
    table = schedule(day=datetime.date.fromisoformat(day), price=price)
    assert table["time"].dt.hour.tolist() == hours
    assert (table["time_utc"].diff().dropna() == pd.Timedelta(hours=1)).all()
