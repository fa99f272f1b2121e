"""What the models earn and expect on real records. docs/trading.md has the measured figures."""

import pytest
from samples import real
from trading.desks import LOOP, STORE, abroad, cell_of, empirical, run, share

from phes.operation.fit_check import check_fit, value_three_ways

FITTED, REPLAYED = slice("2012", "2015"), ("2016-01-01", 731)


def test_day_ahead_in_new_york_city():
    price = real("new_york_city_day_ahead")
    assert 0.93 < share(cell_of(STORE, *REPLAYED), "day_ahead", FITTED, price) < 1


def test_day_ahead_in_germany(real_data):
    cell, price = cell_of(STORE, "2023-01-01", 731), abroad(real_data, "germany")
    assert 0.85 < share(cell, "day_ahead", slice("2019", "2022"), price) < 1


def test_one_cheap_year_is_enough_for_a_year_of_eight_times_the_price(real_data):
    cell, price = cell_of(STORE, "2022-01-01", 365), abroad(real_data, "germany")
    on_2020, on_2021 = (share(cell, "day_ahead", slice(y, y), price) for y in ("2020", "2021"))
    assert on_2020 > 0.95 * on_2021 > 0.7


def test_day_ahead_prices_improve_real_time_trading():
    price, ahead = real("new_york_city"), real("new_york_city_day_ahead")
    guided = share(cell_of(LOOP, *REPLAYED), "real_time", FITTED, price, ahead)
    unguided = value_three_ways(empirical(price[FITTED]), price["2016":"2017"])
    assert 0.69 < unguided.replayed / unguided.perfect_foresight < guided - 0.04
    assert guided > 0.74


# The last figure is the share of perfect foresight that version 1 of the model earned.
@pytest.mark.parametrize(
    ("name", "year", "earned_before"),
    [
        ("real_time", 2014, 0.668),
        ("real_time", 2016, 0.707),
        ("day_ahead", 2016, 0.900),
        ("germany", 2021, 0.739),
        ("germany", 2023, 0.821),
        ("houston", 2019, 0.969),
        ("houston", 2020, 0.248),
    ],
)
def test_the_empirical_model_expects_what_it_earns(name, year, earned_before, request):
    sample = {"real_time": "new_york_city", "day_ahead": "new_york_city_day_ahead"}.get(name)
    record = real(sample) if sample else abroad(request.getfixturevalue("real_data"), name)
    price = record[str(year) : str(year + 1)]
    check = check_fit(empirical(price), price)
    assert check.expected == pytest.approx(check.replayed, rel=0.15)
    assert check.replayed > earned_before * check.perfect_foresight
    assert check.warning is None


@pytest.mark.parametrize("keys", [LOOP, STORE | {"units": 2, "storage_mwh": 2000}], ids=range(2))
@pytest.mark.parametrize("trading", ["real_time", "day_ahead"])
def test_houstons_crisis_earns_money_under_its_cap(real_data, keys, trading):
    price, fitted = abroad(real_data, "houston"), slice("2019", "2020")
    market = empirical(price[fitted], price_cap=9000)
    cell = cell_of(keys, "2021-02-01", 28)
    replayed = run(cell, trading, fitted, price, market=market, price_cap=9000)
    assert replayed.cash.sum() > 0
    if trading == "real_time":
        assert replayed.history.paid_prices[replayed.energy_mwh < 0].max() < 9000 * 0.88**2
