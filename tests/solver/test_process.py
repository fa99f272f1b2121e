import datetime

import numpy as np
import pytest
from cells import ENERGY, NORTH_CREEK, problem_of

from phes.chains import clock
from phes.rivers.chain import flow_matrix
from phes.solver.process import negative_price_frequency, without_uncertainty


def test_clock_crosses_a_leap_day():
    month, weekday, hour = clock(datetime.date(2020, 2, 28), 50)
    assert (month[47], month[48], weekday[0], weekday[48], hour[49]) == (2, 3, 4, 6, 1)


def test_flow_moves_at_midnight_only():
    steps = problem_of(ENERGY, hours=50).process.transitions
    assert [
        t for t, step in enumerate(steps) if not np.array_equal(step.flow_matrix, np.eye(8))
    ] == [23, 47]


def test_a_new_cluster_takes_the_nearest_state():
    process = problem_of(ENERGY, start="2019-06-30", hours=30, flow_fraction=0.5).process
    normal = flow_matrix(NORTH_CREEK.clusters["normal"], "mean")
    # 20, 45, 70 and 95 go to 30, 55, 55 and 55 of the drought's 5, 30 and 55.
    expected = np.column_stack([np.zeros(4), normal[:, 0], normal[:, 1:].sum(axis=1)])
    np.testing.assert_allclose(process.transitions[23].flow_matrix, expected)
    assert list(process.flows_m3s(23)) == [10, 22.5, 35, 47.5]
    assert list(process.flows_m3s(24)) == [2.5, 15, 27.5]


def test_the_first_flow_is_chosen_before_scaling():
    process = problem_of(ENERGY, initial_flow_m3s=52, flow_fraction=0.25).process
    assert process.first_flow_m3s[process.first_flow_state] == 12.5


@pytest.mark.parametrize(
    ("start", "printed_pct"),
    [
        ("2019-01-01", [4.90, 9.34, 13.37]),
        ("2019-04-01", [6.76, 11.20, 15.24]),
        ("2019-08-01", [6.76, 11.20, 15.23]),
    ],
)
def test_negative_price_frequency_is_the_printed_one(start, printed_pct):
    for multiplier, printed in enumerate(printed_pct, 1):
        process = problem_of(
            ENERGY, start=start, hours=720, negative_spike_multiplier=multiplier
        ).process
        assert 100 * negative_price_frequency(process) == pytest.approx(printed, abs=0.02)


def test_a_plan_follows_the_conditional_mean():
    # ρ shrinks by 0.672: two steps out becomes 1.34, and one step out 0.67.
    plan = without_uncertainty(problem_of(ENERGY).process)
    assert list(plan.transitions[0].price_matrix.argmax(axis=1)) == [1, 1, 2, 3, 3]
    assert list(plan.spikes_usd_mwh) == [0]
