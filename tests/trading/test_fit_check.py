import pytest
from cells import NEW_YORK
from trading.desks import LOOP, REAL_TIME, best, cell_of, empirical, follow, history_of

from phes.markets.lattice.model import LatticeMarket
from phes.markets.lattice.synthetic import simulate_price
from phes.markets.model import FitCheck
from phes.operation.fit_check import check_fit, overstates, value_three_ways
from phes.studies.solved import solve_cell
from phes.trading.controllers import FollowPolicy

YEAR = REAL_TIME["2016":"2016"]


def lattice(price, **stored):
    return LatticeMarket.fit(price, name="m", source="a test", origin="fitted", **stored)


@pytest.mark.parametrize("fit", [lattice, empirical])
def test_it_gives_what_the_general_solver_and_replay_give(fit):
    market, price = fit(YEAR), YEAR["2016-06-20":"2016-07-09"].interpolate()
    cell = cell_of(LOOP, "2016-06-20", 20)
    solved, history = solve_cell(cell, None, market), history_of(cell, None, price)
    replayed = follow(solved.problem, FollowPolicy(solved), history)
    check = value_three_ways(market, price)
    assert check.expected == pytest.approx(solved.policy.tcf_usd)
    assert check.replayed == pytest.approx(replayed.cash.sum())
    assert check.perfect_foresight == pytest.approx(best(cell, replayed).cash.sum())


def test_the_dissertations_model_is_warned_of_on_real_prices():
    check = check_fit(lattice(YEAR, currency="USD"), YEAR)
    assert check.expected > check.perfect_foresight > check.replayed
    for amount in (check.expected, check.replayed, check.perfect_foresight):
        assert f"{amount / 1e6:.2f} million USD" in check.warning
    assert "perfect foresight" in check.warning and "price_model: empirical" in check.warning


def test_a_model_is_not_warned_of_on_prices_that_it_drew():
    assert check_fit(NEW_YORK, simulate_price(NEW_YORK, (2019, 2019), 0)).warning is None


@pytest.mark.parametrize("factor", [1e-3, 1e4])
def test_the_unit_of_money_makes_no_difference(factor):
    plain, scaled = (check_fit(empirical(price), price) for price in (YEAR, factor * YEAR))
    for name in ("expected", "replayed", "perfect_foresight"):
        assert getattr(scaled, name) == pytest.approx(factor * getattr(plain, name), rel=1e-3)


def test_a_long_gap_is_not_held_against_the_model():
    price = YEAR.where(YEAR.index.day <= 15)
    check = check_fit(empirical(price), price)
    assert check.expected == pytest.approx(check.replayed, rel=0.15)


@pytest.mark.parametrize(
    ("expected", "replayed", "warned"),
    [(103, 97, False), (111, 97, True), (83, 70, False), (85, 70, True), (1, -5, True)],
)
def test_the_rule(expected, replayed, warned):
    assert (
        overstates(FitCheck(expected=expected, replayed=replayed, perfect_foresight=100)) is warned
    )
