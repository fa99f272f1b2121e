"""How much reserve a plant can give. With n of N units running at a power P ≥ 0:

    the plant is   spinning up          spinning down       all up               all down
    generating     n × available − P    P − n × least       N × available − P    P
    pumping        P − n × least        n × rating − P      P                    N × rating − P
    at rest        0                    0                   N × available        N × rating

Spinning products share the first two columns, and all products the last two. Once the step and its
inflow are over, the reservoir must also hold the water to generate every upward MW for its
`sustain_hours`, and have the room to pump every downward MW for as long, both at full load.
"""

from collections.abc import Sequence

import numpy as np

from phes.plants.conditions import Product
from phes.plants.model import Array
from phes.plants.one_reservoir.data_sheet import DataSheet

SPINNING_UP, SPINNING_DOWN, ALL_UP, ALL_DOWN, WATER, ROOM = range(6)
_ROUNDING_MW = 1e-6


def claims(plant: DataSheet, products: Sequence[Product]) -> Array:
    """What one MW of each product takes of each of the six limits, as (products, 6)."""
    table = np.zeros((len(products), 6))
    for row, product in zip(table, products, strict=True):
        up, down, hours = product.is_up, product.is_down, product.sustain_hours
        row[:4] = up and product.spinning, down and product.spinning, up, down
        row[4:] = up * hours, down * hours * plant.round_trip
    return table


def limits(plant: DataSheet, level: Array, units: Array, power_mw: Array, after: Array) -> Array:
    """The four columns above in MW, then the water and the room in MWh, as (steps, 6).

    `level` is at each step's start, and `after` at its end.
    """
    turbine_mw, pump_mw = (
        plant.turbine.rating_mw * plant.available_share(level),
        plant.pump.rating_mw,
    )
    count, power, pumping = np.abs(units), np.abs(power_mw), units < 0
    most = count * np.where(pumping, pump_mw, turbine_mw)
    above_least = power - most * np.where(pumping, plant.pump.min_load, plant.turbine.min_load)
    columns = (
        np.where(pumping, above_least, most - power),
        np.where(pumping, most - power, above_least),
        np.where(pumping, power, plant.units * turbine_mw - power),
        np.where(units > 0, power, plant.units * pump_mw - power),
        after,
        plant.storage_mwh - after,
    )
    return np.maximum(np.column_stack(columns), 0.0)


def cut_back(claimed: Array, free: Array, reserve_mw: Array, blocks: Sequence[Array]) -> Array:
    """`reserve_mw` (steps, products), lowered until its `claims` fit within the `limits`.

    Earlier products are served first. A block keeps the least that any of its steps allows.
    """
    free, kept = free.copy(), np.array(reserve_mw, float)
    for claim, mw, block in zip(claimed, kept.T, blocks, strict=True):
        allowed = np.maximum(free[:, claim > 0] / claim[claim > 0], 0.0).min(axis=1)
        firsts = np.flatnonzero(np.diff(block, prepend=block[:1] - 1))
        least = np.minimum.reduceat(np.where(mw > allowed + _ROUNDING_MW, allowed, mw), firsts)
        mw[:] = np.repeat(least, np.diff(firsts, append=len(mw)))
        free -= np.outer(mw, claim)
    return kept
