import tracemalloc

import numpy as np
import pandas as pd
import pytest
from samples import real
from statsmodels.regression.linear_model import OLS

from phes.errors import InputError
from phes.markets.lattice import seasonality
from phes.markets.lattice.chain import seasonal_level, spike_law
from phes.markets.lattice.fit import split_prices
from phes.markets.lattice.model import LatticeMarket
from phes.markets.registry import load_market
from phes.parameters import save_parameters


def fit(price):
    return LatticeMarket.fit(price, name="hub", source="a test", origin="fitted")


@pytest.fixture(scope="module")
def new_york():
    return real("new_york_city")


def noise(first=2019, last=2019, zone=None):
    times = pd.date_range(f"{first}-01-01", f"{last}-12-31 23:00", freq="h", tz=zone)
    return pd.Series(np.random.default_rng(0).normal(40, 5, len(times)), index=times)


def model_mean(market, price):
    times = price.dropna().index
    sizes, probabilities = spike_law(market)
    level = seasonal_level(market, times.month, times.day_of_week, times.hour)
    return level.mean() + sizes @ probabilities


def test_new_york_matches_an_independent_fit(new_york):
    market = fit(new_york)
    fitted = [market.constant, market.month_jan_to_nov[0], market.hour_1_to_23[16], market.sigma]
    assert fitted == pytest.approx([25.76, 23.01, 17.40, 10.34], abs=0.005)
    assert market.kappa == pytest.approx(0.337, abs=0.0005)
    assert list(market.spike_counts) == [size for size in range(-300, 1400, 100) if size]
    assert sum(count for size, count in market.spike_counts.items() if size < 0) == 3457


def test_rounding_the_spikes_is_the_only_bias_in_the_mean(new_york):
    market, spikes = fit(new_york), split_prices(new_york, name="hub").spikes
    sizes, probabilities = spike_law(market)
    bias = model_mean(market, new_york) - new_york.mean()
    assert bias == pytest.approx(sizes @ probabilities - spikes.mean())
    assert bias == pytest.approx(-0.95, abs=0.005)


@pytest.mark.parametrize("scale", [0.01, 100])
def test_fit_follows_the_scale_of_prices(new_york, scale):
    plain, scaled = fit(new_york["2019":]), fit(new_york["2019":] * scale)
    assert list(scaled.spike_counts) == pytest.approx([s * scale for s in plain.spike_counts])
    assert list(scaled.spike_counts.values()) == list(plain.spike_counts.values())
    assert (scaled.kappa, scaled.sigma) == pytest.approx((plain.kappa, plain.sigma * scale))


def test_one_extreme_hour_is_kept_and_leaves_the_grid_alone(new_york):
    price = new_york["2019":].copy()
    price["2019-08-13 15:00"] = 9000
    sizes = np.array(list(fit(price).spike_counts))
    assert np.abs(sizes).min() == 50
    assert sizes.max() == pytest.approx(9000, abs=100)


def test_effects_are_read_from_the_local_clock(tmp_path):
    price = noise(zone="America/New_York")
    times = price.index
    price += 30 * (times.hour == 17) + 20 * (times.day_of_week == 0) + 10 * (times.month == 7)
    market = fit(price)
    assert market.hour_1_to_23 == pytest.approx(30 * (np.arange(1, 24) == 17), abs=1.5)
    assert market.weekday_mon_to_sat == pytest.approx([20, 0, 0, 0, 0, 0], abs=1)
    assert market.month_jan_to_nov == pytest.approx(10 * (np.arange(1, 12) == 7), abs=1)
    save_parameters(market, tmp_path / "market.json")
    assert load_market(tmp_path / "market.json") == market


def test_gaps_are_not_bridged():
    # Runs of two equal prices between gaps: only a bridged pair shows much reversion.
    price = noise()
    position = np.arange(len(price)) % 5
    price[position == 1] = price[position == 0].to_numpy()
    price[position > 1] = np.nan
    assert fit(price).kappa < 0.1


def test_regression_and_its_errors_agree_with_statsmodels():
    price = noise()
    design = seasonality.design_matrix(price.index)
    weeks = {"groups": np.arange(len(price)) // 168, "use_correction": False}
    expected = OLS(price, design.toarray()).fit(cov_type="cluster", cov_kwds=weeks)
    assert seasonality.regress(design, price.to_numpy()) == pytest.approx(expected.params.values)
    assert seasonality.standard_errors(design, expected.resid) == pytest.approx(expected.bse.values)


@pytest.mark.parametrize("peak", [0, 25])
def test_a_fixed_tariff_has_no_noise_and_no_spikes(peak):
    times = noise().index
    market = fit(pd.Series(30.0 + peak * (times.hour > 7), index=times))
    assert (market.sigma, market.spike_counts) == (0, {})
    assert (market.constant, market.hour_1_to_23[-1]) == pytest.approx((30, peak), abs=1e-8)


def test_thirteen_years_need_less_memory_than_one_dense_design():
    price = noise(2007, 2019)
    tracemalloc.start()
    fit(price)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < len(price) * seasonality.COEFFICIENTS * 8


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda p: p[:"2019-11-05"], "minimum is 168 .* fewer in November, December"),
        (lambda p: p * np.nan, "too short"),
        (lambda p: p[::2], "0 pairs of consecutive hours, and the minimum is 500"),
        (lambda p: p[p.index.day_of_week < 5], "all 7 days"),
        (lambda p: p.mask(p.index == "2019-05-06 07:00", np.inf), "2019-05-06 07:00:00 is inf"),
    ],
)
def test_unusable_records_are_refused(spoil, message):
    with pytest.raises(InputError, match=f"Market 'hub'.*{message}"):
        fit(spoil(noise()))
