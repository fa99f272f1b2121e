import json
from pathlib import Path

import numpy as np
import pytest

from phes.errors import InputError
from phes.markets.lattice.chain import lattice_is_valid, price_chain, seasonal_level, spike_law
from phes.markets.registry import load_market

PUBLISHED = Path(__file__).resolve().parents[2] / "data" / "published"
NEW_YORK = load_market(PUBLISHED / "markets" / "new_york.json")


def test_printed_lattice():
    printed = json.loads((PUBLISHED / "printed_chains.json").read_text(encoding="utf-8"))["price"]
    states, matrix = price_chain(NEW_YORK.kappa, NEW_YORK.sigma)
    assert states == pytest.approx(printed["states_usd_mwh"], abs=0.05)
    assert states[3] == pytest.approx(23.684063, abs=1e-6)
    assert matrix == pytest.approx(np.array(printed["matrix"]), abs=0.001)


def test_rouwenhorst_by_hand():
    states, matrix = price_chain(0.4, 0.8, states=3)
    assert states == pytest.approx([-(2**0.5), 0, 2**0.5])
    expected = [[0.64, 0.32, 0.04], [0.16, 0.68, 0.16], [0.04, 0.32, 0.64]]
    assert matrix == pytest.approx(np.array(expected))


@pytest.mark.parametrize("count", [2, 5, 6, 21])
@pytest.mark.parametrize("kappa", [0.001, 0.01, 0.09, 0.1, 0.328, 0.81, 0.82, 1, 1.5])
def test_every_chain_is_valid_and_has_the_conditional_moments(kappa, count):
    states, matrix = price_chain(kappa, 7, count)
    assert matrix.min() >= 0
    assert matrix.sum(axis=1) == pytest.approx(1)
    assert matrix @ states == pytest.approx((1 - kappa) * states, abs=1e-9)
    assert matrix @ states**2 - (matrix @ states) ** 2 == pytest.approx(49)


def test_range_of_the_lattice():
    kappas = (0.0917, 0.0918, 0.8164, 0.8166)
    assert [lattice_is_valid(kappa) for kappa in kappas] == [False, True, True, False]


def test_one_state_is_the_mean():
    states, matrix = price_chain(0.3, 5, states=1)
    assert (states.tolist(), matrix.tolist()) == ([0], [[1]])


def test_impossible_requests_are_refused():
    with pytest.raises(InputError, match="0 states"):
        price_chain(0.3, 5, states=0)
    with pytest.raises(InputError, match="does not revert"):
        price_chain(0, 5)
    with pytest.raises(InputError, match="negative_spike_multiplier"):
        spike_law(NEW_YORK, -1)


def test_spike_law_by_hand():
    market = NEW_YORK.model_copy(update={"spike_counts": {200.0: 1, -100.0: 7, 100.0: 4}})
    sizes, probabilities = spike_law(market)
    assert sizes.tolist() == [-100, 0, 100, 200]
    assert probabilities == pytest.approx([0.05, 0.9, 0.04, 0.01])
    assert spike_law(market, 3)[1] == pytest.approx(np.array([0.15, 0.9, 0.04, 0.01]) / 1.1)


@pytest.mark.parametrize(
    ("counts", "expected"), [({}, {0: 1}), ({50.0: 2, -50.0: 0}, {0: 0.95, 50: 0.05})]
)
def test_a_sign_never_seen_has_no_mass(counts, expected):
    sizes, probabilities = spike_law(NEW_YORK.model_copy(update={"spike_counts": counts}))
    assert dict(zip(sizes, probabilities, strict=True)) == pytest.approx(expected)


def test_seasonal_level_by_hand():
    level = seasonal_level(NEW_YORK, month=[12, 1, 11], weekday=[6, 0, 5], hour=[0, 17, 23])
    assert level == pytest.approx([34.5, 34.5 + 19.3 + 4.1 + 15.4, 34.5 - 6.4 + 1.6 + 0.6])
