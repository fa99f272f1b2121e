import numpy as np
import pytest
from random_problems import MODELS_AND_POLICIES, random_problem

from phes.solver import policy
from phes.solver.two_reservoirs.induction import Induction


@pytest.mark.parametrize("kind", MODELS_AND_POLICIES)
def test_a_small_policy_is_solved_once_and_answers_as_its_checkpoints_do(kind, monkeypatch):
    problem = random_problem(4, *kind, most_hours=40)
    hours = range(problem.process.hours - 1)
    small = policy.solve_policy(problem)
    monkeypatch.setattr(policy, "MOST_KEPT_MB", 0)
    large = policy.solve_policy(problem)
    expected = [large.after_usd(hour) for hour in hours]

    monkeypatch.delattr(Induction, "restart")
    for hour in hours:
        np.testing.assert_array_equal(small.after_usd(hour), expected[hour])
    with pytest.raises(AttributeError, match="restart"):
        large.after_usd(0)
