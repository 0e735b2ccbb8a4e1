"""Checks the kriging likelihood and its gradient."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import gamma, kv
from scipy.stats import multivariate_normal

from workbench.metamodels.kriging import negative_log_likelihood


def example(seed):
    rng = np.random.default_rng(seed)
    return rng.normal(-1, 0.7, 4), rng.random((25, 3)), rng.normal(size=25), rng.integers(1, 9, 25)


@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_matches_central_differences(seed):
    logs, *data = example(seed)
    differences = [
        (
            negative_log_likelihood(logs + step, *data)[0]
            - negative_log_likelihood(logs - step, *data)[0]
        )
        / 2e-5
        for step in 1e-5 * np.eye(4)
    ]
    assert_allclose(negative_log_likelihood(logs, *data)[1], differences, rtol=1e-6, atol=1e-7)


def test_the_likelihood_is_that_of_a_normal_with_a_matern_covariance():
    # The kernel in its general form, with a Bessel function. Our value drops n (1 + ln 2π) / 2.
    logs, x, y, counts = example(0)
    r = np.sqrt(5) * np.linalg.norm((x[:, None] - x) / np.exp(logs[:3]), axis=2) + 1e-12
    covariance = 2**-1.5 / gamma(2.5) * r**2.5 * kv(2.5, r) + np.diag(np.exp(logs[3]) / counts)
    signal = y @ np.linalg.solve(covariance, y) / 25
    expected = -multivariate_normal(cov=signal * covariance).logpdf(y)
    dropped = 25 * (1 + np.log(2 * np.pi)) / 2
    assert negative_log_likelihood(logs, x, y, counts)[0] + dropped == pytest.approx(expected)
