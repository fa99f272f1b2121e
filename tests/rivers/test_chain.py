import datetime
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from phes.chains import nearest_state, stationary_law
from phes.rivers.chain import cluster_of_day, flow_matrix
from phes.rivers.parameters import FlowCluster, load_river

PUBLISHED = Path(__file__).resolve().parents[2] / "data" / "published"
PRINTED = [
    ("fort_edward", "normal"),
    ("fort_edward", "drought"),
    ("fort_edward", "flood"),
    ("north_creek", "flood"),
]


def published(name):
    return load_river(PUBLISHED / "rivers" / f"{name}.json")


def shared(states, shares, phi):
    return FlowCluster(phi=phi, sigma=1, delta=1, states_m3s=states, state_shares=shares)


@pytest.mark.parametrize(("river", "cluster"), PRINTED)
def test_printed_matrices_are_those_without_an_intercept(river, cluster):
    chains = json.loads((PUBLISHED / "printed_chains.json").read_text(encoding="utf-8"))
    printed = np.array(chains["flow"][river][cluster]["matrix"])
    parameters = published(river).clusters[cluster]
    assert flow_matrix(parameters, "zero") == pytest.approx(printed, abs=0.001)
    assert np.abs(flow_matrix(parameters, "mean") - printed).max() > 0.05


def test_tauchen_by_hand():
    # The next means are 7.5 and 12.5, one σ either side of the edge at 10.
    cluster = FlowCluster(phi=0.5, sigma=2.5, delta=10, states_m3s=[5, 15])
    expected = np.array([[0.841345, 0.158655], [0.158655, 0.841345]])
    assert flow_matrix(cluster, "mean") == pytest.approx(expected, abs=1e-6)


def test_without_noise_the_flow_moves_to_the_state_nearest_its_mean():
    cluster = FlowCluster(phi=0.5, sigma=0, delta=0, states_m3s=[0, 10, 22])
    assert flow_matrix(cluster, "mean").tolist() == [[1, 0, 0], [1, 0, 0], [0, 1, 0]]


def test_one_state_stays():
    assert flow_matrix(shared([3], [1], 0.5), "mean").tolist() == [[1]]


def test_two_shared_states_by_hand():
    # Any two-state chain with law π and autocorrelation φ is φ I + (1 − φ) 1 π.
    matrix = flow_matrix(shared([1, 9], [0.75, 0.25], 0.8), "mean")
    assert matrix == pytest.approx(np.array([[0.95, 0.05], [0.15, 0.85]]), abs=1e-9)


def test_shared_chain_is_a_cut_bivariate_normal():
    shares, states = np.array([0.5, 0.3, 0.2]), np.array([1.0, 4.0, 20.0])
    edges = np.concatenate([[-9], norm.ppf(np.cumsum(shares)[:-1]), [9]])
    latent = multivariate_normal(cov=[[1, 0.9], [0.9, 1]], seed=0)
    below = latent.cdf(np.stack(np.meshgrid(edges, edges), axis=-1))
    joint = np.diff(np.diff(below, axis=0), axis=1)
    centred = states - shares @ states
    phi = centred @ joint @ centred / (shares @ centred**2)
    matrix = flow_matrix(shared(states.tolist(), shares.tolist(), phi), "mean")
    assert matrix == pytest.approx(joint / shares[:, None], abs=2e-4)


@pytest.mark.parametrize("seed", range(20))
def test_shared_chain_keeps_its_law_and_autocorrelation(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 13)
    states = np.cumsum(rng.lognormal(0, 1.5, count))
    shares = rng.dirichlet(np.ones(count))
    phi = [0, 0.3, 0.9, 0.99, 0.999][seed % 5]
    matrix = flow_matrix(shared(states.tolist(), shares.tolist(), phi), "mean")
    centred = states - shares @ states
    assert matrix.min() >= 0
    assert matrix.sum(axis=1) == pytest.approx(1)
    assert stationary_law(matrix) == pytest.approx(shares, abs=1e-7)
    assert (shares * centred) @ matrix @ centred / (shares @ centred**2) == pytest.approx(
        phi, abs=1e-7
    )


def test_an_unreachable_negative_autocorrelation_still_keeps_the_shares():
    matrix = flow_matrix(shared([1, 9], [0.9, 0.1], -0.9), "mean")
    assert stationary_law(matrix) == pytest.approx([0.9, 0.1], abs=1e-6)


def test_zero_drift_ignores_the_shares():
    cluster = shared([1, 2, 3], [0.1, 0.1, 0.8], 0.7)
    plain = cluster.model_copy(update={"state_shares": None})
    assert np.array_equal(flow_matrix(cluster, "zero"), flow_matrix(plain, "zero"))


def test_monthly_calendar():
    river = published("north_creek")
    days = [datetime.date(2019, month, 1) for month in (1, 4, 8)]
    assert [cluster_of_day(river, day) for day in days] == ["normal", "flood", "drought"]


@pytest.mark.parametrize("year", [2019, 2020])
def test_daily_calendar_does_not_slip_in_a_leap_year(year):
    calendar = ["normal"] * 58 + ["drought", "flood"] + ["normal"] * 304 + ["drought"]
    river = published("north_creek").model_copy(update={"calendar": calendar})
    first_of_march = datetime.date(year, 3, 1)
    assert cluster_of_day(river, first_of_march - datetime.timedelta(days=1)) == "drought"
    assert cluster_of_day(river, first_of_march) == "flood"
    assert cluster_of_day(river, datetime.date(year, 12, 30)) == "normal"
    assert cluster_of_day(river, datetime.date(year, 12, 31)) == "drought"


@pytest.mark.parametrize(("value", "index"), [(-5, 0), (15, 0), (15.1, 1), (30, 1), (99, 2)])
def test_nearest_state(value, index):
    assert nearest_state([10, 20, 40], value) == index


def test_stationary_law_by_hand():
    assert stationary_law(np.array([[0.9, 0.1], [0.3, 0.7]])) == pytest.approx([0.75, 0.25])
    assert stationary_law(np.eye(2)) == pytest.approx([0.5, 0.5])


def test_chains_import_no_slow_library():
    modules = "phes.rivers.chain, phes.markets.registry, phes.plants.registry"
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "scipy.stats", "statsmodels"} & set(loaded)
