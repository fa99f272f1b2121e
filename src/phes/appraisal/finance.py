"""A project's money over its life, in one year's money and without tax or debt.

Time t counts years from the start of construction. Capital C is spent evenly at the start of each
of c years of construction, or at once. Year k of L years of operation pays a net N[k] at its end,
less any refurbishment. At a discount rate r,

    npv = Σ N[k] (1 + r)^−(c + k) over k = 1 … L   −   C / c Σ (1 + r)^−t over t = 0 … c − 1
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from phes.plants.model import Amount, Array
from phes.studies.options import Appraise

CAPITAL_OPTIONS = ("capital_per_kw", "capital_per_kwh", "capital_per_pump_kw", "capital_fixed")
_YEARLY = ("revenue", "trading_costs", "sold_mwh")
# Values of log(1 + r) at which to look for a rate of return, closest together near zero.
_LOG_GROWTHS = np.sinh(np.linspace(-9.5, 9.5, 381)) / 10


@dataclass(frozen=True, eq=False)
class Project:
    """What is built, and what it earns. The last three amounts are one number for every year, or
    one for each year of operation, and are those of a plant that is always available."""

    rating_kw: float
    storage_kwh: float
    revenue: Amount  # from trading, net of `trading_costs`
    terms: Appraise
    pump_kw: float = 0.0
    trading_costs: Amount = 0.0  # purchases, starts and variable costs
    sold_mwh: Amount = 0.0

    @property
    def capital(self) -> float:
        """What is spent before operation starts."""
        sizes = self.rating_kw, self.storage_kwh, self.pump_kw, 1.0
        return sum(getattr(self.terms, k) * n for k, n in zip(CAPITAL_OPTIONS, sizes, strict=True))

    @property
    def quoted_kw(self) -> float:
        """What figures per kW refer to: the turbines, or the pumps where only they are added."""
        return self.rating_kw or self.pump_kw or math.nan

    @property
    def revenue_per_year(self) -> float:
        """The mean trading revenue over the years of operation."""
        return float(np.mean(self.revenue))

    # Each of these arrays has an entry for t = 0 … c + L.

    def _in_operation(self, amount: Amount) -> Array:
        flow = np.zeros(self.terms.construction_years + 1 + self.terms.life_years)
        flow[-self.terms.life_years :] = amount
        return flow

    @cached_property
    def _income(self) -> Array:
        other = self.terms.other_revenue_per_kw_year * self.rating_kw
        return self._in_operation(self.terms.availability * self.revenue + other)

    @cached_property
    def _fixed_costs(self) -> Array:
        return self._in_operation(self.terms.fixed_cost_per_kw_year * self.rating_kw)

    @cached_property
    def _capital_shares(self) -> Array:
        building, shares = self.terms.construction_years, self._in_operation(0.0)
        shares[: building or 1] = 1 / (building or 1)
        for year, share in (self.terms.refurbishment or {}).items():
            if year <= self.terms.life_years:
                shares[building + year] = share
        return shares

    @cached_property
    def _net(self) -> Array:
        return self._income - self._fixed_costs - self.capital * self._capital_shares

    @cached_property
    def _discount(self) -> Array:
        return (1 + self.terms.discount_rate) ** -np.arange(len(self._net), dtype=float)

    def cash_flows(self) -> dict[str, Array]:
        """Columns with an entry for the end of each `year`, a year apart. Capital is spent at a
        year's start, and so stands under the year before. Without `first_year`, `year` is t."""
        first, building = self.terms.first_year, self.terms.construction_years
        return {
            "year": np.arange(len(self._net)) + (first - building - 1 if first else 0),
            "revenue": self._income,
            "costs": self._fixed_costs,
            "capital": self.capital * self._capital_shares,
            "net": self._net,
            "present_value": self._net * self._discount,
        }

    @property
    def annuity_factor(self) -> float:
        """The present value of 1 in each year of operation."""
        return float(self._discount[-self.terms.life_years :].sum())

    @property
    def capital_factor(self) -> float:
        """The present value of 1 of capital, with the refurbishment that it brings."""
        return float(self._capital_shares @ self._discount)

    @cached_property
    def npv(self) -> float:
        """The net present value at the start of construction."""
        return float(self._net @ self._discount)

    @property
    def irr(self) -> float:
        """The rate at which `npv` is zero, and the highest where losses in late years make several.
        NaN where nothing is spent, or no rate makes it pay."""
        if self.capital <= 0:
            return math.nan
        times = np.flatnonzero(self._net)

        def scaled_npv(log_growth: Amount) -> Amount:
            exponents = -np.multiply.outer(log_growth, times)  # less the largest, lest it overflow
            return np.exp(exponents - exponents.max(axis=-1, keepdims=True)) @ self._net[times]

        if not len(paying := np.flatnonzero(scaled_npv(_LOG_GROWTHS)[:-1] > 0)):
            return math.nan
        low, high = _LOG_GROWTHS[paying[-1] : paying[-1] + 2]
        return math.expm1(brentq(scaled_npv, low, high, xtol=1e-14))

    @property
    def payback_years(self) -> float:
        """From the start of operation until the capital is first earned back, undiscounted, with
        a year's net spread over it. NaN if it never is."""
        net = self._net[-self.terms.life_years :]
        owed = self.capital - np.cumsum(net)
        if not len(paid := np.flatnonzero(owed <= 0)):
            return math.nan
        return float(paid[0] + 1 + owed[paid[0]] / net[paid[0]]) if self.capital else 0.0

    @property
    def lcos_per_mwh(self) -> float:
        """The levelised cost of storage: the present value of all costs, purchases included, over
        that of the energy sold. NaN where none is."""
        running = self.terms.availability * self._in_operation(self.trading_costs)
        costs = running + self._fixed_costs + self.capital * self._capital_shares
        sold_mwh = self.terms.availability * self._in_operation(self.sold_mwh) @ self._discount
        return float(costs @ self._discount / sold_mwh) if sold_mwh > 0 else math.nan

    @property
    def break_even_capital_per_kw(self) -> float:
        """The whole capital, for each kW, at which `npv` is zero."""
        earned = float((self._income - self._fixed_costs) @ self._discount)
        return earned / self.capital_factor / self.quoted_kw

    @property
    def missing_per_kw_year(self) -> float:
        """The further revenue in each year that breaks even. Negative if there is some to spare."""
        return -self.npv / self.annuity_factor / self.quoted_kw

    def varied(self, capital: float = 1, revenue: float = 1, rate: float = 0) -> "Project":
        """With capital and trading revenue multiplied, and `rate` added to the discount rate."""
        changes = {key: capital * getattr(self.terms, key) for key in CAPITAL_OPTIONS}
        changes["discount_rate"] = self.terms.discount_rate + rate
        terms = self.terms.model_copy(update=changes)
        return replace(self, revenue=revenue * self.revenue, terms=terms)


def mean_project(projects: Sequence[Project], weights: Sequence[float]) -> Project:
    """One design with the mean cash flow of its scenarios, whose weights sum to 1."""
    if len(projects) == 1:
        return projects[0]
    means: dict[str, Amount] = {
        name: sum(w * getattr(each, name) for each, w in zip(projects, weights, strict=True))
        for name in _YEARLY
    }
    return replace(projects[0], **means)
