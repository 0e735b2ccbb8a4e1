"""Checks the ways to divide the box into regions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from scipy.stats import kstest

from workbench.core.space import Space
from workbench.search.golden.partition import PartitionOptions, bisection, grid
from workbench.search.golden.regions import VoronoiPartition, partition_from_columns

SPACE = Space(["a", "fixed", "b"], [0, 7, -2], [10, 7, 2])
KINDS = {
    "grid": ({"regions": 12}, 12),
    "bisection": ({"regions": 7}, 7),
    "voronoi": ({"regions": 9, "sites": [[1, 7, 1]]}, 10),
    "cuts": ({"cuts": {"a": [2, 5], "b": [1]}}, 6),
    "sites": ({"sites": [[1, 7, 1], [9, 7, 0], [5, 7, -2], [1, 7, 1]]}, 3),
}


def build_partition(kind, **values):
    options = PartitionOptions.parse({"partition": kind, **values})
    return options.build_partition(SPACE, np.random.default_rng(0))


@pytest.mark.parametrize("kind", PartitionOptions.param.partition.objects)
def test_every_point_is_in_one_region_and_samples_stay_in_theirs(kind):
    (values, count), rng = KINDS[kind], np.random.default_rng(1)
    partition, x = build_partition(kind, **values), rng.random((500, 2))
    region_of = partition.locate(x)
    assert len(partition.centres) == count
    assert_array_equal(partition.locate(partition.centres), np.arange(count))
    assert_array_equal(partition_from_columns(partition.trace_columns()).locate(x), region_of)
    for region in range(count):
        normals, limits = partition.faces(region)
        assert_array_equal((x @ normals.T <= limits).all(axis=1), region_of == region)
        assert_array_equal(partition.locate(partition.sample(region, 30, rng)), [region] * 30)


@pytest.mark.parametrize(
    ("regions", "dimension", "count"),
    [(1, 3, 1), (7, 1, 7), (36, 2, 36), (35, 2, 30), (36, 3, 36), (36, 20, 32), (1024, 100, 1024)],
)
def test_a_grid_has_no_more_regions_than_asked(regions, dimension, count):
    boxes = grid(regions, dimension)
    assert_allclose((boxes.high - boxes.low).prod(axis=1), [1 / count] * count)


@pytest.mark.parametrize(("regions", "dimension"), [(1, 1), (5, 2), (37, 3), (10, 20)])
def test_bisection_makes_any_number_of_equal_boxes(regions, dimension):
    boxes = bisection(regions, dimension)
    assert_allclose((boxes.high - boxes.low).prod(axis=1), [1 / regions] * regions)


def test_faces_belong_to_the_upper_box_and_the_far_corner_to_the_last():
    x = np.array([[0, 0], [0.5, 0], [0, 0.5], [0.5, 0.5], [1, 1]])
    assert_array_equal(grid(4, 2).locate(x), [0, 1, 2, 3, 3])


def test_cuts_are_in_the_users_units_and_split_only_what_they_cross():
    boxes = build_partition("grid", regions=2, cuts={"a": [5, 8]})
    assert_allclose(boxes.low, [[0, 0], [0.5, 0], [0.8, 0]])
    assert_allclose(boxes.high, [[0.5, 1], [0.8, 1], [1, 1]])


def test_a_cell_holds_the_points_nearest_to_its_site():
    cells, x = (
        build_partition("sites", **KINDS["sites"][0]),
        np.random.default_rng(0).random((200, 2)),
    )
    sites = [[0.1, 0.75], [0.9, 0.5], [0.5, 0]]
    assert_allclose(cells.centres, sites)
    assert_array_equal(cells.locate(x), cdist(x, sites).argmin(axis=1))


def test_a_cell_is_sampled_uniformly():
    # The first cell is [0, 0.3].
    x = VoronoiPartition(np.array([[0.1], [0.5]])).sample(0, 2000, np.random.default_rng(0))
    assert kstest(x[:, 0] / 0.3, "uniform").pvalue > 0.01


def test_a_cell_too_small_to_hit_is_still_sampled():
    cells = VoronoiPartition(0.5 + 1e-7 * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]]))
    x = cells.sample(0, 20, np.random.default_rng(0))
    assert_array_equal(cells.locate(x), [0] * 20)
    assert len(np.unique(x, axis=0)) == 20
