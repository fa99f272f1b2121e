import numpy as np
import pytest
from statsmodels.regression.linear_model import OLS

from phes.autoregression import fit_autoregression


@pytest.mark.parametrize("intercept", [False, True])
def test_the_slope_and_its_error_are_those_of_a_regression_with_whites_errors(intercept):
    rng = np.random.default_rng(0)
    before = rng.normal(3, 2, 300)
    after = 0.5 + 0.6 * before + before * rng.standard_t(4, 300) / 3
    design = np.column_stack([before, np.ones(300)][: 1 + intercept])
    truth = OLS(after, design).fit(cov_type="HC0")
    fit = fit_autoregression(before, after, intercept=intercept)
    expected = truth.params[0], truth.bse[0], np.sqrt(truth.ssr / 300)
    assert (fit.slope, fit.slope_error, fit.sigma) == pytest.approx(expected, rel=1e-12)
