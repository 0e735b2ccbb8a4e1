"""The two kinds of partition of the unit cube, boxes and Voronoi cells, with one interface."""

import numpy as np
from scipy.spatial import KDTree

from workbench.core.arrays import Floats, Ints


class BoxPartition:
    """Holds axis-aligned boxes. A point on a shared face belongs to the upper box."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self.low, self.high = low, high
        self.centres = (low + high) / 2
        self._exclusive_high = np.where(high >= 1, np.inf, high)

    def locate(self, x: Floats) -> Ints:
        """Returns the region of each row."""
        is_inside = (x[:, None] >= self.low) & (x[:, None] < self._exclusive_high)
        return is_inside.all(axis=2).argmax(axis=1)

    def sample(self, region: int, count: int, rng: np.random.Generator) -> Floats:
        low, high = self.low[region], self.high[region]
        return low + (high - low) * rng.random((count, len(low)))

    def faces(self, region: int) -> tuple[Floats, Floats]:
        """Returns (A, b) such that the region is the part of the cube where A x <= b."""
        eye = np.eye(self.low.shape[1])
        # Nudged below the upper faces, so that a slice along one shows only the upper box.
        upper = np.minimum(self._exclusive_high[region] - 1e-9, 2)
        return np.vstack([eye, -eye]), np.concatenate([upper, -self.low[region]])

    def trace_columns(self) -> dict[str, Floats]:
        """Returns the constructor's arguments, which a trace keeps as columns."""
        return {"low": self.low, "high": self.high}

    def cut(self, axis: int, position: float) -> "BoxPartition":
        """Returns the partition with each box that the plane crosses split in two."""
        low, high = self.low[:, axis], self.high[:, axis]
        crossed = (low < position - 1e-9) & (position + 1e-9 < high)
        copies = 1 + crossed
        lows, highs = self.low.repeat(copies, axis=0), self.high.repeat(copies, axis=0)
        upper = (copies.cumsum() - 1)[crossed]
        lows[upper, axis] = highs[upper - 1, axis] = position
        return BoxPartition(lows, highs)


class VoronoiPartition:
    """Holds Voronoi cells: each site's region is the part of the cube nearest to it."""

    MAX_REFILLS = 4
    MAX_SPARES = 200

    def __init__(self, sites: Floats) -> None:
        self.centres = sites
        self._tree = KDTree(sites)
        self._spares = [sites[:0]] * len(sites)
        self._tiny_cells: set[int] = set()

    def locate(self, x: Floats) -> Ints:
        return self._tree.query(x)[1]

    def sample(self, region: int, count: int, rng: np.random.Generator) -> Floats:
        """Samples a cell uniformly, by sorting uniform points of the cube into cells.

        A cell too small to be hit that way is sampled along rays from its site, which reaches
        all of it, though not evenly.
        """
        for _ in range(self.MAX_REFILLS):
            if len(self._spares[region]) >= count or region in self._tiny_cells:
                break
            self._refill_spares(count, rng)
        found, self._spares[region] = self._spares[region][:count], self._spares[region][count:]
        if len(found) == count:
            return found
        self._tiny_cells.add(region)
        return np.vstack([found, self._sample_along_rays(region, count - len(found), rng)])

    def faces(self, region: int) -> tuple[Floats, Floats]:
        site, others = self.centres[region], np.delete(self.centres, region, axis=0)
        return others - site, ((others - site) * (others + site)).sum(axis=1) / 2

    def trace_columns(self) -> dict[str, Floats]:
        return {"sites": self.centres}

    def _refill_spares(self, count: int, rng: np.random.Generator) -> None:
        cells, dimension = self.centres.shape
        x = rng.random((cells * max(2 * count, 40), dimension))
        cell_of = self.locate(x)
        sizes = np.bincount(cell_of, minlength=cells)
        groups = np.split(x[cell_of.argsort(kind="stable")], sizes.cumsum()[:-1])
        max_spares = max(self.MAX_SPARES, count)
        self._spares = [
            np.vstack([old, new[: max(max_spares - len(old), 0)]])
            for old, new in zip(self._spares, groups, strict=True)
        ]

    def _sample_along_rays(self, region: int, count: int, rng: np.random.Generator) -> Floats:
        site = self.centres[region]
        rays = rng.random((count, len(site))) - site
        normals = self.faces(region)[0]
        slack = (normals**2).sum(axis=1) / 2  # b - A site, without the cancellation
        to_boundary = 1 / (rays @ normals.T / slack).max(axis=1, initial=1)
        return site + rays * (to_boundary * rng.random(count) ** (1 / len(site)))[:, None]


Partition = BoxPartition | VoronoiPartition


def partition_from_columns(columns: dict[str, Floats]) -> Partition:
    return VoronoiPartition(**columns) if "sites" in columns else BoxPartition(**columns)
