"""The best schedule for known prices, with reserves.

1. `backward` finds the value of every state of the grid at the start of every block, by trying the
   holdings of a short `menu`.
2. `forward` goes through a day from the true level, choosing a holding and the running units.
3. `polish` keeps those units, and finds the best powers and MW for them. Then comes the next day.

Steps after the last that offers a reserve are left to the quicker solver of energy alone.

Over months the grid's and the menu's errors are small beside the cash, but in a few days a single
block can matter. A short horizon that is wanted whole is therefore solved again, more finely.
"""

from bisect import bisect_left
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from phes.plants.conditions import Conditions, EndValue, Schedule, end_worth
from phes.plants.model import Array, State
from phes.plants.one_reservoir.effort import known_step_seconds
from phes.plants.one_reservoir.grid import with_grid
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.solver.one_reservoir import energy_alone
from phes.solver.one_reservoir.moves import moves
from phes.solver.one_reservoir.reserves.backward import solve_periods
from phes.solver.one_reservoir.reserves.forward import walk_periods
from phes.solver.one_reservoir.reserves.offers import Offers, offers_of
from phes.solver.one_reservoir.reserves.polish import polish
from phes.solver.one_reservoir.reserves.segment import Tables, work_for

_WINDOW_STEPS = 23  # polished together: a day, even when the clocks go forward
_MOST_KEPT_BYTES = 128e6  # of a longer horizon, stretches are solved a second time
# The fine on a sold MW that is not held, in multiples of the dearest price. The grid blurs a heavy
# fine over levels that are safe, so that is tried only if the light one fails.
_FINES = 20.0, 1e4
_ROUNDING_MW = 1e-6
# Two kinds of thorough search, best first: how much finer the grid is, and the parts of a holding.
_WITH_PARTS = (4, 6), (3, 4), (2, 4), (2, 3), (1, 4), (1, 3), (1, 2)
_FINER = (6, 1), (4, 1), (2, 1)
_LONG_BLOCK_PARTS = 4
_MOST_SEARCH_SECONDS, _MIXED_BLOCKS_SLOWER = 0.7, 4


@lru_cache(maxsize=8)
def _tables(plant: OneReservoirPlant) -> Tables:
    rows = 2 * plant.units + 1
    table, by_level = moves(plant, rows)
    spans = np.zeros((rows, 2), np.int64)
    for row in np.unique(table["row"]):
        spans[row] = np.flatnonzero(table["row"] == row)[[0, -1]] + [0, 1]
    turbine_mw = plant.turbine.rating_mw * plant.available_share(plant.grid_mwh)
    return Tables(plant.sheet, table, by_level, spans, turbine_mw)


def _windows(opening_steps: list[int], steps: int) -> list[int]:
    """The first period of each window, and the period after the one that holds the last step."""
    firsts = [0]
    while opening_steps[firsts[-1]] < min(steps, opening_steps[-1]):
        following = bisect_left(opening_steps, opening_steps[firsts[-1]] + _WINDOW_STEPS)
        firsts.append(min(following, len(opening_steps) - 1))
    return firsts


def _solve(
    plant: OneReservoirPlant, state: State, offers: Offers, values: Array, is_all: bool, steps: int
) -> tuple[Schedule, State]:
    """At least the first `steps` of the offers, and the state that they leave. `values` are those
    after the last offer, which ends the horizon if `is_all`."""
    tables, opening_steps = _tables(plant), offers.segments[offers.periods].tolist()
    work, windows = work_for(tables, offers), _windows(opening_steps, steps)
    periods, walked = len(opening_steps) - 1, opening_steps[windows[-1]]
    each = max(int(_MOST_KEPT_BYTES / values.nbytes / np.diff(windows).max()), 1)
    stretches = [windows[first : first + each + 1] for first in range(0, len(windows) - 1, each)]
    checkpoints, stop = [], periods
    for stretch in reversed(stretches):
        solve_periods(tables, offers, stretch[-1], stop, values, work, values[None][:0])
        checkpoints.append(values.copy())
        stop = stretch[-1]

    found = Schedule(np.zeros((walked, 2)), np.zeros((walked, len(offers.claims))))
    level, running = float(state[0]), int(state[1])
    for stretch in stretches:
        ends, values = np.empty((stretch[-1] - stretch[0], *values.shape)), checkpoints.pop()
        solve_periods(tables, offers, stretch[0] + 1, stretch[-1], values, work, ends)
        for first, stop in pairwise(stretch):
            own, (a, b) = (
                ends[first - stretch[0] : stop - stretch[0]],
                (opening_steps[first], opening_steps[stop]),
            )
            tie = 1e-12 * (abs(own[0, 0, 0]) + abs(own[0, 0, -1]) + plant.most_mwh)
            walk_periods(tables, offers, first, own, level, running, work, tie, *found)
            window, is_last = (
                (found.actions[a:b], found.reserve_mw[a:b]),
                is_all and stop == periods,
            )
            level = polish(plant.sheet, offers, a, level, running, own[-1], is_last, tie, *window)
            running = int(found.actions[b - 1, 0])
    return found, (level, float(running))


