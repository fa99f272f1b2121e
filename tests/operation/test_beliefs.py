"""Controllers share a market's beliefs, and none is handed those of another's prices."""

import numpy as np
from trading.desks import LOOP, REAL_TIME, cell_of, empirical

from phes.operation.beliefs import Beliefs, blend, observer_of
from phes.studies.solved import solve_cell

PAST, PRICES = REAL_TIME["2015-12"].to_numpy(), REAL_TIME["2016-01-01":"2016-01-02"].to_numpy()


def alone(solved, past, prices):
    observer, beliefs = observer_of(solved, 0, past), []
    for price in prices:
        beliefs.append(None if np.isnan(price) else observer.belief(price))
        observer.advance(price)
    return beliefs


def test_each_controller_has_the_beliefs_of_its_own_prices_whoever_goes_first():
    solved = solve_cell(cell_of(LOOP, "2016-01-01", 2), None, empirical(REAL_TIME["2015"]))
    hours, trails = np.arange(len(PRICES)), {}
    with_a_gap = np.where(hours == 5, np.nan, PRICES)
    paths = [(PAST, with_a_gap), (PAST, with_a_gap), (PAST, PRICES), (2 * PAST, with_a_gap)]
    paths.append((PAST, np.where(hours == 30, 900, with_a_gap)))
    controllers, told = [Beliefs(solved, 0, past, trails) for past, _ in paths], [[] for _ in paths]
    for hour in hours:
        for number in np.roll(range(len(paths)), hour // 4):
            told[number].append(controllers[number].tell(paths[number][1][hour]))
    assert told == [alone(solved, *path) for path in paths]
    assert len({repr(beliefs[-1]) for beliefs in told}) == 4
    assert told[0][4] is told[1][4]


def test_a_blend_weighs_price_and_flow_states_in_any_order_of_memory():
    after = np.random.default_rng(0).random((4, 3, 2, 5)).transpose(3, 2, 0, 1)
    expected = 2 * np.einsum("abpf,p,f", after, [0.25, 0, 0, 0.75], [0, 0.4, 0.6])
    np.testing.assert_allclose(
        blend(after, [(0, 0.25), (3, 0.75)], [(1, 0.4), (2, 0.6)], 2), expected
    )
