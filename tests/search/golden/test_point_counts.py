"""Checks the counts of points by region and by neighbourhood."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from tests.support import ledger_of
from workbench.search.golden.partition import grid
from workbench.search.golden.point_counts import PointCounts


def test_neighbourhoods_are_ellipsoids_that_include_their_surface():
    # With semi-axes 1/4 and 1/8, the squared distances from the first point are 1, 4 and 1.125.
    # The last point is at 0.625 from the second and 2.125 from the third.
    x = [(0.5, 0.5), (0.75, 0.5), (0.5, 0.75), (0.5 + 3 / 16, 0.5 + 3 / 32)]
    counts = PointCounts(grid(1, 2), np.ones((1, 1)), np.array([0.25, 0.125]))
    counts.update(ledger_of([[0]] * 4, x))
    assert_array_equal(counts.neighbours, [2, 3, 1, 2])


def test_counting_in_several_updates_matches_counting_at_once():
    rng = np.random.default_rng(0)
    x, proximity, axes = rng.random((150, 2)), rng.random((4, 4)), np.array([0.1, 0.2])
    counts = PointCounts(grid(4, 2), proximity, axes)
    for size in (1, 70, 70, 150):
        counts.update(ledger_of([[0]] * size, x[:size]))
    per_region = np.bincount((x[:, 0] >= 0.5) + 2 * (x[:, 1] >= 0.5))
    assert_array_equal(counts.per_region, per_region)
    assert_allclose(counts.visits, proximity @ per_region)
    inside = (((x[:, None] - x) / axes) ** 2).sum(axis=2) <= 1
    assert_array_equal(counts.neighbours, inside.sum(axis=1))


def test_a_failure_makes_its_region_look_more_visited():
    counts = PointCounts(grid(2, 1), np.eye(2), np.array([0.1]))
    counts.update(ledger_of([[1], [np.nan]]))
    assert_array_equal(counts.per_region, [1, 1])
    assert counts.visits[1] > counts.visits[0]
