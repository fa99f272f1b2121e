from dataclasses import replace

import numpy as np
import pytest
from random_problems import random_problem

from phes.dissertation.theory import assumptions
from phes.dissertation.theory.counter_examples import (
    describe,
    smallest_counter_example,
    tiny_problems,
)
from phes.dissertation.theory.statements import STATEMENTS, tally
from phes.dissertation.theory.walk import Stage, every
from phes.solver.two_reservoirs.plain import solve_plain

TRUE = [name for name in STATEMENTS if name != "Lemma 5.1.4"]


def problems(statement, assume, count=40):
    return [assume(random_problem(seed, statement.model, most_states=3)) for seed in range(count)]


@pytest.mark.parametrize("name", TRUE)
def test_holds_on_random_problems(name):
    statement = STATEMENTS[name]
    found = tally(statement, problems(statement, statement.assume), every(1))
    assert found.checked > 500
    assert found.breaches == 0


@pytest.mark.parametrize("name", ["Theorem 3.3.1", "Theorem 4.3.1(b)", "Theorem 4.3.1(c)"])
def test_bounds_hold_where_they_are_tight(name):
    # Steady prices and no losses leave a bound no room.
    assert smallest_counter_example(STATEMENTS[name], most_decisions=2, most_steps=2) is None


def test_lemma_5_1_4_fails_with_one_decision_and_one_step_of_water():
    example = smallest_counter_example(STATEMENTS["Lemma 5.1.4"])
    assert example.plant == next(tiny_problems("energy", 1, 1)).plant
    assert "reservoirs of 1 and 1" in describe(example)
    # Both are full, so the only way to earn anything is a release that spills.
    assert solve_plain(example)[1, 1, 0, 0] == 1


@pytest.mark.parametrize(
    "name",
    [name for name in TRUE if "5.1" in name and name not in ("Lemma 5.1.2", "Theorem 5.1.1(iii)")],
)
def test_chapter_5_fails_once_prices_can_be_negative(name):
    def any_sign(problem):
        return assumptions.with_plant(
            assumptions.without_spikes(problem), lower_turbine_steps=0, inflow="upper"
        )

    statement = STATEMENTS[name]
    assert tally(statement, problems(statement, any_sign), every(1)).breaches > 0


def test_algorithm_1_fails_in_a_cascade():
    statement = STATEMENTS["Theorem 5.1.1, Algorithm 1"]
    assert tally(statement, problems(statement, assumptions.positive_prices), every(1)).breaches > 0


# The two left out follow from the price's sign alone, and fail above.
@pytest.mark.parametrize("name", [n for n in TRUE if n not in ("Lemma 5.1.1", "Theorem 5.1.1(i)")])
def test_every_check_notices_perturbed_values(name):
    rng = np.random.default_rng(0)

    def perturbed(problem):
        for stage in every(1)(problem):
            size = 0.3 * np.abs(stage.values).max()
            yield Stage(
                stage.hour,
                *(x + size * rng.normal(size=x.shape) for x in (stage.values, stage.after)),
            )

    statement = STATEMENTS[name]
    assert tally(statement, problems(statement, statement.assume, 15), perturbed).breaches > 0


@pytest.mark.parametrize("name", ["Theorem 3.3.1", "Theorem 4.3.1(b)", "Theorem 4.3.1(c)"])
def test_the_upper_bounds_can_be_breached(name):
    def inflated(problem):
        richer = problem.plant.pump_steps if "3.3.1" in name else problem.plant.inflow == "upper"
        return (
            replace(stage, values=stage.values + 1e12 * bool(richer)) for stage in every(1)(problem)
        )

    statement = STATEMENTS[name]
    assert tally(statement, problems(statement, statement.assume, 15), inflated).breaches > 0
