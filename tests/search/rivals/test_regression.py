"""The experimental designs and polynomial fits of response surface methodology."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from workbench.search.rivals.regression import (
    QuadraticFit,
    composite_design,
    fit_polynomial,
    two_level_design,
)


@pytest.mark.parametrize(("size", "runs"), [(1, 4), (3, 4), (7, 8), (11, 12), (20, 24), (100, 104)])
def test_two_level_designs_are_orthogonal_and_small(size, runs):
    design = np.column_stack([np.ones(runs), two_level_design(size)])
    assert_array_equal(design.T @ design, runs * np.eye(size + 1))


def test_a_fitted_plane_matches_a_worked_example():
    # Each slope is its contrast over 4. The interaction's contrast is 2, which leaves 2² / 4.
    z = np.array([[-1.0, -1], [1, -1], [-1, 1], [1, 1]])
    model = fit_polynomial(z, np.array([10.0, 14, 7, 13]), np.ones(4), 1)
    assert_allclose(
        [*model.slopes, model.fitted_variance, model.residual_variance], [2.5, -1, 7.25, 1]
    )


@pytest.mark.parametrize("size", [1, 2, 5, 6, 20])
def test_a_composite_design_recovers_a_quadratic_and_its_minimum(size):
    rng = np.random.default_rng(size)
    root, optimum = rng.normal(size=(size, size)), rng.uniform(-0.8, 0.8, size)
    curvature = root @ root.T + np.eye(size)
    curvature = curvature if size <= 6 else np.diag(curvature.diagonal())
    z = composite_design(size)
    y = 100 + (((z - optimum) @ curvature) * (z - optimum)).sum(axis=1) / 2
    model = fit_polynomial(z, y, np.ones(len(z)), 2)
    assert_allclose(model.curvature, curvature, atol=1e-9)
    assert_allclose(model.minimizer(-np.ones(size), np.ones(size)), optimum, atol=1e-6)


def test_the_minimizer_of_a_saddle_is_on_its_falling_side():
    saddle = QuadraticFit(np.array([0, 0.1]), np.diag([2.0, -2.0]), 0, 0, 1)
    assert_allclose(saddle.minimizer(-np.ones(2), np.ones(2)), [0, -1])
