"""A project's money over its life. It is real: there is no inflation, tax or debt.

Capital C is spent evenly at the start of each of c years of construction, or at once. Operation
pays a net N at the end of each of the L years after it. At a discount rate r,

    npv = N Σ (1 + r)^−t over t = c + 1 … c + L   −   C / c Σ (1 + r)^−t over t = 0 … c − 1
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

from phes.studies.options import Appraise


@dataclass(frozen=True)
class Project:
    rating_kw: float
    storage_kwh: float
    revenue_per_year: float  # from trading, were the plant always available
    terms: Appraise

    @property
    def capital(self) -> float:
        terms = self.terms
        by_size = terms.capital_per_kw * self.rating_kw + terms.capital_per_kwh * self.storage_kwh
        return terms.capital_fixed + by_size

    @property
    def net_per_year(self) -> float:
        terms = self.terms
        per_kw = terms.other_revenue_per_kw_year - terms.fixed_cost_per_kw_year
        return terms.availability * self.revenue_per_year + per_kw * self.rating_kw

    def _log_factors(self, log_growth: float) -> tuple[float, float]:
        """The logarithms of `annuity_factor` and `capital_factor` where log(1 + r) is given."""
        building = self.terms.construction_years
        paying, spending = building + 1 + np.arange(self.terms.life_years), np.arange(building or 1)
        spent = logsumexp(-log_growth * spending) - math.log(len(spending))
        return float(logsumexp(-log_growth * paying)), float(spent)

    @property
    def annuity_factor(self) -> float:
        """The present value of 1 in each year of operation."""
        return math.exp(self._log_factors(math.log1p(self.terms.discount_rate))[0])

    @property
    def capital_factor(self) -> float:
        """The present value of 1 of capital."""
        return math.exp(self._log_factors(math.log1p(self.terms.discount_rate))[1])

    @property
    def npv(self) -> float:
        return self.net_per_year * self.annuity_factor - self.capital * self.capital_factor

    @property
    def irr(self) -> float:
        """The rate at which `npv` is zero. NaN where nothing is spent, or nothing comes back."""
        if self.capital <= 0 or self.net_per_year <= 0:
            return math.nan

        def surplus(log_growth: float) -> float:
            paid, spent = self._log_factors(log_growth)
            return math.log(self.net_per_year) + paid - math.log(self.capital) - spent

        # Money flows out and then in, so there is one root, and in logarithms nothing overflows.
        return math.expm1(brentq(surplus, -700, 700, xtol=1e-14))

    @property
    def break_even_capital_per_kw(self) -> float:
        return self.net_per_year * self.annuity_factor / self.capital_factor / self.rating_kw

    @property
    def missing_per_kw_year(self) -> float:
        """Negative where the project has revenue to spare."""
        return -self.npv / self.annuity_factor / self.rating_kw

    def varied(self, capital: float = 1, revenue: float = 1, rate: float = 0) -> "Project":
        """With capital and trading revenue multiplied, and `rate` added to the discount rate."""
        keys = ("capital_per_kw", "capital_per_kwh", "capital_fixed")
        changes = {key: capital * getattr(self.terms, key) for key in keys}
        changes["discount_rate"] = self.terms.discount_rate + rate
        terms = self.terms.model_copy(update=changes)
        return replace(self, revenue_per_year=revenue * self.revenue_per_year, terms=terms)
