"""Descent, the candidate pool and the basin's shape, on problems with known answers."""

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
from workbench.search.tuned import shape
from workbench.search.tuned.candidate_pool import CandidatePool
from workbench.search.tuned.local_search import MIN_VARIANCES
from workbench.search.tuned.newton import minimize_mean

SPACE = Space.from_bounds(SQUARE)


def model_of(lowest, curvatures=(1, 1)):
    x = np.random.default_rng(0).random((40, 2))
    sample = TrainingData(x, (x - lowest) ** 2 @ curvatures, np.ones(40, dtype=int), np.zeros(40))
    habits = Hyperparameters.initial(MIN_VARIANCES, 0, trend=True, warp=False)
    return AdditiveGP(sample, CoordinateFrame(np.full(2, 0.5), np.eye(2)), habits, 8)


@pytest.mark.parametrize(
    ("lowest", "reach", "wanted"),
    [([0.3, 0.6], 1, [0.3, 0.6]), ([1.4, 0.6], 2, [1, 0.6]), ([0.4, 0.5], 0.1, [0.16, 0.18])],
    ids=["inside", "on a bound", "out of reach"],
)
def test_descent_finds_the_lowest_point(lowest, reach, wanted):
    found = minimize_mean(model_of(lowest), np.array([0.1, 0.1]), reach, Domain(SPACE))
    assert_allclose(found, wanted, atol=2e-3)


def test_descent_slides_along_a_constraint():
    # (x - 1)² + 3 (y - 1)² on x + y = 1: Lagrange gives x - 1 = 3 (y - 1), so (1/4, 3/4).
    domain = Domain(SPACE, read_constraints(LinearConstraint([1, 1], ub=1), SPACE))
    found = minimize_mean(model_of([1, 1], (1, 3)), np.array([0.8, 0.19]), 2, domain)
    assert_allclose(found, [0.25, 0.75], atol=5e-3)
    assert found.sum() <= 1


def test_the_shape_makes_a_valley_round():
    # A frame is round for curvatures 1 and 9 if it stretches the second variable 3 times as much.
    stretched = shape.adapt_shape(np.eye(2), model_of([0.5, 0.5], (1, 9)), np.full(2, 0.5), rate=1)
    lengths = np.linalg.norm(stretched, axis=1)
    assert lengths[1] / lengths[0] == pytest.approx(np.sqrt((9 + 0.25) / (1 + 0.25)), rel=0.01)


class Beliefs:
    """Two rivals that are in doubt, and a poor point that tells of their difference alone."""

    warp, error = OutputWarp(0, 2, 1e100), 1.0

    def joint(self, x):
        covariance = np.array([[1.0, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
        covariance[2] = covariance[:, 2] = [3, -3, 18, 0]
        return np.array([0, 0.5, 50, 1]), covariance


def test_the_pool_values_information_over_a_good_prediction():
    pool = CandidatePool(Beliefs(), np.zeros((4, 1)))
    assert pool.knowledge_gradient().argmax() == 2
    assert pool.knowledge_gradient()[3] == pytest.approx(0, abs=1e-20)
    z = -0.5 / np.sqrt(2)
    assert pool.expected_improvement(0) == pytest.approx(
        2 * np.sqrt(2) * (z * norm.cdf(z) + norm.pdf(z))
    )


def test_taking_a_candidate_conditions_on_it():
    pool = CandidatePool(Beliefs(), np.zeros((4, 1)))
    pool.condition_on(0, replications=3)  # 1 - 1 / (1 + 1/3), and 18 - 3² / (1 + 1/3)
    assert_allclose(pool.variance, [0.25, 1, 11.25, 0])
