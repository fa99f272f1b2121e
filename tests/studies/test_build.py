import json
from pathlib import Path

import pytest
from cells import ENERGY, VOLUME, problem_of

from phes.solver.two_reservoirs.induction import solve, total_cash_flow_usd

# Solved by a separate plain implementation.
REFERENCE = Path(__file__).parents[1].joinpath("reference_values.jsonl").read_text().splitlines()


def tcf_usd(keys, **changes):
    problem = problem_of(keys, **changes)
    return total_cash_flow_usd(problem, solve(problem))


@pytest.mark.parametrize("line", REFERENCE, ids=range(len(REFERENCE)))
def test_reference_values(line):
    known = json.loads(line)
    tolerance = 1e-8 if known["cell"].get("policy", "optimal") == "optimal" else 1e-3
    assert tcf_usd(known["cell"]) == pytest.approx(known["tcf_usd"], rel=tolerance)


def test_unequal_parts_reach_the_right_machines():
    plant = problem_of(
        ENERGY, capacity_mwh={"upper": 400, "lower": 150}, power_mw={"turbine": 75, "pump": 50}
    ).plant
    assert (plant.shape, plant.turbine_steps, plant.pump_steps, plant.lower_turbine_steps) == (
        (17, 7),
        3,
        2,
        3,
    )
    plant = problem_of(
        VOLUME,
        capacity_hm3={"upper": 0.6, "lower": 1.4},
        discharge_hm3={"upper": 0.6, "lower": 0.2, "pump": 0.4},
        head_m={"upper": 80, "lower": 20},
    ).plant
    assert (plant.shape, plant.turbine_steps, plant.pump_steps, plant.lower_turbine_steps) == (
        (4, 8),
        3,
        2,
        1,
    )
    assert (plant.upper_head_m, plant.lower_head_m) == (80, 20)


# One decision at midnight on Monday 1 April, when the price is 34.5 − 6.5 + 4.1.
ONE_HOUR, PRICE = {"hours": 2, "spikes": False}, 32.1


def test_one_hour_by_hand():
    assert tcf_usd(ENERGY | ONE_HOUR) == pytest.approx(PRICE * 0.88 * 200)
    assert tcf_usd(ENERGY | ONE_HOUR, initial_mwh={"upper": 50, "lower": 0}) == pytest.approx(
        PRICE * 0.88 * 50
    )
    assert tcf_usd(ENERGY | ONE_HOUR, inflow="none") == pytest.approx(PRICE * 0.88 * 100)
    assert tcf_usd(VOLUME | ONE_HOUR) == pytest.approx(PRICE * 2 * 0.4 * 100 * 9.81 / 3.6 * 0.9)


def test_a_high_end_value_makes_a_closed_loop_pump():
    value = tcf_usd(ENERGY | ONE_HOUR, inflow="none", end_value_usd_mwh=1000)
    assert value == pytest.approx(1000 * 0.88 * 200 - PRICE * 100 / 0.88)


def test_inflow_to_both_gives_each_reservoir_half():
    # Nothing is worth releasing, so the end value counts the inflow: two turbines below the
    # upper reservoir's half, and one below the lower's.
    keys = ENERGY | ONE_HOUR | {"initial_mwh": 0, "end_value_usd_mwh": 1}
    assert tcf_usd(keys, inflow="both") == pytest.approx(125 * 30 * 0.00981 * 0.88 * 1.5)
