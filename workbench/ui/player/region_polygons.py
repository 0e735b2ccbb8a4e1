"""Turns regions into polygons on the unit square of two axes, or upright bands for one axis."""

from itertools import product

import numpy as np
from scipy.spatial import ConvexHull

from workbench.core.arrays import Floats
from workbench.search.golden.regions import BoxPartition, Partition
from workbench.ui.player.messages import Polygons

_SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])


def slice_regions(partition: Partition, axes: list[int], through: Floats) -> list[Floats]:
    """Returns where the plane through `through` meets each region, with no vertices for a miss."""
    origin = through.copy()
    origin[axes] = 0
    polygons = []
    for region in range(len(partition.centres)):
        normals, offsets = partition.faces(region)
        plane_normals = np.zeros((len(normals), 2))
        plane_normals[:, : len(axes)] = normals[:, axes]
        polygons.append(_clip_square(plane_normals, offsets - normals @ origin))
    return polygons


def project_regions(partition: Partition, axes: list[int]) -> list[Floats]:
    """Returns each region's projection on two axes: exact for a box, from samples for a cell."""
    rng, polygons = np.random.default_rng(0), []
    for region in range(len(partition.centres)):
        if isinstance(partition, BoxPartition):
            bounds = np.array([partition.low[region, axes], partition.high[region, axes]])
            points = np.array(list(product(*bounds.T)))
        else:
            points = _boundary_samples(partition, region, axes, rng)
        polygons.append(points[ConvexHull(points, qhull_options="QJ").vertices])
    return polygons


def _boundary_samples(
    partition: Partition, region: int, axes: list[int], rng: np.random.Generator
) -> Floats:
    """Returns samples of a Voronoi cell, each pushed to the cell's edge along the two axes."""
    inside = partition.sample(region, 100, rng)
    normals, offsets = partition.faces(region)
    points = inside[:, axes]
    rays = points - points.mean(axis=0)
    by_face = rays @ normals[:, axes].T / np.maximum(offsets - inside @ normals.T, 1e-12)
    by_side = abs(rays) / np.maximum(np.where(rays > 0, 1 - points, points), 1e-12)
    return points + rays / np.hstack([by_face, by_side]).max(axis=1, initial=1e-12)[:, None]


def flatten_polygons(polygons: list[Floats]) -> Polygons:
    starts = np.cumsum([0, *map(len, polygons)])
    return {"starts": starts.astype(np.int32), "xy": np.vstack(polygons).ravel()}


def _clip_square(normals: Floats, offsets: Floats) -> Floats:
    """Returns the part of the square where normals @ p <= offsets, clipping the worst first."""
    polygon = _SQUARE
    for _ in normals:
        violations = normals @ polygon.T - offsets[:, None]
        distances = violations[violations.max(axis=1).argmax()]
        if distances.max() <= 1e-12:
            break
        vertices = []
        for i, j in zip(range(-1, len(polygon) - 1), range(len(polygon)), strict=True):
            if (distances[i] > 0) != (distances[j] > 0):
                edge = polygon[j] - polygon[i]
                vertices.append(polygon[i] + edge * distances[i] / (distances[i] - distances[j]))
            if distances[j] <= 0:
                vertices.append(polygon[j])
        if len(vertices) < 3:
            return np.empty((0, 2))
        polygon = np.array(vertices)
    return polygon
