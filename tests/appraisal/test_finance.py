"""The finance against cases worked by hand."""

import math

import numpy as np
import pytest

from phes.appraisal.finance import Project
from phes.studies.options import Appraise


def project(revenue, **terms):
    """10 kW and 50 kWh, which cost 1,000."""
    return Project(
        10, 50, revenue, Appraise(**{"capital_per_kw": 50, "capital_per_kwh": 10} | terms)
    )


def test_two_years_at_ten_percent():
    # 605 / 1.1 + 605 / 1.21 = 550 + 500
    found = project(605, discount_rate=0.1, life_years=2)
    assert (found.capital, found.npv) == (1000, pytest.approx(50))
    assert found.break_even_capital_per_kw == pytest.approx(105)
    assert found.missing_per_kw_year == pytest.approx(-50 / (1 / 1.1 + 1 / 1.21) / 10)
    assert found.irr == pytest.approx((605 + math.sqrt(605**2 + 4000 * 605)) / 2000 - 1)


def test_construction_spends_at_each_years_start_and_delays_operation():
    # 500 now and 500 in a year; 1,331 at the end of the third.
    found = project(1331, discount_rate=0.1, life_years=1, construction_years=2)
    assert found.npv == pytest.approx(1000 - 500 - 500 / 1.1)
    assert found.break_even_capital_per_kw == pytest.approx(1000 / (0.5 + 0.5 / 1.1) / 10)


def test_availability_scales_trading_alone():
    terms = {"availability": 0.9, "other_revenue_per_kw_year": 3, "fixed_cost_per_kw_year": 2}
    found = project(100, discount_rate=0, life_years=20, capital_fixed=500, **terms)
    assert found.npv == pytest.approx(20 * (90 + 30 - 20) - 1500)


def test_the_default_is_sixty_years_at_six_percent():
    assert project(1).annuity_factor == pytest.approx(16.1614, abs=1e-4)  # from annuity tables


def test_the_rate_of_return_may_be_negative_or_absent():
    assert project(500, life_years=1).irr == pytest.approx(-0.5)
    assert math.isnan(project(0).irr) and math.isnan(project(-5).irr)
    assert math.isnan(project(5, capital_per_kw=0, capital_per_kwh=0).irr)


def test_each_break_even_figure_brings_the_value_to_zero():
    rng = np.random.default_rng(0)
    for _ in range(50):
        terms = {"life_years": int(rng.integers(1, 100)), "discount_rate": rng.uniform(0, 0.2)}
        terms |= {"construction_years": int(rng.integers(0, 9)), "availability": 0.9}
        found = project(rng.uniform(1, 400), **terms)
        rate = found.irr - found.terms.discount_rate
        assert found.varied(rate=rate).npv == pytest.approx(
            0, abs=1e-6 * found.varied(rate=rate).capital_factor
        )
        assert found.varied(capital=found.break_even_capital_per_kw / 100).npv == pytest.approx(
            0, abs=1e-8
        )
        more = found.missing_per_kw_year * 10 / 0.9
        assert project(found.revenue_per_year + more, **terms).npv == pytest.approx(0, abs=1e-8)
