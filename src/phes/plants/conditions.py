"""What a plant faces in each step, what its water is worth at the end, and what it plans to do."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

Array = np.ndarray


class Product(NamedTuple):
    """A kind of reserve: power that is held ready, and paid for whether or not it is called."""

    name: str
    direction: str  # "up", "down", or "both", which takes the same MW each way
    block_hours: float = 1
    sustain_hours: float = 1  # how long the reservoir must be able to keep it up
    spinning: bool = True  # whether only running units can give it

    @property
    def is_up(self) -> bool:
        """Whether it promises more generation, or less pumping."""
        return self.direction != "down"

    @property
    def is_down(self) -> bool:
        """Whether it promises less generation, or more pumping."""
        return self.direction != "up"


class Reserve(NamedTuple):
    """A product on offer. Each array has an entry for each step."""

    product: Product
    most_mw: float
    prices: Array  # for each MW and hour. A block that holds a NaN sells nothing
    blocks: Array  # whole numbers, equal within a block, in which the MW sold is constant
    sold_mw: Array | None = None  # already sold, and to be honoured. NaN where still free

    def by_block(self) -> tuple[Array, Array, Array]:
        """Each step's block, counted from 0. Then, for each block, the sum of its prices, which is
        NaN if it has a gap, and the MW already sold, which is NaN if it is still free."""
        opens = np.ones(len(self.blocks), bool)
        opens[1:] = self.blocks[1:] != self.blocks[:-1]
        firsts, sold_mw = opens.nonzero()[0], self.sold_mw
        sold = (
            np.full(len(firsts), np.nan) if sold_mw is None else np.fmax.reduceat(sold_mw, firsts)
        )
        return opens.cumsum() - 1, np.add.reduceat(self.prices, firsts, dtype=float), sold


@dataclass(frozen=True)
class Conditions:
    """Step t trades at `prices[t]`, or rests if that is NaN, and is followed by the inflow of
    `next_flows_m3s[t]`. Its length is the plant's `step_hours`."""

    prices: Array  # (steps,), for each MWh
    next_flows_m3s: Array  # (steps,)
    reserves: tuple[Reserve, ...] = ()

    def __post_init__(self) -> None:
        series: list[Array | None] = [self.next_flows_m3s]
        for reserve in self.reserves:
            series += [reserve.prices, reserve.blocks, reserve.sold_mw]
        if any(each is not None and len(each) != len(self.prices) for each in series):
            raise ValueError("give one flow, reserve price and block for each price")


class WaterCurve(NamedTuple):
    """The money that stored energy is worth: linear between its points, and level beyond."""

    stored_mwh: Array  # (points,), rising
    worth: Array  # (points,)


EndValue = float | WaterCurve  # a number is money for each MWh


def end_worth(end_value: EndValue, stored_mwh: Array) -> Array:
    """What so much stored energy is worth once the last step is over."""
    if isinstance(end_value, WaterCurve):
        return np.interp(stored_mwh, *end_value)
    return float(end_value) * stored_mwh


class Schedule(NamedTuple):
    """What a plant does in each step, and the reserves that it sells."""

    actions: Array  # (steps, 2), as the plant's model means them
    reserve_mw: Array  # (steps, products), in the order of `Conditions.reserves`
