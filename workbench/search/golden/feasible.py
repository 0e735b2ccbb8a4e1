"""Finds and samples the feasible part of each region."""

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.feasibility.domain import Domain
from workbench.search.golden.regions import Partition

SCREENING_SAMPLES = 512
SAMPLES_PER_EMPTY_REGION = 32
MAX_KNOWN_POINTS = 32
WALK_STEPS = 2


class FeasibleRegions:
    """Samples regions under constraints and integers. Without those, the partition does it."""

    def __init__(self, partition: Partition, domain: Domain, rng: np.random.Generator) -> None:
        self._partition, self._domain = partition, domain
        regions = len(partition.centres)
        self.has_feasible = np.full(regions, domain.is_continuous_box)
        """Whether each region is known to hold a feasible design. Only these may be drawn."""
        self._known = [partition.centres[:0]] * regions
        if domain.is_continuous_box:
            return
        if domain.all_designs is not None:
            self.add_feasible(rng.permutation(domain.all_designs))
            return
        self.add_feasible(domain.sample(SCREENING_SAMPLES, rng))
        for region in np.flatnonzero(~self.has_feasible).tolist():
            self.add_feasible(self._rejection_sample(region, SAMPLES_PER_EMPTY_REGION, rng))
        if not self.has_feasible.all():  # Tiny feasible parts lie along the boundary.
            x = rng.random((SCREENING_SAMPLES, len(domain.integer_steps)))
            self.add_feasible(domain.repair(x, domain.centre))

    def add_feasible(self, x: Floats) -> None:
        """Remembers feasible rows. One in a region that screening missed lets it be drawn."""
        if self._domain.is_continuous_box:
            return
        for first in range(0, len(x), SCREENING_SAMPLES):
            block = x[first : first + SCREENING_SAMPLES]
            regions = self._partition.locate(block)
            for region in np.unique(regions):
                known = np.vstack([block[regions == region], self._known[region]])
                self._known[region] = known[:MAX_KNOWN_POINTS]
            self.has_feasible[regions] = True

    def sample(self, region: int, count: int, rng: np.random.Generator) -> Floats:
        """Returns `count` snapped feasible rows of a region that has some. They may repeat."""
        if self._domain.is_continuous_box:
            return self._partition.sample(region, count, rng)
        found = self._rejection_sample(region, 2 * count + 4, rng)[:count]
        if len(found) == count:
            return found
        known = self._known[region]
        starts = known[rng.integers(len(known), size=count - len(found))]
        walked = self._domain.random_walk(
            starts, WALK_STEPS, rng, lambda x: self._partition.locate(x) == region
        )
        self.add_feasible(walked)  # The next walks go on from here, and so reach the whole region.
        return np.vstack([found, walked])

    def _rejection_sample(self, region: int, tries: int, rng: np.random.Generator) -> Floats:
        x = self._domain.snap(self._partition.sample(region, tries, rng))
        x = x[self._partition.locate(x) == region]
        return x[self._domain.is_feasible(x)]
