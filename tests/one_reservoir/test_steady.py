import numpy as np
import pytest
from one_reservoir.random_plants import cell, random_keys, random_record

from phes.solver.one_reservoir.energy_alone import _solve_block
from phes.solver.one_reservoir.moves import moves
from phes.solver.one_reservoir.steady import is_steady, solve_steady


@pytest.mark.parametrize("seed", range(25))
def test_the_short_cut_gives_exactly_what_the_general_kernel_gives(seed):
    rng = np.random.default_rng(seed)
    keys = random_keys(rng)
    the_cell = cell(**keys | ({"head_m": 100} if keys.get("head_m") else {}))
    plant = the_cell.plant().in_steps(int(rng.choice([60, 15])))
    prices, flows = random_record(rng, the_cell, 30)
    prices[7] = np.nan
    (table, by_level), (levels, rows) = moves(plant), plant.shape
    # One move again, over a part of its run, changes no value and rules out the short cut.
    general = np.append(table, table[table["count"].argmax()])
    general["count"][-1] -= 1
    assert is_steady.py_func(table.view(np.recarray), levels)
    assert not is_steady.py_func(general.view(np.recarray), levels)

    def solved(kernel, *tables):
        values = np.tile(np.sqrt(1e5 * plant.grid_mwh), (rows, 1))
        afters = np.empty((len(prices), rows, levels))
        kernel(plant.sheet, *tables, prices, plant.inflow_each(flows), values, afters)
        return values, afters

    np.testing.assert_equal(solved(solve_steady, table), solved(_solve_block, general, by_level))
