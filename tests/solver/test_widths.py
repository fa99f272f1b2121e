"""Each width of vector that this CPU can run, compiled in a process of its own."""

import pickle
import sys

import numpy as np
import pytest
from commands import call
from random_problems import MODELS_AND_POLICIES, closed_loop, random_problem

from phes.compiled import instruction_set
from phes.solver.policy import solve_policy
from phes.solver.two_reservoirs.plain import solve_plain

NARROWER = {"AVX-512": ["AVX2", "SSE2"], "AVX2": ["SSE2"]}
TARGETS = {"AVX2": ("haswell", 4), "SSE2": ("x86-64", 2)}
ELSEWHERE = """
import pickle, pathlib
from phes.solver.policy import Policy
from phes.solver.two_reservoirs.induction import solve, solve_first_state
from phes.solver.simd import WIDTH

answers = [
    (solve(problem), solve_first_state(problem), Policy(problem, checkpoints).after_usd(0))
    for problem, checkpoints in pickle.loads(pathlib.Path("stored").read_bytes())
]
pathlib.Path("answers").write_bytes(pickle.dumps((WIDTH, answers)))
"""


@pytest.mark.parametrize("target", TARGETS)
def test_a_narrower_width_equals_plain_and_reads_policies_stored_by_this_one(target, tmp_path):
    if target not in NARROWER.get(instruction_set(), []):
        pytest.skip(f"{target} is no narrower set of this CPU, whose own the other tests run")
    problems = [random_problem(seed, *kind) for kind in MODELS_AND_POLICIES for seed in range(25)]
    problems += [random_problem(0, *kind, 40, 15, 4) for kind in MODELS_AND_POLICIES]
    problems += [
        closed_loop(seed, kind[1]) for kind in MODELS_AND_POLICIES[2:] for seed in range(8)
    ]
    policies = list(map(solve_policy, problems))
    stored = [(policy.problem, policy.checkpoints_usd) for policy in policies]
    (tmp_path / "stored").write_bytes(pickle.dumps(stored))

    cpu, lanes = TARGETS[target]
    call(tmp_path, sys.executable, "-c", ELSEWHERE, NUMBA_CPU_NAME=cpu, NUMBA_CPU_FEATURES="")
    width, answers = pickle.loads((tmp_path / "answers").read_bytes())
    assert width == lanes
    for policy, (values, first, after) in zip(policies, answers, strict=True):
        plain = solve_plain(policy.problem)
        close = 1e-9, 1e-12 * np.abs(plain).max()
        np.testing.assert_allclose(values, plain, *close)
        np.testing.assert_allclose(first, plain[policy.problem.first_state][0, 0], *close)
        np.testing.assert_allclose(after, policy.after_usd(0), *close)
