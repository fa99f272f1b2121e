"""The finance against cases worked by hand."""

import math

import numpy as np
import pytest

from phes.appraisal.finance import Project, mean_project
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


def test_each_year_counts_when_it_falls():
    # 1,100 / 1.1 + 121 / 1.21, where the mean of the two would give 1,059.5
    falling = project(np.array([1100, 121]), discount_rate=0.1, life_years=2)
    assert (falling.npv, falling.payback_years) == pytest.approx((100, 1000 / 1100))


def test_the_cash_flows_are_a_year_apart_and_sum_to_the_value():
    terms = {"construction_years": 2, "life_years": 3, "first_year": 2030, "discount_rate": 0.1}
    terms |= {"refurbishment": {2: 0.25, 4: 1}, "fixed_cost_per_kw_year": 10}
    found = project(np.array([700, 800, 900]), **terms)
    flows = {name: column.tolist() for name, column in found.cash_flows().items()}
    assert flows["year"] == [2027, 2028, 2029, 2030, 2031, 2032]
    assert flows["capital"] == [500, 500, 0, 0, 250, 0]
    assert flows["net"] == [-500, -500, 0, 600, 450, 800]
    by_hand = -500 - 500 / 1.1 + 600 / 1.331 + 450 / 1.4641 + 800 / 1.61051
    assert sum(flows["present_value"]) == pytest.approx(by_hand) == found.npv
    assert found.payback_years == pytest.approx(1 + 400 / 450)
    assert found.varied(capital=found.break_even_capital_per_kw / 100).npv == pytest.approx(0)


def test_the_levelised_cost_discounts_costs_and_energy_alike():
    terms = {"life_years": 2, "discount_rate": 0.1, "availability": 0.5}
    terms |= {"capital_per_kw": 50, "capital_per_kwh": 0, "capital_per_pump_kw": 20}
    terms |= {"fixed_cost_per_kw_year": 1.1}
    found = Project(10, 50, 0, Appraise(**terms), 5, np.array([198, 220]), np.array([22, 48.4]))
    # Capital of 600, then 110 and 121; 11 and 24.2 MWh.
    assert found.lcos_per_mwh == pytest.approx((600 + 100 + 100) / (10 + 20))
    assert math.isnan(project(5).lcos_per_mwh) and math.isnan(project(5).payback_years)


def test_the_rate_of_return_of_scenarios_is_that_of_their_mean_cash_flow():
    each = [project(revenue, life_years=1) for revenue in (0, 4400)]
    assert mean_project(each, [0.75, 0.25]).irr == pytest.approx(0.1)


def test_a_late_loss_leaves_the_higher_rate_of_return():
    # −1,000 + 2,300 / x − 1,320 / x² is zero at 10% and at 20%; with −1,500, nowhere.
    assert project(np.array([2300, -1320]), life_years=2).irr == pytest.approx(0.2)
    assert math.isnan(project(np.array([2300, -1500]), life_years=2).irr)
    assert project(1e8, life_years=1).irr == pytest.approx(1e5 - 1)
