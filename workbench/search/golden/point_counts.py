"""Where the points lie: by region (section 4.1.1) and by neighbourhood (section 4.1.2)."""

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.arrays import Floats, Ints, with_capacity
from workbench.core.ledger import Ledger
from workbench.search.golden.regions import Partition

FAILURE_WEIGHT = 4
"""A point that only failed counts as this many visits, so that the search leaves its area."""


class PointCounts:
    """Kept up point by point, so that no step counts everything again."""

    def __init__(self, partition: Partition, proximity: Floats, semi_axes: Floats | None) -> None:
        """Without `semi_axes`, neighbours are not counted."""
        self.per_region = np.zeros(len(proximity), dtype=np.int64)
        self.visits = np.zeros(len(proximity))
        self._partition, self._proximity, self._semi_axes = partition, proximity, semi_axes
        self._size = 0
        self._region_of = np.zeros(64, dtype=np.int64)
        self._neighbours = np.zeros(64, dtype=np.int64)
        self._scaled = np.zeros((64, partition.centres.shape[1]))

    @property
    def region_of(self) -> Ints:
        return self._region_of[: self._size]

    @property
    def neighbours(self) -> Ints:
        """u: how many points lie in each point's ellipsoid (Definition 3), itself included."""
        return self._neighbours[: self._size]

    def update(self, ledger: Ledger) -> None:
        self._region_of = with_capacity(self._region_of, ledger.size)
        self._neighbours = with_capacity(self._neighbours, ledger.size)
        self._scaled = with_capacity(self._scaled, ledger.size)
        for point in range(self._size, ledger.size):
            x = ledger.x[point : point + 1]
            home = self._region_of[point] = self._partition.locate(x)[0]
            self.per_region[home] += 1
            self.visits += self._proximity[:, home] * (1 if ledger.count[point] else FAILURE_WEIGHT)
            if self._semi_axes is None:
                continue
            self._scaled[point] = scaled = x / self._semi_axes
            inside = np.flatnonzero(cdist(scaled, self._scaled[:point], "sqeuclidean")[0] <= 1)
            self._neighbours[inside] += 1
            self._neighbours[point] = 1 + len(inside)
        self._size = ledger.size
