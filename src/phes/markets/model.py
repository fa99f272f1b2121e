"""What a price model provides: its stored parameters, a fit, a chain, an observer and a page."""

import datetime
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from phes.chains import Array, Chain
from phes.parameters import Stored, Strict

if TYPE_CHECKING:
    import pandas as pd

    from phes.markets.panels import Page


@dataclass(frozen=True)
class PriceChain:
    """The price in hour t and state p is `prices_usd_mwh[t, p]` plus an independent spike."""

    prices_usd_mwh: Array  # (hours, states)
    first_state: int
    steps: Sequence[Chain]  # one fewer than the hours; hours that move alike share one object
    spikes_usd_mwh: Array  # rising, and one of them is 0
    spike_probabilities: Array


Shares = Sequence[tuple[int, float]]  # states and their shares, which sum to 1


class Belief(NamedTuple):
    """Where an hour stands among a chain's states."""

    weights: Shares
    scale: float = 1.0  # turns the chain's money into real money


def between(states: Sequence[float], value: float) -> tuple[tuple[int, float], ...]:
    """The two rising `states` around a value and their shares, or beyond them the outermost."""
    above = bisect_right(states, value)
    if above in (0, len(states)) or states[above - 1] == value:
        return ((max(above - 1, 0), 1.0),)
    share = (value - states[above - 1]) / (states[above] - states[above - 1])
    return (above - 1, 1 - share), (above, share)


class Observer(ABC):
    """Follows a market an hour at a time. It knows only the prices that it has been told."""

    @abstractmethod
    def belief(self, price_usd_mwh: float) -> Belief:
        """For the current hour, were this its price."""

    @abstractmethod
    def advance(self, price_usd_mwh: float) -> None:
        """The current hour had this price, or NaN in a gap. Move on to the next."""


class FitCheck(Strict):
    """A standard store's cash over the fitted years, in the market's money."""

    expected: float
    replayed: float
    perfect_foresight: float
    warning: str | None = None  # where the expectation is one that history does not bear out


class PriceModel(Stored):
    """A subclass adds its parameters, and `price_model` with its name as the only value."""

    # The keys of a cell that `chain` takes. Setting another model's is refused.
    cell_keys: ClassVar[tuple[str, ...]] = ()
    # The states that a fit is taken to give, when a cost is estimated before it has run.
    usual_states: ClassVar[int]
    # The share of its states' prices that is ordinary variation, which a policy's figure spans.
    ordinary_share: ClassVar[float] = 1.0
    # What to do about a fit that expects more than its own record bears out.
    remedy: ClassVar[str] = "Fit other `years`, or set the market's `price_cap`"

    price_model: str
    currency: str | None = None
    price_cap: float | None = None
    price_floor: float | None = None
    fitted_years: tuple[int, int] | None = None
    check: FitCheck | None = None

    @classmethod
    @abstractmethod
    def fit(cls, price: "pd.Series", *, name: str, **stored: Any) -> Self:
        """From hourly prices with NaN for a gap. `stored` has values for the fields above, and
        `name` is for messages."""

    @abstractmethod
    def chain(self, start: datetime.date, hours: int, **keys: Any) -> PriceChain:
        """Along the calendar, in plain 24-hour days. `keys` are the cell's `cell_keys`."""

    @abstractmethod
    def observe(
        self, chain: PriceChain, start: datetime.date, hour: int, past_usd_mwh: Array
    ) -> Observer:
        """From `hour` of a chain that starts on `start`. `past_usd_mwh` are the prices up to the
        hour before, as many as are known, with NaN for a gap."""

    @abstractmethod
    def diagnostics(self, price: "pd.Series") -> "Page":
        """What to show of the fit beside its record."""
