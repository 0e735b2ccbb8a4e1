"""Regions as polygons on the unit square of two axes. With one axis, they are upright bands."""

from itertools import product
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from workbench.core.arrays import Floats
from workbench.search.golden.regions import BoxPartition, Partition

_SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])


def slice_regions(partition: Partition, axes: list[int], through: Floats) -> list[Floats]:
    """Where the plane through `through` meets each region: no vertices if it misses."""
    origin = through.copy()
    origin[axes] = 0
    polygons = []
    for region in range(len(partition.centres)):
        normals, offsets = partition.faces(region)
        flat = np.zeros((len(normals), 2))
        flat[:, : len(axes)] = normals[:, axes]
        polygons.append(_clip_square(flat, offsets - normals @ origin))
    return polygons


def project_regions(partition: Partition, axes: list[int]) -> list[Floats]:
    """Each region projected on two axes: exact for a box, and from samples for a cell."""
    rng, polygons = np.random.default_rng(0), []
    for region in range(len(partition.centres)):
        if isinstance(partition, BoxPartition):
            ends = np.array([partition.low[region, axes], partition.high[region, axes]])
            points = np.array(list(product(*ends.T)))
        else:
            points = _boundary_samples(partition, region, axes, rng)
        polygons.append(points[ConvexHull(points, qhull_options="QJ").vertices])
    return polygons


def _boundary_samples(
    partition: Partition, region: int, axes: list[int], rng: np.random.Generator
) -> Floats:
    """Samples of a cell, each pushed to the cell's edge within the plane of view."""
    inside = partition.sample(region, 100, rng)
    normals, offsets = partition.faces(region)
    points = inside[:, axes]
    rays = points - points.mean(axis=0)
    by_face = rays @ normals[:, axes].T / np.maximum(offsets - inside @ normals.T, 1e-12)
    by_side = abs(rays) / np.maximum(np.where(rays > 0, 1 - points, points), 1e-12)
    return points + rays / np.hstack([by_face, by_side]).max(axis=1, initial=1e-12)[:, None]


def flatten_polygons(polygons: list[Floats]) -> dict[str, Any]:
    starts = np.cumsum([0, *map(len, polygons)])
    return {"starts": starts.astype(np.int32), "xy": np.vstack(polygons).ravel()}


def _clip_square(normals: Floats, offsets: Floats) -> Floats:
    """The part of the square where normals @ p <= offsets, cutting the worst breach first."""
    polygon = _SQUARE
    for _ in normals:
        excess = normals @ polygon.T - offsets[:, None]
        over = excess[excess.max(axis=1).argmax()]
        if over.max() <= 1e-12:
            break
        kept = []
        for i, j in zip(range(-1, len(polygon) - 1), range(len(polygon)), strict=True):
            if (over[i] > 0) != (over[j] > 0):
                kept.append(polygon[i] + (polygon[j] - polygon[i]) * over[i] / (over[i] - over[j]))
            if over[j] <= 0:
                kept.append(polygon[j])
        if len(kept) < 3:
            return np.empty((0, 2))
        polygon = np.array(kept)
    return polygon
