import numpy as np
import pandas as pd
import pytest

from phes.autoregression import adjacent_pairs, fit_autoregression
from phes.markets.lattice.spikes import count_spikes, find_spikes, grid_step
from phes.rivers.clusters import day_of_common_year
from phes.rivers.states import choose_states, share_given_states


def test_day_of_common_year():
    dates = pd.DatetimeIndex(["2020-02-28", "2020-02-29", "2020-03-01", "2019-03-01", "2020-12-31"])
    assert day_of_common_year(dates).tolist() == [58, 58, 59, 59, 364]


def test_pairs_span_a_clock_change_but_not_a_gap():
    times = pd.date_range("2019-11-03", periods=5, freq="h", tz="America/New_York")
    before, after = adjacent_pairs(pd.Series([1, 2, 3, np.nan, 5], times), pd.Timedelta(hours=1))
    assert (before.tolist(), after.tolist()) == ([1, 2], [2, 3])


def test_autoregression_by_hand():
    before, after = np.array([0.0, 0, 2, 2]), np.array([4.0, 6, 5, 7])
    fit = fit_autoregression(before, after, intercept=True)
    assert (fit.slope, fit.sigma, fit.slope_error) == pytest.approx((0.5, 1, 0.5))


def test_standard_errors_match_the_scatter_of_repeated_fits():
    rng = np.random.default_rng(0)
    fits = []
    for _ in range(300):
        before = rng.normal(size=400)
        shocks = before * rng.normal(size=400)  # larger after a large value, as in a river
        fits.append(fit_autoregression(before, 0.3 * before + shocks, intercept=True))
    table = pd.DataFrame(fits)
    assert table["slope_error"].mean() == pytest.approx(table["slope"].std(), rel=0.15)
    assert table["sigma_error"].mean() == pytest.approx(table["sigma"].std(), rel=0.15)


def test_spikes_are_measured_from_the_mean_of_the_rest():
    assert find_spikes(np.array([50.0, -8] + [1, 3] * 9)).tolist() == [48, -10] + [0] * 18


@pytest.mark.parametrize(
    ("median", "step"), [(0.3, 0.5), (13, 25), (49, 50), (50, 100), (124, 100)]
)
def test_grid_step(median, step):
    assert grid_step(np.array([0, 0, 0, median / 9, -median, 1e6])) == step


def test_spikes_round_away_from_zero():
    assert count_spikes(np.array([0, -1, 55, 60, 100, -101])) == {-200: 1, -100: 1, 100: 3}


def test_a_long_tail_is_merged_without_moving_either_mean():
    rng = np.random.default_rng(0)
    spikes = np.concatenate([40 * (1 + rng.pareto(1, 3000)), -40 * (1 + rng.pareto(2, 3000))])
    rounded = np.sign(spikes) * np.ceil(np.abs(spikes) / 100) * 100
    counts = count_spikes(spikes)
    assert len(np.unique(rounded)) > 60
    assert len(counts) == 24
    for sign in (-1, 1):
        side = {size: count for size, count in counts.items() if size * sign > 0}
        assert sum(side.values()) == 3000
        total = sum(size * count for size, count in side.items())
        assert total == pytest.approx(rounded[rounded * sign > 0].sum(), rel=1e-5)


def test_few_distinct_flows_are_their_own_states():
    assert choose_states(np.array([0.0] * 75 + [8.0] * 25)) == ([0, 8], [0.75, 0.25])


def test_given_states_share_the_days_so_as_to_keep_the_mean():
    # Both flows are nearest to 0, yet their mean of 2 needs a fifth of the days at 10.
    assert share_given_states(np.array([1.0, 3.0]), [0, 10], "")[1] == pytest.approx([0.8, 0.2])


@pytest.mark.parametrize(("flow", "states"), [(0.0, [0, 10]), (100.0, [103, 200]), (100.0, [97])])
def test_a_mean_at_or_just_beyond_the_lowest_state_is_accepted(flow, states):
    assert share_given_states(np.full(30, flow), states, "")[1][0] == pytest.approx(1)
