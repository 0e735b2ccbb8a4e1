"""Regions as polygons."""

import numpy as np
import pytest
from scipy.spatial import Delaunay

from workbench.search.golden.partition import bisection, grid
from workbench.search.golden.regions import VoronoiPartition
from workbench.ui.player.region_polygons import project_regions, slice_regions

RNG = np.random.default_rng(3)


def area(polygon):
    x, y = polygon.T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


@pytest.mark.parametrize(
    "partition",
    [grid(16, 4), bisection(23, 4), VoronoiPartition(RNG.random((30, 4)))],
    ids=["grid", "bisection", "cells"],
)
def test_slices_tile_the_square_and_lie_in_their_regions(partition):
    through = np.full(4, 0.5)
    polygons = slice_regions(partition, [1, 3], through)
    assert sum(map(area, polygons)) == pytest.approx(1)
    for region, polygon in enumerate(polygons):
        if len(polygon):
            through[[1, 3]] = polygon.mean(axis=0)
            assert partition.locate(through[None])[0] == region


def test_a_cells_projection_covers_nearly_all_of_it():
    cells, x = VoronoiPartition(RNG.random((12, 6))), RNG.random((4000, 6))
    regions = cells.locate(x)
    covered = [
        Delaunay(polygon).find_simplex(x[regions == region][:, [0, 2]]) >= 0
        for region, polygon in enumerate(project_regions(cells, [0, 2]))
    ]
    assert np.concatenate(covered).mean() > 0.98
