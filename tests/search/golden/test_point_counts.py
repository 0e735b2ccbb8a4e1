import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from tests.support import ledger_of
from workbench.search.golden.partition import grid
from workbench.search.golden.point_counts import PointCounts


def test_neighbourhoods_are_ellipsoids_that_include_their_surface():
    # With semi-axes 1/4 and 1/8, the squared distances from the first point are 1, 4 and 1.125.
    # The last point is at 0.625 from the second and 2.125 from the third.
    x = [(0.5, 0.5), (0.75, 0.5), (0.5, 0.75), (0.5 + 3 / 16, 0.5 + 3 / 32)]
    census = PointCounts(grid(1, 2), np.ones((1, 1)), np.array([0.25, 0.125]))
    census.update(ledger_of([[0]] * 4, x))
    assert_array_equal(census.neighbours, [2, 3, 1, 2])


def test_counting_in_instalments_matches_counting_at_once():
    rng = np.random.default_rng(0)
    x, nearness, axes = rng.random((150, 2)), rng.random((4, 4)), np.array([0.1, 0.2])
    census = PointCounts(grid(4, 2), nearness, axes)
    for size in (1, 70, 70, 150):
        census.update(ledger_of([[0]] * size, x[:size]))
    tally = np.bincount((x[:, 0] >= 0.5) + 2 * (x[:, 1] >= 0.5))
    assert_array_equal(census.per_region, tally)
    assert_allclose(census.visits, nearness @ tally)
    inside = (((x[:, None] - x) / axes) ** 2).sum(axis=2) <= 1
    assert_array_equal(census.neighbours, inside.sum(axis=1))


def test_a_failure_makes_its_region_look_more_visited():
    census = PointCounts(grid(2, 1), np.eye(2), np.array([0.1]))
    census.update(ledger_of([[1], [np.nan]]))
    assert_array_equal(census.per_region, [1, 1])
    assert census.visits[1] > census.visits[0]
