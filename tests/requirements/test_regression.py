"""The quantile regression, against statsmodels and against the linear program that defines it."""

import numpy as np
import pytest
from scipy.optimize import linprog

from flexramp_requirements.uncertainty.mosaic import value_of
from flexramp_requirements.uncertainty.quantile import fit_polynomial


def loss(residuals, quantile):
    return np.maximum(quantile * residuals, (quantile - 1) * residuals).sum()


@pytest.mark.parametrize("quantile", [0.025, 0.975])
def test_agrees_with_statsmodels(quantile):
    from statsmodels.regression.quantile_regression import QuantReg

    random = np.random.default_rng(1)
    x = random.uniform(20_000, 45_000, 2161)
    y = random.standard_t(4, len(x)) * x / 300 + (x / 5000) ** 2
    z = (x - x.mean()) / x.std()
    design = np.column_stack([z**0, z, z**2])
    theirs = design @ QuantReg(y, design).fit(quantile, p_tol=1e-10, max_iter=10_000).params
    ours = value_of(fit_polynomial(x, y, quantile, 0.01)[0], x)
    assert ours == pytest.approx(theirs, abs=0.01)
    assert loss(y - ours, quantile) <= loss(y - theirs, quantile) + 1e-6


@pytest.mark.parametrize("seed", range(60))
def test_reaches_the_least_loss_among_ties_and_repeats(seed):
    random = np.random.default_rng(seed)
    count, quantile = random.choice([4, 40, 200]), random.choice([0.025, 0.5, 0.975])
    x = random.integers(0, random.choice([2, 3, 50]), count) * (random.random(count) < 0.5) * 1.0
    y = np.round(random.normal(size=count) * x) * (seed % 7 > 0)
    design = np.column_stack([x**0, x, x**2])
    # The dual of the regression.
    least = -linprog(-y, A_eq=design.T, b_eq=np.zeros(3), bounds=(quantile - 1, quantile)).fun
    fitted, _ = fit_polynomial(x, y, quantile, 0.01)
    assert loss(y - value_of(fitted, x), quantile) == pytest.approx(least, abs=1e-4)


def test_a_flat_regressor_lowers_the_order():
    y = np.arange(200.0)
    constant, order = fit_polynomial(np.zeros(200), y, 0.975, 0.01)
    assert (order, constant.a, constant.b, constant.c) == (0, 0, 0, np.quantile(y, 0.975))
    straight, order = fit_polynomial(y % 2 * 30, y, 0.975, 0.01)
    assert (order, straight.a) == (1, 0)
