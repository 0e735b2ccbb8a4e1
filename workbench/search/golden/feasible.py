"""The feasible part of each region."""

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.feasibility.domain import Domain
from workbench.search.golden.regions import Partition

SURVEY = 512
TRIES = 32
KEPT = 32
STRIDES = 2


class FeasibleRegions:
    """Samples regions within the domain. On a plain domain it only hands on to the partition."""

    def __init__(self, partition: Partition, domain: Domain, rng: np.random.Generator) -> None:
        self._partition, self._domain = partition, domain
        regions = len(partition.centres)
        self.alive = np.full(regions, domain.plain)
        """Whether each region is known to hold a feasible design. Only these may be drawn."""
        self._known = [partition.centres[:0]] * regions
        if domain.plain:
            return
        if domain.designs is not None:
            self.notice(rng.permutation(domain.designs))
            return
        self.notice(domain.sample(SURVEY, rng))
        for region in np.flatnonzero(~self.alive).tolist():
            self.notice(self._hits(region, TRIES, rng))
        if not self.alive.all():  # Slivers lie along the boundary.
            self.notice(domain.pull(rng.random((SURVEY, len(domain.steps))), domain.centre))

    def notice(self, x: Floats) -> None:
        """Takes feasible rows. One in a sliver that the survey missed brings its region alive."""
        if self._domain.plain:
            return
        for first in range(0, len(x), SURVEY):
            block = x[first : first + SURVEY]
            homes = self._partition.locate(block)
            for home in np.unique(homes):
                self._known[home] = np.vstack([block[homes == home], self._known[home]])[:KEPT]
            self.alive[homes] = True

    def sample(self, region: int, count: int, rng: np.random.Generator) -> Floats:
        """Exactly `count` snapped feasible rows of a region that is alive. They may repeat."""
        if self._domain.plain:
            return self._partition.sample(region, count, rng)
        found = self._hits(region, 2 * count + 4, rng)[:count]
        if len(found) == count:
            return found
        known = self._known[region]
        starts = known[rng.integers(len(known), size=count - len(found))]
        walked = self._domain.wander(
            starts, STRIDES, rng, lambda x: self._partition.locate(x) == region
        )
        self.notice(walked)  # The next walks go on from here, and so reach the whole region.
        return np.vstack([found, walked])

    def _hits(self, region: int, tries: int, rng: np.random.Generator) -> Floats:
        x = self._domain.snap(self._partition.sample(region, tries, rng))
        x = x[self._partition.locate(x) == region]
        return x[self._domain.feasible(x)]
