from functools import cache

import numpy as np
import pandas as pd
import pytest
from samples import real

from phes.chains import stationary_law
from phes.errors import InputError
from phes.parameters import save_parameters
from phes.records.flow import read_flow
from phes.rivers.chain import cluster_of_day, flow_matrix
from phes.rivers.fit import fit_river
from phes.rivers.parameters import load_river

DRY_TO_WET = ("drought", "normal", "flood")


def fit(flow, **options):
    return fit_river(flow, name="brook", source="a test", **options)


@pytest.fixture(scope="module")
def records(request):
    """Real ones, by name."""

    @cache
    def read(name):
        if name == "potomac":
            return read_flow(request.getfixturevalue("real_data") / "usgs" / "01646500_potomac.rdb")
        fort_edward = real("fort_edward")
        return fort_edward["2000":"2017"] if name == "fort_edward_2000" else fort_edward

    return read


def three_seasons(first="2001-01-01", last="2004-12-31"):
    """Flows near 10, 100 and 1,000 m³/s, for four months each."""
    dates = pd.date_range(first, last)
    noise = np.random.default_rng(0).uniform(0.9, 1.1, len(dates))
    return pd.Series(10.0 ** (1 + (dates.month.to_numpy() - 1) // 4) * noise, index=dates)


THREE_SEASONS = ["drought"] * 120 + ["normal"] * 123 + ["flood"] * 122


def field(river, name):
    return [getattr(river.clusters[cluster], name) for cluster in DRY_TO_WET]


def assert_chain_keeps_the_means(river, flow, tolerance):
    labels = np.array([cluster_of_day(river, day) for day in flow.index.date])
    for name, cluster in river.clusters.items():
        long_run = stationary_law(flow_matrix(cluster, "mean")) @ cluster.states_m3s
        assert long_run == pytest.approx(flow[labels == name].mean(), rel=tolerance, abs=1e-6)


@pytest.mark.parametrize(
    ("pairs", "phi", "sigma"),
    [
        ("adjacent", [0.949, 0.936, 0.947], [18.2, 26.9, 40.3]),
        ("joined", [0.937, 0.903, 0.934], [19.8, 32.5, 44.0]),
    ],
)
def test_fort_edward_matches_an_independent_fit(records, pairs, phi, sigma):
    river = fit(records("fort_edward_2000"), pairs=pairs)
    assert [river.calendar.count(cluster) for cluster in DRY_TO_WET] == [110, 126, 129]
    assert field(river, "phi") == pytest.approx(phi, abs=0.0005)
    assert field(river, "sigma") == pytest.approx(sigma, abs=0.05)
    # Two means are 0.09 above the reference; the next test accounts for that.
    assert field(river, "delta") == pytest.approx([104.7, 161.7, 217.2], abs=0.1)


def test_reference_means_are_those_of_a_filled_record_without_leap_days(records):
    flow = records("fort_edward_2000").interpolate()
    river = fit(flow[(flow.index.month != 2) | (flow.index.day != 29)])
    assert field(river, "delta") == pytest.approx([104.7, 161.7, 217.2], abs=0.05)


@pytest.mark.parametrize("record", ["fort_edward", "fort_edward_2000", "potomac"])
@pytest.mark.parametrize("states", [None, [50, 100, 200, 400, 800]])
def test_chain_keeps_each_cluster_mean(records, record, states):
    river = fit(records(record), states_m3s=states)
    assert_chain_keeps_the_means(river, records(record), 0.001)
    for cluster in river.clusters.values():
        if states:
            assert cluster.states_m3s == states
        else:
            assert len(cluster.states_m3s) == 9
            assert cluster.states_m3s[4] == pytest.approx(cluster.delta, rel=0.1)


@pytest.mark.parametrize("scale", [0.001, 100])
def test_fit_follows_the_scale_of_the_river(records, scale):
    flow = records("potomac")["2010":"2014"]
    plain, scaled = fit(flow), fit(flow * scale)
    assert scaled.calendar == plain.calendar
    assert field(scaled, "phi") == pytest.approx(field(plain, "phi"))
    states = np.array(field(plain, "states_m3s"))
    assert np.array(field(scaled, "states_m3s")) == pytest.approx(states * scale, rel=0.002)


@pytest.mark.parametrize("record", ["fort_edward", "potomac"])
def test_any_one_water_year_is_enough(records, record):
    for year in range(1996, 2016, 2):
        flow = records(record)[f"{year}-10-01" : f"{year + 1}-09-30"]
        assert_chain_keeps_the_means(fit(flow), flow, 0.001)


def test_a_river_that_runs_dry(records):
    flow = (records("potomac")["2000":"2005"] - 300).clip(lower=0)
    river = fit(flow)
    assert river.clusters["drought"].states_m3s[0] == 0
    assert_chain_keeps_the_means(river, flow, 0.001)


def test_plain_seasons_are_found_from_partial_years():
    river = fit(three_seasons("2001-06-15", "2004-03-10"))
    assert (river.calendar, river.stand_ins) == (THREE_SEASONS, [])


def test_a_season_never_seen_takes_its_neighbours_cluster():
    flow = three_seasons()
    assert fit(flow[flow.index.month != 6]).calendar == THREE_SEASONS


@pytest.mark.parametrize("pairs", ["adjacent", "joined"])
@pytest.mark.parametrize("blank_rows", [True, False])
def test_gaps_are_not_bridged(pairs, blank_rows):
    # Flows alternate exactly, so every true pair gives φ = −1 and σ = 0 and a bridged one does not.
    dates = pd.date_range("2001-01-01", "2001-12-31")
    flow = pd.Series(10.0 ** (1 + (dates.month - 1) // 4) + np.arange(365) % 2, index=dates)
    flow.iloc[5::11] = np.nan
    river = fit(flow if blank_rows else flow.dropna(), pairs=pairs)
    assert field(river, "sigma") == pytest.approx([0, 0, 0], abs=1e-9)
    assert field(river, "phi") == [-0.999] * 3


@pytest.mark.parametrize("level", [0.0, 0.1, 7.0])
def test_a_constant_record_has_one_state_and_a_stand_in_calendar(level):
    river = fit(three_seasons() * 0 + level)
    assert field(river, "states_m3s") == [[level]] * 3
    assert field(river, "sigma") == pytest.approx([0, 0, 0], abs=1e-12)
    assert river.stand_ins == ["calendar"]


def test_fit_is_repeatable_storable_and_leaves_global_randomness_alone(tmp_path):
    before = np.random.get_state()[1].copy(), np.random.get_state()[2]  # noqa: NPY002
    river = fit(three_seasons(), origin="simulated")
    after = np.random.get_state()  # noqa: NPY002
    assert np.array_equal(before[0], after[1]) and before[1] == after[2]
    save_parameters(river, tmp_path / "river.json")
    assert load_river(tmp_path / "river.json") == fit(three_seasons()[::-1], origin="simulated")


def test_states_for_one_cluster_leave_the_others_chosen():
    river = fit(three_seasons(), states_m3s={"flood": [1100, 0, 900]})
    assert river.clusters["flood"].states_m3s == [0, 900, 1100]
    assert len(river.clusters["normal"].states_m3s) == 9
    assert_chain_keeps_the_means(river, three_seasons(), 0.001)


def test_a_real_short_record_is_refused(real_data):
    with pytest.raises(InputError, match=r"River 'brook'.*too short.* 211 of.*minimum is 270"):
        fit(read_flow(real_data / "usgs" / "03298500_several_columns.rdb"))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f: f * np.nan, "covers 0 of"),
        (lambda f: f[~f.index.month.isin([12, 1, 2])], "90 days from 1 December"),
        (lambda f: f[::2], "0 pairs of consecutive days, and the minimum is 20"),
        (lambda f: f.mask(f.index == "2002-03-04", -1), "2002-03-04 is -1 m³/s"),
    ],
)
def test_unusable_records_are_refused(spoil, message):
    with pytest.raises(InputError, match=f"River 'brook'.*{message}"):
        fit(spoil(three_seasons()))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"states_m3s": [5, 50, 500]}, "flood days: the mean flow is .* from 5 to 500"),
        ({"states_m3s": [-1, 2000]}, "0 or above"),
        ({"states_m3s": []}, "one or more"),
        ({"states_m3s": {"wet": [1]}}, "'wet'. Use normal, drought, flood"),
        ({"pairs": "all"}, "Use 'adjacent' or 'joined'"),
    ],
)
def test_unusable_options_are_refused(options, message):
    with pytest.raises(InputError, match=f"River 'brook'.*{message}"):
        fit(three_seasons(), **options)
