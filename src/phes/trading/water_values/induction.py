"""A store's water values for each day of the year, by backward induction.

    value[day, relative price, wetness, level]
        = the mean, over like days of the fitted years, of what one more MWh adds to that day
          and to the days after

Values are multiples of the long-run price level. Least loads, starts and reserves are left out:
the plan that the values are handed to has them.
"""

from functools import cached_property

import numpy as np

from phes.plants.model import Array
from phes.timeline import DAY_HOURS
from phes.trading.water_values.chain import CHANCES, moves
from phes.trading.water_values.flows import WETNESS_PERSISTENCE, by_wetness
from phes.trading.water_values.kernels import day_before, reduce_days
from phes.trading.water_values.prices import RELATIVE_PRICES, PriceSeasons
from phes.trading.water_values.store import Store
from phes.trading.water_values.year import YEAR_DAYS

# The store's slices, as shares of it. They are thin at the ends, where values change fastest.
EDGES = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2
LEVELS = (EDGES[1:] + EDGES[:-1]) / 2
# The water values at which days are reduced, from 0 to 5 times the price level, closest near 1.
_VALUES = 1 + 0.3 * np.sinh(np.linspace(np.arcsinh(-1 / 0.3), np.arcsinh(4 / 0.3), 36))
_LEAST_MEMORY_DAYS, _MEMORY_DAYS_PER_HOUR, _MOST_MEMORY_DAYS = 30, 1 / 3, 4 * YEAR_DAYS
_FIRST_GUESS = 0.9


class Induction:
    """`bands_m3s` are the plant's share of `FlowSeasons.bands_m3s`, or None without a river."""

    def __init__(self, store: Store, prices: PriceSeasons, bands_m3s: Array | None) -> None:
        self._prices, self._price_moves = prices, moves(prices.level.persistence)
        # After so many days the store has forgotten how it stood.
        memory_days = _LEAST_MEMORY_DAYS + _MEMORY_DAYS_PER_HOUR * store.hours
        self.memory_days = int(min(memory_days, _MOST_MEMORY_DAYS))
        self._levels = np.concatenate([[0], LEVELS, [1]])
        drawn, brought = np.divide(store.by_head(self._levels * store.most_mwh), store.most_mwh)
        (usual_drawn, *power), (usual_brought, *yields) = map(self._about_half, (drawn, brought))
        self._head = np.array([*power, *yields])
        hourly, self._wetness_moves = np.zeros((YEAR_DAYS, 1)), np.ones((1, 1))
        self._wetness_chances = np.ones(1)
        if bands_m3s is not None:
            hourly = usual_brought * by_wetness(store.plant.inflow_each(bands_m3s))
            self._wetness_moves, self._wetness_chances = moves(WETNESS_PERSISTENCE), CHANCES
        self._inflows = DAY_HOURS * hourly
        self._days = self._reduced(store, usual_drawn, hourly[prices.shape_days])

    def _about_half(self, by_level: Array) -> tuple[float, Array, Array]:
        """A figure at half full; by what share it is more at each level; and that share's slope."""
        usual = float(np.interp(0.5, self._levels, by_level))
        more = by_level / usual - 1 if usual > 0 else np.zeros(len(by_level))
        if np.abs(more).max() < 1e-3:
            more = np.zeros(len(by_level))
        return usual, more, np.gradient(more, self._levels)

    def _reduced(self, store: Store, drawn: float, inflows: Array) -> Array:
        """Costs and the price impact are money, and are measured by the last fitted level."""
        turbines, pumps, level = store.turbines, store.pumps, self._prices.last_level
        impact = store.plant.price_impact_per_mwh / level
        fall, rise = impact * turbines.traded_mwh, impact * pumps.traded_mwh
        shapes, steps = self._prices.shapes, np.gradient(_VALUES)
        return reduce_days(
            shapes - turbines.cost_per_mwh / level - fall,
            (shapes + pumps.cost_per_mwh / level + rise) / store.round_trip,
            inflows,
            _VALUES,
            np.maximum(steps, 2 * fall),
            np.maximum(steps, 2 * rise / store.round_trip),
            drawn,
            pumps.moved_mwh / store.most_mwh,
        )

    def back_from(self, end_value: float, days: Array) -> Array:
        """(day, relative price, wetness, level) at the start of each of these days of the year,
        when all water is worth `end_value` after the last."""
        prices = self._prices
        later = np.full((len(RELATIVE_PRICES), len(self._wetness_moves), len(LEVELS)), end_value)
        table = np.empty((len(days), *later.shape))
        for number, day in reversed(list(enumerate(days.tolist()))):
            expected = self._price_moves @ (self._wetness_moves @ later).reshape(len(later), -1)
            later = table[number] = day_before(
                expected.reshape(later.shape),
                RELATIVE_PRICES * prices.season[day],
                self._days,
                prices.like_days[day],
                self._inflows[day],
                _VALUES,
                self._levels,
                self._head,
            )
        return table

    @cached_property
    def year_round(self) -> Array:
        """(day of the year, relative price, wetness, level), for a plant that goes on for ever."""
        days = np.arange(YEAR_DAYS + self.memory_days) % YEAR_DAYS
        return self.back_from(_FIRST_GUESS, days)[:YEAR_DAYS].copy()

    @cached_property
    def usual(self) -> Array:
        """(day of the year, level): `year_round` on average over prices and wetness."""
        return np.einsum("dswl,s,w->dl", self.year_round, CHANCES, self._wetness_chances)
