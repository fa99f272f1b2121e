"""Backward induction over periods, trying every holding on the menu.

    value(running, level) = max over holdings of  their pay + the best cash that they leave room for
                                                  + the value at the block's end

Where blocks differ in length, the holding of the long products is part of the state between
segments. When one of them opens a new block, the others must go on holding at least as much.
"""

from typing import Annotated

import numba
import numpy as np

from phes.compiled import Doubles2, Doubles3, inlined, typed_kernel
from phes.plants.model import Array
from phes.solver.one_reservoir.hour import copy, pay_starts, raise_to
from phes.solver.one_reservoir.reserves.menu import NO_LEVEL, holdings, long_holdings
from phes.solver.one_reservoir.reserves.offers import Offers
from phes.solver.one_reservoir.reserves.segment import NEVER, Tables, Work, begin, solve_holding

Doubles4 = Annotated[np.ndarray, numba.f8[:, :, :, ::1]]


@inlined
def may_follow(offers: Offers, step: int, menu: Array, long: int, old: int, new: int) -> bool:
    """Whether entry `new` of the long products' menu may take over from `old` at this step."""
    reopened = False
    for product in range(menu.shape[1]):
        if offers.carried[step, product] and not offers.sold[step, product]:
            if menu[new, product] < menu[old, product]:
                return False
        elif long >> product & 1:
            reopened = True
    return reopened or new == old


@inlined
def _try_each(
    tables: Tables, offers: Offers, segment: int, held: Array, units: Array, later: Array,
    work: Work, best: Array,
) -> None:  # fmt: skip
    """Here no references are counted, which would take as long as a short segment's work."""
    for number in range(len(held)):
        solve_holding(tables, offers, segment, held[number], units[number], later, work, best)


@typed_kernel
def solve_period(
    tables: Tables, offers: Offers, period: int, menu: Doubles2, long: int, values: Doubles2,
    work: Work, wholly: bool,
) -> Doubles4:  # fmt: skip
    """The values at the end of each segment, as [segment, entry of `menu`, running, level], from
    `values` at the period's end. If `wholly`, those become the values at its start."""
    sheet, first, stop = tables.sheets[0], offers.periods[period], offers.periods[period + 1]
    ends = np.empty((stop - first, len(menu), *values.shape))
    best, flat = np.empty_like(values), values.reshape(-1)
    for entry in range(len(menu)):
        copy(flat, ends[-1, entry].reshape(-1))
    for segment in range(stop - 1, first - wholly, -1):
        place, step = segment - first, offers.segments[segment]
        (ends[place - 1].reshape(-1) if place else flat)[:] = NEVER
        begin(sheet, offers, segment, work)
        for entry in range(len(menu)):
            best.reshape(-1)[:] = NEVER
            held, units = holdings(tables.sheets, offers, segment, menu[entry], long, NO_LEVEL)
            _try_each(tables, offers, segment, held, units, ends[place, entry], work, best)
            pay_starts(sheet, best)
            if not place:
                raise_to(flat, best.reshape(-1), 0.0)
            for old in range(len(menu) if place else 0):
                if may_follow(offers, step, menu, long, old, entry):
                    raise_to(ends[place - 1, old].reshape(-1), best.reshape(-1), 0.0)
    return ends


@typed_kernel
def solve_periods(
    tables: Tables, offers: Offers, first: int, stop: int, values: Doubles2, work: Work,
    kept: Doubles3,
) -> None:  # fmt: skip
    """Take `values` from the start of period `stop` back to that of `first`. `kept` receives the
    values at the start of as many periods, from `first` on, as it has room for."""
    for period in range(stop, first - 1, -1):
        if period < stop:
            menu, long = long_holdings(tables.sheets, offers, period, NO_LEVEL)
            solve_period(tables, offers, period, menu, long, values, work, True)
        if period - first < len(kept):
            copy(values.reshape(-1), kept[period - first].reshape(-1))
