"""Nested partitions (Shi and Ólafsson 2000), by the steps of Wang and Shi (2013), 3.5.5."""

import math
from itertools import pairwise

import numpy as np

from workbench.core.arrays import Bools, Floats
from workbench.core.options import choice, integer, number
from workbench.search.rivals.leaders import LeaderSearch, RecheckOptions
from workbench.search.scripted import Script

OVERSAMPLING = 4
"""Candidates drawn for each sample, since some are infeasible or fall in the wrong region."""
MOVED_VARIABLES = 2
"""In how many variables a biased sample differs from the leader, on average."""
BACKTRACKS = {
    "common": "To the smallest region that holds the winner",
    "parent": "To the super-region",
    "root": "To the whole space",
}


class NestedPartitionsOptions(RecheckOptions):
    """Holds the options of nested partitions."""

    subregions: int = integer(
        3, (2, 20), "Subregions", "The promising region's longest side is cut into this many.",
        symbol="M", common=True, stops=(2, 3, 4, 5, 8),
    )  # fmt: skip
    samples: int | None = integer(
        None, (1, 1000), "Samples per region",
        "New points in each region in each round. Auto: more with the budget per variable.",
        symbol="N", common=True, unset="auto", stops=(1, 2, 3, 5, 10, 20),
    )  # fmt: skip
    depth: int | None = integer(
        None, (1, 1000), "Maximum depth",
        "Regions this deep are not cut. Auto: until each side is about the range over the square "
        "root of the points that the budget pays for.",
        symbol="d*", unset="auto", stops=(2, 4, 6, 8, 12, 16, 24, 40),
    )  # fmt: skip
    backtrack: str = choice(
        "common", BACKTRACKS, "Backtrack", "Where to go when the surrounding region wins."
    )
    bias: float = number(
        0.7, (0, 1), "Biased share",
        "The share of samples drawn near the leading point. The others are uniform.",
        closed=(True, False), stops=(0, 0.3, 0.5, 0.7, 0.9),
    )  # fmt: skip
    memory: str = choice(
        "leader", {"leader": "New samples and the leader", "none": "New samples alone"},
        "Promising index", "The points whose best value is a region's promising index.",
    )  # fmt: skip


def partition(region: Floats, count: int, steps: Floats) -> list[Floats]:
    """Cuts a region, given by two corners, across its longest side, between integers (step 1)."""
    sides = region[1] - region[0]
    cuttable = np.where(sides > np.maximum(1.5 * steps, 1e-12), sides, 0)
    if not cuttable.any():
        return [region]
    axis = int(np.argmax(cuttable >= 0.999 * cuttable.max()))
    cuts = np.linspace(region[0, axis], region[1, axis], count + 1)
    if steps[axis]:
        cuts = np.unique(np.round(cuts / steps[axis])) * steps[axis]
    parts = np.repeat(region[None], len(cuts) - 1, axis=0)
    parts[:, :, axis] = list(pairwise(cuts))
    return list(parts)


def contains(region: Floats, x: Floats) -> Bools:
    return np.asarray(((region[0] <= x) & (x <= region[1])).all(axis=-1))


class NestedPartitions(LeaderSearch):
    """Samples a promising region's parts and surroundings, then moves down or backtracks."""

    title = "Nested partitions"
    Options = NestedPartitionsOptions

    def script(self) -> Script[None]:
        options, size = self.options, self.dimension
        samples = options.samples or min(max(round(math.sqrt(self.point_budget / size) / 5), 1), 50)
        cuts_per_axis = math.ceil(math.log(self.point_budget + 2, options.subregions) / 2)
        max_depth = options.depth or size * cuts_per_axis
        path = [np.array([np.zeros(size), np.ones(size)])]
        yield from self.simulate_opening()
        while True:
            region, depth = path[-1], len(path) - 1
            parts = [region]
            if depth < max_depth:
                parts = partition(region, options.subregions, self.domain.integer_steps)
            self.sketch.boxes("Promising region", *region)
            self.sketch.boxes("Subregions", *np.swapaxes(parts, 0, 1))
            self._announce(depth, len(parts))
            x = [self._sample_inside(part, samples) for part in parts]  # Step 2
            if depth:
                x.append(self._sample_surroundings(region, samples))
            points = (yield np.vstack(x)).points
            yield from self.recheck_leaders()
            if options.memory == "leader":
                points = np.append(points, self.leaders[0])
            winner = self.select_leaders(points)[0]  # Step 3: its region has the best index.
            if self.ledger.count[winner]:
                self._move(path, parts, winner)

    def _move(self, path: list[Floats], parts: list[Floats], winner: int) -> None:
        """Moves down to the winner's subregion or backtracks, by changing `path` (step 4)."""
        x, rule = self.ledger.x[winner], self.options.backtrack
        subregion = next((part for part in parts if contains(part, x)), None)
        if subregion is None and len(path) > 1:
            path.pop()
            if rule == "root":
                del path[1:]
            while rule == "common" and len(path) > 1 and not contains(path[-1], x):
                path.pop()
            caption = "The surrounding region has the best index, {}: back up to depth {}."
        elif subregion is not None and len(parts) > 1:
            path.append(subregion)
            caption = "A subregion has the best index, {}: down to depth {}."
        else:
            caption = "The promising region keeps the best index, {}, and stays at depth {}."
        self.sketch.report(caption, self.user_mean(winner), len(path) - 1)

    def _announce(self, depth: int, parts: int) -> None:
        announce = self.sketch.announce
        if parts == 1:
            announce("Depth {} samples the uncut region and its surroundings.", depth)
        elif depth:
            announce("Depth {} samples {} subregions and their surroundings.", depth, parts)
        else:
            announce("The whole space is cut into {} subregions to sample.", parts)

    def _sample_inside(self, part: Floats, count: int) -> Floats:
        x = self.rng.uniform(part[0], part[1], (OVERSAMPLING * count, self.dimension))
        leader = self.ledger.x[self.leaders[0]]
        moved = self.pick_axes(len(x), MOVED_VARIABLES) | (leader != leader.clip(*part))
        x = self._mix_samples(x, np.where(moved, x, leader))
        return self._choose(x, contains(part, x), count)

    def _sample_surroundings(self, region: Floats, count: int) -> Floats:
        """Samples outside the region. Biased samples reach from its size to the whole range."""
        x = self.domain.sample(4 * OVERSAMPLING * count, self.rng)
        leader = self.ledger.x[self.leaders[0]]
        reach = (region[1] - region[0]) ** self.rng.random((len(x), 1))
        near = self.rng.uniform((leader - reach).clip(0), (leader + reach).clip(max=1))
        x = self._mix_samples(x, np.where(self.pick_axes(len(x), MOVED_VARIABLES), near, leader))
        return self._choose(x, ~contains(region, x), count)

    def _mix_samples(self, uniform: Floats, near: Floats) -> Floats:
        biased = self.rng.random((len(near), 1)) < self.options.bias
        return self.domain.snap(np.where(biased, near, uniform))

    def _choose(self, x: Floats, in_region: Bools, count: int) -> Floats:
        """Returns the first suitable candidates. One that needs repair counts where it lands."""
        order = np.lexsort([self.ledger.near_failure(x), ~self.domain.is_feasible(x), ~in_region])
        return self.domain.repair(x[order[:count]], self.ledger.x[self.leaders[0]])
