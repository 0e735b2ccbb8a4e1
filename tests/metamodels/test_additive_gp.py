"""Checks the additive Gaussian process against textbook formulas and known functions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime

from workbench.metamodels import additive_gp
from workbench.metamodels import additive_kernel as kernel
from workbench.metamodels.additive_gp import AdditiveGP, Hyperparameters, TrainingData
from workbench.metamodels.additive_kernel import CoordinateFrame
from workbench.metamodels.warp import OutputWarp, penalty_cap
from workbench.search.tuned.local_search import MIN_VARIANCES

AXES = np.array([[2.0, 0.5, 0], [0, 1.5, -0.4], [0.3, 0, 1]])


def fit(function, noise=0.0, guess=None, count=60, updates=8, warp=False):
    """Returns a model of the function, and its data. `guess` is the starting noise deviation."""
    rng = np.random.default_rng(1)
    x = rng.random((count, 3))
    y = function(x) + noise * rng.standard_normal(count)
    start = Hyperparameters.initial(MIN_VARIANCES, (guess or noise) ** 2, trend=True, warp=warp)
    data = TrainingData(x, y, np.ones(count, dtype=int), np.zeros(count))
    return AdditiveGP(data, CoordinateFrame(np.full(3, 0.5), AXES), start, updates), data


def wavy(x):
    return np.sin(4 * x[:, 0]) + x[:, 1] * x[:, 2] + 3 * x[:, 2] ** 2


def test_the_prior_is_the_stated_sum():
    # With the identity frame at 0: a·b = 3, |a|² = 5, |b|² = 2, Σ a²b² = 5 and |a - b|² = 1.
    frame = CoordinateFrame(np.zeros(2), np.eye(2))
    a, b = frame.transform(np.array([[1.0, 2]])), frame.transform(np.array([[1.0, 1]]))
    stationary = [4 / 5, 0.49 / 1.49, 0.0625 / 1.0625, 0.0081 / 1.0081]
    assert_allclose(kernel.term_covariances(a, b).ravel(), [1, 3, 10, 5, 9, *stationary])
    variances = np.arange(1.0, 10)
    assert_allclose(
        kernel.prior_variance(a, variances), kernel.prior_covariance(a, a, variances)[0]
    )


def test_the_posterior_is_the_gaussian_process_formula():
    model, data = fit(wavy, noise=0.2)
    new = np.random.default_rng(2).random((5, 3))
    points = model.frame.transform(np.vstack([data.x, new]))
    prior = kernel.prior_covariance(points, points, model.variances)
    gain = np.linalg.solve(prior[:60, :60] + model.error_variance * np.eye(60), prior[:60, 60:]).T
    mean, covariance = model.mean_and_covariance(new)
    assert_allclose(mean, gain @ model.warp.forward(data.mean), atol=1e-6)
    assert_allclose(covariance, prior[60:, 60:] - gain @ prior[:60, 60:], atol=1e-6)
    assert_allclose(model.mean_and_sd(new), [mean, np.sqrt(covariance.diagonal())], atol=1e-8)
    assert_allclose(
        model.posterior_at_data(with_nugget=False), model.mean_and_sd(data.x), atol=1e-5
    )


def test_derivatives_match_finite_differences():
    model, x = fit(wavy, noise=0.05)[0], np.array([0.3, 0.6, 0.45])
    gradient, hessian = model.derivatives(x)
    assert_allclose(gradient, approx_fprime(x, lambda x: model.mean(x[None])[0], 1e-6), atol=1e-4)
    assert_allclose(hessian, approx_fprime(x, lambda x: model.derivatives(x)[0], 1e-6), atol=1e-3)


def test_a_rotated_quadratic_is_recovered_from_few_points():
    matrix = np.array([[4.0, 1.5, 0], [1.5, 2, -1], [0, -1, 3]])
    model = fit(lambda x: np.einsum("ij,jk,ik->i", x, matrix, x) / 2, count=25)[0]
    assert_allclose(model.derivatives(np.full(3, 0.5))[1] * model.warp.unit, matrix, atol=0.03)


@pytest.mark.parametrize("guess", [0.05, 3])
def test_the_noise_is_learnt_from_a_bad_guess(guess):
    # A deviation estimated from 150 points has a standard error of 6%. The tolerance is 20%.
    model = fit(wavy, noise=0.3, guess=guess, count=150)[0]
    assert np.sqrt(model.error_variance) * model.warp.unit == pytest.approx(0.3, rel=0.2)


def test_a_fit_saved_as_an_array_predicts_in_the_outputs_units():
    model, data = fit(lambda x: np.exp(5 * x[:, 0]), warp=True)
    assert_allclose(additive_gp.predict(model.to_array(), data.x), data.mean, rtol=1e-2)


def test_the_warp_is_linear_for_good_values_and_can_be_undone():
    warp, y = OutputWarp(low=1, unit=2, bend=0.5), np.array([-3, 1, 1 + np.sinh(2), 1e9])
    assert_allclose(warp.forward(y)[:3], [-2, 0, 1])
    assert_allclose(warp.inverse(warp.forward(y)), y)
    assert_allclose(warp.slope(y)[:3], [1, 1, 1 / np.cosh(2)])


def test_values_beyond_a_huge_jump_are_capped_by_the_spread_below_it():
    assert penalty_cap(np.array([1e9, 0, 1, 2, 3, 4, 2e9]), noise_sd=1) == 4 + (4 + 3)
    assert penalty_cap(10.0 ** np.arange(9), noise_sd=0) == np.inf
    assert penalty_cap(np.array([0, 1e9]), noise_sd=0) == np.inf
