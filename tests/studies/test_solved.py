import json
from pathlib import Path

import numpy as np
import pytest
from cells import ENERGY, EVERY_POLICY, name_of, solved_of

from phes.errors import InputError
from phes.markets.registry import load_market
from phes.operation.decisions import decide
from phes.records.series import load_record
from phes.rivers.parameters import load_river
from phes.solver.two_reservoirs.induction import Induction
from phes.studies.solved import load_solved, save_solved, solve_cell

# Written by the release that introduced each format. They are never written again.
STORED = Path(__file__).parents[1] / "stored" / "version_1"


@pytest.mark.parametrize("keys", EVERY_POLICY, ids=name_of)
def test_a_stored_policy_gives_every_hour_to_the_bit(keys, tmp_path):
    solved = solved_of(keys, start="2019-05-31")  # the cluster changes after a day
    save_solved(solved, tmp_path / "policy")
    loaded = load_solved(tmp_path / "policy")
    assert loaded.cell == solved.cell
    direct = Induction(solved.policy.problem)
    for hour in direct.back_to(0):
        np.testing.assert_array_equal(loaded.policy.after_usd(hour), direct.after_usd())


def test_version_1_files_still_open():
    river, market = load_river(STORED / "river.json"), load_market(STORED / "market.json")
    assert load_market(STORED / "empirical_market.json").price_model == "empirical"
    assert load_record(STORED / "record.parquet").tolist()[:2] == [1.5, 2.5]
    stored = load_solved(STORED / "policy.npz")
    fresh = solve_cell(stored.cell, river, market)
    assert stored.policy.tcf_usd == pytest.approx(fresh.policy.tcf_usd, rel=1e-9)
    question = {"hour": 3, "upper": 40, "lower": 60, "price_usd_mwh": 35, "flow_m3s": 50}
    assert decide(stored, **question) == pytest.approx(decide(fresh, **question))


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"format_version": 2}, "policy format 2"),
        ({"cell": ENERGY | {"capacity_mwh": 300}}, "do not fit its cell"),
    ],
)
def test_a_policy_that_does_not_fit_is_refused(tmp_path, change, says):
    path = tmp_path / "policy.npz"
    save_solved(solved_of(ENERGY), path)
    arrays = dict(np.load(path))
    about = json.loads(arrays["about"].tobytes()) | change
    np.savez(path, **arrays | {"about": np.frombuffer(json.dumps(about).encode(), np.uint8)})
    with pytest.raises(InputError, match=says):
        load_solved(path)


@pytest.mark.parametrize(
    "content", [b"", b"date,flow\n", (STORED / "policy.npz").read_bytes()[:900]], ids=range(3)
)
def test_other_files_are_refused(tmp_path, content):
    (tmp_path / "x").write_bytes(content)
    with pytest.raises(InputError, match="cannot be read as a policy"):
        load_solved(tmp_path / "x")
