"""A chain of prices, whose days all have 24 hours, followed on the true clock."""

import math
from collections.abc import Callable
from typing import Generic, TypeVar

from phes.trading.history import Published

Believed = TypeVar("Believed")


class OnPlainClock(Generic[Believed]):
    """`tell` takes each plain hour's price in turn, or NaN, and gives where it stands among the
    chain's states. The hour that spring skips is a gap, and the hour that autumn repeats has the
    states of the first."""

    def __init__(self, tell: Callable[[float], Believed | None], first_hour: int = 0) -> None:
        self._tell, self.hour = tell, first_hour - 1
        self._belief: Believed | None = None

    def belief(self, published: Published) -> Believed | None:
        """None in a gap."""
        while self.hour < published.hour:
            self.hour += 1
            self._belief = self._tell(published.price if self.hour == published.hour else math.nan)
        return None if math.isnan(published.price) else self._belief
