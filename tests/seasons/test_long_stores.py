"""What long stores earn, and how their New Year is settled."""

import io
from functools import cache

import numpy as np
import pytest
from samples import real
from seasons.lakes import LAKE, desk_of, settled
from trading import desks

from phes.report.seasons import Seasons, levels_chart, water_value_chart

YEARS = 2015, 2016, 2017


def store(hours):
    return {"model": "plant", "units": 6, "turbine_mw": 367, "storage_hours": hours}


@cache
def lake_in(year, **keys):
    return settled(LAKE | keys, year)


def test_years_that_are_settled_one_by_one_earn_what_one_stretch_does():
    stretch = settled(LAKE, YEARS[0], YEARS[-1])["revenue"]
    assert sum(lake_in(year)["revenue"] for year in YEARS) == pytest.approx(stretch, rel=0.02)


def test_water_that_is_gained_or_lost_counts_at_one_price_and_the_first_fill_not_at_all():
    for row in map(lake_in, YEARS):
        water = row["water_price"] * row["stored_gain_mwh"]
        assert row["revenue"] == pytest.approx(row["cash"] + water) and water != 0
        assert 0.9 * row["foresight"] < row["revenue"] < row["foresight"]
    assert lake_in(2016, initial_fill=1)["revenue"] == lake_in(2016)["revenue"]


def test_more_pumps_and_more_storage_lose_no_money():
    pumps = [lake_in(2016, pump_mw=0), lake_in(2016, pump_mw=50), lake_in(2016)]
    stores = [settled(store(hours), 2016) for hours in (12, 13, 48, 159, 700)]
    for rows in (pumps, stores):
        revenues = np.array([row["revenue"] for row in rows])
        assert (revenues >= 0.99 * np.maximum.accumulate(revenues)).all()
    assert [bool(row["seasons"]) for row in stores] == [False, False, False, True, True]


def test_the_charts_show_each_year_beside_foresight():
    kept = {year: lake_in(year)["seasons"] for year in YEARS}
    fills = [{year: kept[year][key] for year in YEARS} for key in ("fill", "foresight_fill")]
    seasons = Seasons(*fills, 2017, np.array(kept[2017]["water_values"]))
    assert len(fills[0][2016]) == 367 and fills[0][2016][0] == fills[1][2016][0] == 0.5
    gain = lake_in(2016)["stored_gain_mwh"] / (9.81 / 3.6 * 500 * 300 * 0.8**0.5)
    assert fills[0][2016][-1] == pytest.approx(0.5 + gain, abs=0.001)
    for width_in in (3.7, 7.2):
        figure = levels_chart(width_in, seasons)
        assert [axes.get_title() for axes in figure.axes] == list(map(str, YEARS))
        assert [list(line.get_ydata()) for line in figure.axes[1].lines] == [f[2016] for f in fills]
    water_value_chart(7.2, seasons, "$").savefig(image := io.BytesIO(), format="svg")
    assert image.tell() < 200_000


def on_real_records(keys, years, price, flow):
    """The mean revenue, and that with perfect foresight."""
    rows = []
    for year in years:
        desk = desk_of(f"{year}-01-01", desks.market_of(price), flow, first_fitted="1976")
        rows.append(settled(keys, year, desk=desk, price=price, flow=flow))
    return np.mean([(row["revenue"], row["foresight"]) for row in rows], axis=0)


def test_pumps_pay_on_a_real_river():
    records = (2016, 2017), real("new_york_city_day_ahead"), real("fort_edward")
    without, with_pumps = (on_real_records(LAKE | {"pump_mw": mw}, *records) for mw in (0, 200))
    assert without[0] >= 0.94 * without[1] and with_pumps[0] >= 0.92 * with_pumps[1]
    added, foreseen = with_pumps - without
    assert added >= foreseen / 2


def test_a_month_of_storage_pays_in_germany(real_data):
    records = (2023, 2024), desks.abroad(real_data, "germany"), real("fort_edward")
    assert on_real_records(store(700), *records)[0] >= 330e6


def test_in_real_time_an_hour_more_than_two_days_does_not_earn_less(real_data):
    """Here one way of planning hands over to another. Germany's price level moves within a day."""
    price, fitted = desks.abroad(real_data, "germany"), slice("2020", "2021")
    model = desks.empirical(price[fitted])
    cells = (desks.cell_of(store(hours), "2022-01-01", 120) for hours in (48, 49))
    less, more = (desks.run(c, "real_time", fitted, price, market=model).cash.sum() for c in cells)
    assert more > 0.99 * less
