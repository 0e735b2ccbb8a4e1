"""Checks section 4.2's space and quality proposals."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.stats import ks_2samp

from tests.support import ledger_of
from workbench.search.golden import proposals


def test_the_farthest_sample_is_passed_over_if_it_is_next_to_a_failure():
    samples = np.array([[0.1], [0.2], [0.6]])
    assert proposals.choose_farthest(samples, ledger_of([[1], [1]])).chosen == 2
    assert proposals.choose_farthest(samples, ledger_of([[1], [np.nan]])).chosen == 1


def test_truncated_normals_have_the_law_of_redrawing_until_feasible():
    rng, centre, deviations = np.random.default_rng(0), np.array([0.05, 0.9]), np.array([0.1, 0.3])
    redrawn = rng.normal(centre, deviations, (20_000, 2))
    redrawn = redrawn[((redrawn >= 0) & (redrawn <= 1)).all(axis=1)]
    draws = proposals.truncated_normal(centre, deviations, 8000, rng)
    assert ks_2samp(draws, redrawn).pvalue.min() > 0.01


def test_correlated_draws_have_the_given_covariance():
    covariance = np.array([[4, 3], [3, 9]]) * 1e-4
    root, rng = np.linalg.cholesky(covariance), np.random.default_rng(0)
    draws = proposals.correlated_normal(np.full(2, 0.5), root, 20_000, rng)
    assert_allclose(np.cov(draws.T), covariance, rtol=0.05)  # Three standard errors.


def test_a_corner_in_sixty_dimensions_does_not_stall_the_redrawing():
    # One draw in 2⁶⁰ is feasible. A half-normal of deviation 0.1 has mean 0.1 √(2/π).
    draws = proposals.correlated_normal(
        np.zeros(60), 0.1 * np.eye(60), 24, np.random.default_rng(0)
    )
    assert 0 < draws.min() <= draws.max() < 1
    assert_allclose(draws.mean(), 0.1 * np.sqrt(2 / np.pi), atol=0.005)  # Three standard errors.