def _search(
    plant: OneReservoirPlant,
    state: State,
    conditions: Conditions,
    end_value: EndValue,
    steps: int,
    parts: int,
) -> Schedule:
    """The first `steps`, on the plant's own grid, trying so many parts of each holding."""
    inflows_hm3 = np.array(plant.inflow_each(conditions.next_flows_m3s), float)
    final = end_worth(end_value, plant.grid_mwh)
    prices = np.array(conditions.prices, float)
    starts = max(plant.turbine.start_cost, plant.pump.start_cost) / plant.turbine.rating_mw
    water = np.abs(np.diff(final)).max() * plant.steps / plant.storage_mwh
    dearest = 1 + np.fmax.reduce(np.abs(prices), initial=water) + starts
    found = Schedule(np.zeros((steps, 2)), np.zeros((steps, len(conditions.reserves))))
    for fine in _FINES:
        offers = offers_of(plant, conditions, inflows_hm3, fine * dearest)._replace(parts=parts)
        offered, reached = len(offers.prices), state
        tail, head = (prices[offered:], inflows_hm3[offered:]), slice(min(offered, steps))
        if offered:
            values = np.empty((2 * plant.units + 1, len(final)))
            values[:] = energy_alone.first_values(plant, *tail, final)
            solved, reached = _solve(plant, state, offers, values, offered == len(prices), steps)
            found.actions[head], found.reserve_mw[head] = (part[head] for part in solved)
        if steps > offered:
            found.actions[offered:] = energy_alone.actions(
                plant, reached, *tail, final, steps - offered
            )
        broken = found.reserve_mw[head] < offers.sold[head] * offers.most_mw[head] - _ROUNDING_MW
        if not broken.any():
            break
    return found


def _value(
    plant: OneReservoirPlant,
    state: State,
    conditions: Conditions,
    end_value: EndValue,
    found: Schedule,
) -> float:
    """A whole schedule's cash plus end value."""
    states, done = plant.follow(state, found.actions, plant.inflow_each(conditions.next_flows_m3s))
    sold, costs = plant.trade(*states[:, :-1], *done)
    cash = np.nansum(sold * (conditions.prices - plant.price_impact_per_mwh * sold) - costs)
    pay = np.nansum(found.reserve_mw.T * [reserve.prices for reserve in conditions.reserves])
    return float(cash + pay * plant.step_hours + end_worth(end_value, states[0, -1]))


def _fewest_parts(plant: OneReservoirPlant, conditions: Conditions) -> int:
    """Where one block of a spinning product could use up the reservoir, its best sale is mostly a
    part of what the units could give."""
    turbine, units = plant.turbine, plant.units
    for product, most_mw, *_ in conditions.reserves:
        running_mw = min(most_mw + turbine.min_load * turbine.rating_mw, units * turbine.rating_mw)
        if product.spinning and product.block_hours * running_mw > plant.storage_mwh:
            return _LONG_BLOCK_PARTS
    return 1


def _affordable(
    plant: OneReservoirPlant, conditions: Conditions, searches: tuple[tuple[int, int], ...]
) -> tuple[OneReservoirPlant, int] | None:
    """The grid and the parts of the first of the searches that is quick enough, by estimate."""
    reserves, steps = conditions.reserves, len(conditions.prices)
    mixed = len({reserve.product.block_hours for reserve in reserves}) > 1
    for factor, parts in searches:
        finer = with_grid(plant, factor * plant.steps) if factor > 1 else plant
        seconds = steps * parts * known_step_seconds(finer, len(reserves))
        if seconds * (_MIXED_BLOCKS_SLOWER if mixed else 1) <= _MOST_SEARCH_SECONDS:
            return finer, parts
    return None


def schedule(
    plant: OneReservoirPlant, state: State, conditions: Conditions, end_value: EndValue, steps: int
) -> Schedule:
    """The first `steps` of the best schedule found.

    Reserve that is already sold is held in full wherever a way is found, and is cut back if not.
    """
    found = [_search(plant, state, conditions, end_value, steps, _fewest_parts(plant, conditions))]
    is_free = all(reserve.sold_mw is None for reserve in conditions.reserves)
    if is_free and steps >= len(conditions.prices):
        for searches in (_WITH_PARTS, _FINER):
            if search := _affordable(plant, conditions, searches):
                found.append(_search(search[0], state, conditions, end_value, steps, search[1]))
    if len(found) == 1:
        return found[0]
    return max(found, key=partial(_value, plant, state, conditions, end_value))
