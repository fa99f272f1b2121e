from phes.plants.registry import parse_cell
from phes.solver.policy import MOST_KEPT_MB
from phes.studies.limits import MOST_SECONDS

YEAR = {"model": "energy", "inflow": "none", "start": "2019-01-01", "hours": 8760}


def test_a_large_closed_loop_is_within_the_limits_unless_it_needs_every_level():
    cell = parse_cell(YEAR | {"capacity_mwh": 50_000})
    assert cell.cost(1, 5).seconds < 10
    assert cell.cost(1, 5, policy=True).seconds > MOST_SECONDS / 2
    assert cell.model_copy(update={"policy": "threshold"}).cost(1, 5).seconds > 1000


def test_the_estimate_allows_for_a_policy_that_keeps_every_hour():
    cell = parse_cell(YEAR)
    assert cell.cost(1, 5, policy=True).memory_mb > cell.cost(1, 5).memory_mb + MOST_KEPT_MB
