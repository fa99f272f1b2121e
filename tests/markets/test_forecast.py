import datetime

import numpy as np
import pandas as pd
import pytest
from trading.desks import DAY_AHEAD, REAL_TIME

from phes.errors import InputError
from phes.markets.day_ahead.features import WINDOW_DAYS, fill_gaps, price_features
from phes.markets.day_ahead.forecast import Forecaster
from phes.markets.day_ahead.guide import Guide

YEAR, DAY = DAY_AHEAD["2014":"2014"], datetime.date(2015, 6, 6)
FORECASTER = Forecaster.fit(YEAR, name="m")
PAST = DAY_AHEAD[:"2015-06-05"].to_numpy()


def test_it_beats_repeating_yesterday():
    days = pd.date_range("2015-01-01", "2015-12-31", freq="3D")
    errors = []
    for day in days:
        past, real = DAY_AHEAD[: day - pd.Timedelta(hours=1)].to_numpy(), DAY_AHEAD[day:][:24]
        guesses = FORECASTER.forecast(past, day.date()).prices[:24], past[-24:]
        errors.append([(real - guess).abs().mean() for guess in guesses])
    forecast, yesterday = np.mean(errors, axis=0)
    assert forecast < 0.95 * yesterday


def test_it_learns_a_weekly_rhythm_and_knows_the_weekday():
    times = pd.date_range("2014-01-01", "2015-06-30", freq="h")
    price = pd.Series(
        (50 + 20 * np.sin(times.hour / 4)) * np.where(times.day_of_week > 4, 0.6, 1), times
    )
    forecast = Forecaster.fit(price[:"2014"], name="m").forecast(
        price[:"2015-06-05"].to_numpy(), DAY
    )
    # Saturday and Sunday are 20 cheaper than Friday, Monday and Tuesday.
    assert (forecast.prices - price["2015-06-06":"2015-06-09"]).abs().mean() < 4


def test_a_crisis_is_expected_to_last_through_tomorrow_only():
    days = FORECASTER.forecast(np.append(PAST, np.full(96, 8000.0)), DAY).prices.reshape(-1, 24)
    assert days[0].mean() > 4000 and days[1:].mean() < 300


def test_a_forecast_follows_the_price_level():
    plain, dear = (FORECASTER.forecast(factor * PAST, DAY).prices for factor in (1, 20))
    np.testing.assert_allclose(dear / 20, plain, atol=0.1)


def test_the_features_that_are_fitted_are_those_of_a_single_window():
    days, known = fill_gaps(YEAR.to_numpy().reshape(-1, 24), np.zeros(24))
    first = np.datetime64("2014-01-01")
    window = slice(200, 200 + WINDOW_DAYS)
    whole = price_features(days, known, first, 0.1)
    one = price_features(days[window], known[window], first + 200, 0.1)
    for many, single in zip(whole, one, strict=True):
        many, single = (getattr(part, "values", part) for part in (many, single))
        np.testing.assert_allclose(many[200], single[0], atol=1e-9)


@pytest.mark.parametrize(
    "past",
    [
        PAST[:0],
        PAST[-24:],
        np.append(PAST, np.full(24 * 20, np.nan)),
        np.append(PAST, np.full(24 * 200, np.nan)),
        np.where(np.arange(len(PAST)) % 5 == 0, np.nan, PAST),
        np.append(PAST, np.zeros(72)),
        PAST - 60,
    ],
    ids=["none", "a day", "a long gap", "all gap", "holes", "zeros", "negative"],
)
def test_any_past_gives_a_sober_forecast(past):
    assert np.abs(FORECASTER.forecast(past, DAY).prices).max() < 120


@pytest.mark.parametrize(
    ("price", "says"),
    [
        (YEAR[:2000], "too short"),
        (0 * YEAR, "every price is zero"),
        (YEAR.where(YEAR.index.hour < 8), "half of their hours"),
    ],
)
def test_refusals(price, says):
    with pytest.raises(InputError, match=f"Market 'm'.*{says}"):
        Forecaster.fit(price, name="m")


def test_a_guide_needs_a_year_of_both_records():
    with pytest.raises(InputError, match=r"day-ahead price too.*too short"):
        Guide.fit(REAL_TIME["2014-10":"2015-09"], YEAR, name="m")
