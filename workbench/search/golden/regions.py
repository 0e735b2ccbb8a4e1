"""The two kinds of region on the unit cube: boxes and Voronoi cells."""

from typing import Protocol

import numpy as np
from scipy.spatial import KDTree

from workbench.core.arrays import Floats, Ints


class Partition(Protocol):
    centres: Floats

    def locate(self, x: Floats) -> Ints:
        """The region of each row."""
        ...

    def sample(self, region: int, count: int, rng: np.random.Generator) -> Floats: ...

    def faces(self, region: int) -> tuple[Floats, Floats]:
        """(A, b) such that the region is the part of the cube where A x <= b."""
        ...

    def columns(self) -> dict[str, Floats]:
        """The arguments that would build this partition again."""
        ...


class BoxPartition:
    """A point on a shared face belongs to the upper box."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self.low, self.high = low, high
        self.centres = (low + high) / 2
        self._exclusive_high = np.where(high >= 1, np.inf, high)

    def locate(self, x: Floats) -> Ints:
        return (
            ((x[:, None] >= self.low) & (x[:, None] < self._exclusive_high))
            .all(axis=2)
            .argmax(axis=1)
        )

    def sample(self, region: int, count: int, rng: np.random.Generator) -> Floats:
        low, high = self.low[region], self.high[region]
        return low + (high - low) * rng.random((count, len(low)))

    def faces(self, region: int) -> tuple[Floats, Floats]:
        eye = np.eye(self.low.shape[1])
        # Nudged below the upper faces, so that a slice along one shows only the upper box.
        upper = np.minimum(self._exclusive_high[region] - 1e-9, 2)
        return np.vstack([eye, -eye]), np.concatenate([upper, -self.low[region]])

    def columns(self) -> dict[str, Floats]:
        return {"low": self.low, "high": self.high}

    def cut(self, axis: int, position: float) -> "BoxPartition":
        """Splits each box that the plane crosses."""
        low, high = self.low[:, axis], self.high[:, axis]
        crossed = (low < position - 1e-9) & (position + 1e-9 < high)
        copies = 1 + crossed
        lows, highs = self.low.repeat(copies, axis=0), self.high.repeat(copies, axis=0)
        upper = (copies.cumsum() - 1)[crossed]
        lows[upper, axis] = highs[upper - 1, axis] = position
        return BoxPartition(lows, highs)


class VoronoiPartition:
    """Each site's region is the part of the cube nearest to it."""

    MAX_REFILLS = 4
    MAX_SPARES = 200

    def __init__(self, sites: Floats) -> None:
        self.centres = sites
        self._tree = KDTree(sites)
        self._spare = [sites[:0]] * len(sites)
        self._tiny: set[int] = set()

    def locate(self, x: Floats) -> Ints:
        return self._tree.query(x)[1]

    def sample(self, region: int, count: int, rng: np.random.Generator) -> Floats:
        """Uniform, by sorting uniform points of the cube into cells.

        A cell too small to be hit that way is sampled along rays from its site, which reaches
        all of it, though not evenly.
        """
        for _ in range(self.MAX_REFILLS):
            if len(self._spare[region]) >= count or region in self._tiny:
                break
            self._refill_spares(count, rng)
        found, self._spare[region] = self._spare[region][:count], self._spare[region][count:]
        if len(found) == count:
            return found
        self._tiny.add(region)
        return np.vstack([found, self._sample_along_rays(region, count - len(found), rng)])

    def faces(self, region: int) -> tuple[Floats, Floats]:
        site, others = self.centres[region], np.delete(self.centres, region, axis=0)
        return others - site, ((others - site) * (others + site)).sum(axis=1) / 2

    def columns(self) -> dict[str, Floats]:
        return {"sites": self.centres}

    def _refill_spares(self, count: int, rng: np.random.Generator) -> None:
        cells, dimension = self.centres.shape
        x = rng.random((cells * max(2 * count, 40), dimension))
        homes = self.locate(x)
        sizes = np.bincount(homes, minlength=cells)
        groups = np.split(x[homes.argsort(kind="stable")], sizes.cumsum()[:-1])
        most = max(self.MAX_SPARES, count)
        self._spare = [
            np.vstack([old, new[: max(most - len(old), 0)]])
            for old, new in zip(self._spare, groups, strict=True)
        ]

    def _sample_along_rays(self, region: int, count: int, rng: np.random.Generator) -> Floats:
        site = self.centres[region]
        rays = rng.random((count, len(site))) - site
        normals = self.faces(region)[0]
        gaps = (normals**2).sum(axis=1) / 2  # b - A site, without the cancellation
        reach = 1 / (rays @ normals.T / gaps).max(axis=1, initial=1)
        return site + rays * (reach * rng.random(count) ** (1 / len(site)))[:, None]


def partition_from_columns(columns: dict[str, Floats]) -> Partition:
    return VoronoiPartition(**columns) if "sites" in columns else BoxPartition(**columns)
