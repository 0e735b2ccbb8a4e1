"""Checks Newton steps, the basin's shape and the candidate pool on problems with known answers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint
from scipy.stats import norm

from tests.support import SQUARE
from workbench.core.feasibility.constraints import read_constraints
from workbench.core.feasibility.domain import Domain
from workbench.core.space import Space
from workbench.metamodels.additive_gp import AdditiveGP, Hyperparameters, TrainingData
from workbench.metamodels.additive_kernel import CoordinateFrame
from workbench.metamodels.warp import OutputWarp
from workbench.search.tuned.candidate_pool import CandidatePool
from workbench.search.tuned.local_search import MIN_VARIANCES
from workbench.search.tuned.trust_region import adapt_shape, minimize_mean

SPACE = Space.from_bounds(SQUARE)


def quadratic_model(lowest, curvatures=(1, 1)):
    x = np.random.default_rng(0).random((40, 2))
    data = TrainingData(x, (x - lowest) ** 2 @ curvatures, np.ones(40, dtype=int), np.zeros(40))
    start = Hyperparameters.initial(MIN_VARIANCES, 0, trend=True, warp=False)
    return AdditiveGP(data, CoordinateFrame(np.full(2, 0.5), np.eye(2)), start, 8)


@pytest.mark.parametrize(
    ("lowest", "radius", "expected"),
    [([0.3, 0.6], 1, [0.3, 0.6]), ([1.4, 0.6], 2, [1, 0.6]), ([0.4, 0.5], 0.1, [0.16, 0.18])],
    ids=["inside", "on a bound", "outside the trust region"],
)
def test_newton_steps_find_the_lowest_point(lowest, radius, expected):
    found = minimize_mean(quadratic_model(lowest), np.array([0.1, 0.1]), radius, Domain(SPACE))
    assert_allclose(found, expected, atol=2e-3)


def test_newton_steps_slide_along_a_constraint():
    # (x - 1)² + 3 (y - 1)² on x + y = 1: Lagrange gives x - 1 = 3 (y - 1), so (1/4, 3/4).
    domain = Domain(SPACE, read_constraints(LinearConstraint([1, 1], ub=1), SPACE))
    found = minimize_mean(quadratic_model([1, 1], (1, 3)), np.array([0.8, 0.19]), 2, domain)
    assert_allclose(found, [0.25, 0.75], atol=5e-3)
    assert found.sum() <= 1


def test_the_shape_makes_a_valley_round():
    # A frame is round for curvatures 1 and 9 if it stretches the second variable 3 times as much.
    stretched = adapt_shape(np.eye(2), quadratic_model([0.5, 0.5], (1, 9)), np.full(2, 0.5), rate=1)
    lengths = np.linalg.norm(stretched, axis=1)
    assert lengths[1] / lengths[0] == pytest.approx(np.sqrt((9 + 0.25) / (1 + 0.25)), rel=0.01)


class FixedPosterior:
    """Has two uncertain good points, and a poor one that is correlated with their difference."""

    warp, error_variance = OutputWarp(0, 2, 1e100), 1.0

    def mean_and_covariance(self, x):
        covariance = np.array([[1.0, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
        covariance[2] = covariance[:, 2] = [3, -3, 18, 0]
        return np.array([0, 0.5, 50, 1]), covariance


def test_the_knowledge_gradient_prefers_information_to_a_good_prediction():
    pool = CandidatePool(FixedPosterior(), np.zeros((4, 1)))
    assert pool.knowledge_gradient().argmax() == 2
    assert pool.knowledge_gradient()[3] == pytest.approx(0, abs=1e-20)
    z = -0.5 / np.sqrt(2)
    assert pool.expected_improvement(0) == pytest.approx(
        2 * np.sqrt(2) * (z * norm.cdf(z) + norm.pdf(z))
    )


def test_conditioning_on_a_candidate_shrinks_the_variances():
    pool = CandidatePool(FixedPosterior(), np.zeros((4, 1)))
    pool.condition_on(0, replications=3)  # 1 - 1 / (1 + 1/3), and 18 - 3² / (1 + 1/3)
    assert_allclose(pool.variance, [0.25, 1, 11.25, 0])
