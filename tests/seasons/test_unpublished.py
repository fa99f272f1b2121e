"""Change all that is not yet published, and no water value or decision of a long store changes."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from seasons.lakes import FLOW, LAKE, desk_of
from trading import desks
from trading.desks import DAY_AHEAD, REAL_TIME

import phes
from phes.pipeline.in_memory import Inputs
from phes.studies.config import parse_config
from phes.trading.day_schedule import day_schedule
from phes.trading.registry import trading_for
from phes.trading.water_values.seasonal import Seasonal

START, HOUR, DAY = pd.Timestamp("2016-05-02"), pd.Timedelta(hours=1), pd.Timedelta(days=1)
KEYS = LAKE | {"volume_hm3": 40}
CELL = desks.cell_of(KEYS, str(START.date()), 4)
IN_CITY = phes.cell(**KEYS, market="city")
# Each way of trading: its `trading`, and whether the market has a second, day-ahead record.
WAYS = {
    "day_ahead": ("day_ahead", True),
    "unguided": ("real_time", False),
    "guided": ("real_time", True),
    "both": ("both", True),
}


@cache
def desk_for(guided):
    market = desks.market_of(REAL_TIME, DAY_AHEAD if guided else None)
    model = None if guided else desks.empirical(REAL_TIME["2015":"2015"])
    return desk_of(str(START.date()), market, first_fitted="2015", model=model)


def changed(record, first):
    record = record["2015-04":"2016-05"]
    return record if first is None else record.where(record.index < first, 50 + 3 * record)


def decided(way, monkeypatch, cuts=(None, None, None), seen_through=lambda history: history):
    """The actions, and each curve of water values with the hour in which it was asked for."""
    (trading, guided), curves, usual = WAYS[way], [], Seasonal.curve

    def noted(self, date, published, *rest):
        curves.append((published.hour, usual(self, date, published, *rest)))
        return curves[-1][1]

    price, ahead, flow = map(changed, (REAL_TIME, DAY_AHEAD, FLOW), cuts)
    history = desks.history_of(CELL, flow, price, ahead if guided else None, trading)
    with monkeypatch.context() as patch:
        patch.setattr(Seasonal, "curve", noted)
        run = trading_for(trading).replay(desk_for(guided), CELL, seen_through(history))
    return run.actions, curves


def leaks(way, monkeypatch, **how):
    """The hours by which something had changed. Day-ahead prices come out at noon on the day
    before, and a day's flow is known within it, but not to a bidder."""
    (actions, curves), found = decided(way, monkeypatch, **how), []
    for hour in (0, 9, 11, 12, 24, 33, 36):
        now = START + hour * HOUR
        tomorrow = now.normalize() + DAY
        flows_from = tomorrow - DAY * int(way == "day_ahead")
        cuts = now + HOUR, tomorrow + DAY * (now.hour // 12), flows_from
        other_actions, other_curves = decided(way, monkeypatch, cuts, **how)
        same = {
            (asked, number): np.array_equal(curve.worth, other.worth)
            for number, ((asked, curve), (_, other)) in enumerate(
                zip(curves, other_curves, strict=True)
            )
        }
        assert not all(same.values()), "the change made no difference, and so shows nothing"
        by_then = [equal for (asked, _), equal in same.items() if asked <= hour]
        if not (
            all(by_then) and np.array_equal(*(a[:, : hour + 1] for a in (actions, other_actions)))
        ):
            found.append(hour)
    return found


@pytest.mark.parametrize("way", WAYS)
def test_no_long_store_sees_ahead(way, monkeypatch):
    assert leaks(way, monkeypatch) == []


@pytest.mark.parametrize("record", ["flows", "day_ahead"])
def test_the_check_catches_a_record_that_comes_out_a_day_early(record, monkeypatch):
    def early(history):
        if record == "flows":
            return replace(history, flows_m3s=np.roll(history.flows_m3s, -24))
        return replace(
            history, series=history.series | {record: np.roll(history.series[record], -24)}
        )

    assert leaks("day_ahead", monkeypatch, seen_through=early)


def config_of(prices_from, flows_from):
    """The lake on records that are changed from these times on."""
    price, flow = (
        record.where(record.index < first, 50 + 3 * record)["2014":"2017"]
        for record, first in ((DAY_AHEAD, prices_from), (FLOW, flows_from))
    )
    rivers = {"river": {"file": flow, "unit": "m3/s"}}
    return {"markets": {"city": {"file": price}}, "rivers": rivers}


@pytest.mark.filterwarnings("ignore::phes.errors.ResultWarning")
def test_no_later_record_enters_the_fit_of_an_appraisal():
    def revenue(*cuts):
        terms = {"trading": "day_ahead", "years": [2016, 2016]}
        terms |= {"capital_per_kw": 1, "capital_per_kwh": 0}
        config = config_of(*cuts)
        return phes.appraise(IN_CITY, config=config, **terms)["revenue_per_year"][0]

    # The prices of New Year's Day are out by the end of the year.
    assert revenue("2030", "2030") == revenue("2017-01-02", "2017-01-02")


def test_no_later_record_enters_a_day_s_schedule():
    def schedule(*cuts):
        config = config_of(*cuts)
        return day_schedule(IN_CITY, Inputs(parse_config(config)), START.date(), 0.5)

    plain = schedule("2030", "2030")
    pd.testing.assert_frame_equal(plain, schedule("2016-05-02", "2016-05-01"))
    earlier = schedule("2016-05-02", "2016-04-20")
    assert (earlier["generate_above"] < plain["generate_above"]).all()
