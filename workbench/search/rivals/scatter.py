"""Scatter search: the five methods of Glover's (1998) template (Wang and Shi 2013, 3.5.4)."""

import math
from itertools import combinations

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.arrays import Floats, Ints
from workbench.core.options import integer, number, with_default
from workbench.search.rivals.leaders import LeaderSearch, RecheckOptions
from workbench.search.scripted import Script

OVERSAMPLING = 10
"""Candidates for each diverse point. Only those chosen are simulated."""
SPACING_END = 0.8
"""The share of the budget by which the spacing has fallen to nothing."""


class ScatterOptions(RecheckOptions):
    """Holds the options of scatter search."""

    opening: float = with_default(RecheckOptions, "opening", 0.2)
    good: int | None = integer(
        None, (1, 50), "Good reference points",
        "Members chosen for their value. Auto: from 3 to 10, more with the budget per variable.",
        symbol="b₁", common=True, unset="auto", stops=(2, 3, 4, 5, 7, 10),
    )  # fmt: skip
    diverse: int | None = integer(
        None, (1, 50), "Diverse reference points",
        "Members chosen for their distance from the others. Auto: half as many as the good ones.",
        symbol="b₂", common=True, unset="auto", stops=(1, 2, 3, 5, 10),
    )  # fmt: skip
    spacing: float = number(
        0.2, (0, 1), "Spacing",
        "The least distance between good members, as a share of the range. It falls to nothing "
        "as the budget is spent.",
        stops=(0, 0.05, 0.1, 0.2, 0.3),
    )  # fmt: skip
    improvement: int | None = integer(
        None, (0, 1000), "Improvement steps",
        "Local steps from the best point of each round. Auto: 3 for each variable.",
        unset="auto", stops=(0, 2, 5, 10, 20, 50),
    )  # fmt: skip


def combine_parents(better: Floats, worse: Floats, shares: Floats) -> Floats:
    """Returns three children: beyond the better parent, between the two, and beyond the worse."""
    d = shares * (worse - better) / 2
    return np.array([better - d[0], better + d[1], worse + d[2]])


def pick_spaced(x: Floats, count: int, spacing: float) -> list[int]:
    """Returns the indices of the first `count` rows that are over `spacing` from earlier picks."""
    taken: list[int] = []
    free = np.ones(len(x), dtype=bool)
    while len(taken) < count and free.any():
        taken.append(int(free.argmax()))
        free &= abs(x - x[taken[-1]]).max(axis=1) > spacing
    return taken


def pick_farthest(x: Floats, members: Floats, count: int) -> list[int]:
    """Returns the indices of rows picked one by one, each farthest from members and picks."""
    gaps, taken = cdist(x, members).min(axis=1), []
    for _ in range(count):
        taken.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(x - x[taken[-1]], axis=1))
    return taken


class ScatterSearch(LeaderSearch):
    """Combines pairs from a reference set of good and diverse points, and improves the best."""

    title = "Scatter search"
    Options = ScatterOptions

    def script(self) -> Script[None]:
        options, ledger = self.options, self.ledger
        auto_size = round(math.sqrt(self.point_budget / self.dimension) / 3)
        size = options.good or min(max(auto_size, 3), 10)
        good = self._select_good((yield from self.simulate_opening()), size)
        old = diverse = good[:0]
        while True:
            if not len(diverse) or np.isin(good, old).all():
                diverse = yield from self._diversify(good, options.diverse or (size + 1) // 2)
            members = np.concatenate([good, diverse])
            self._sketch_members(good, diverse)
            children = []
            for i, j in combinations(range(len(members)), 2):  # Subset generation
                pair = members[[i, j]]
                if i < len(good) and not np.isin(pair, old).all():
                    children += list((yield from self._combine(pair, j < len(good))))
            pool = np.array([*members, *children])
            pool = np.append(pool, (yield from self._improve(self.select_leaders(pool)[0], good)))
            yield from self.recheck_leaders()
            old, good = members, self._select_good(np.append(pool, self.leaders[0]), size)
            if not children or not ledger.count[diverse].all():
                old, diverse = good[:0], good[:0]
            caption = "The round ends, and new points take {} of the {} good places."
            self.sketch.report(caption, len(np.setdiff1d(good, members)), len(good))

    def _select_good(self, points: Ints, count: int) -> Ints:
        """Returns the best points that are far enough apart (reference set update)."""
        points = points[self.upper_bounds(points).argsort(kind="stable")]
        points = points[: max(np.count_nonzero(self.ledger.count[points]), 1)]
        spacing = self.options.spacing * max(1 - self.progress / SPACING_END, 0) ** 2
        return points[pick_spaced(self.ledger.x[points], count, spacing)]

    def _diversify(self, good: Ints, count: int) -> Script[Ints]:
        """Simulates and returns points far from the good ones (diversification generation)."""
        x = self.latin_hypercube(OVERSAMPLING * count)
        self._sketch_members(good, good[:0])
        caption = "The reference set takes in points far from its {} good ones."
        self.sketch.announce(caption, len(good))
        return (yield x[pick_farthest(x, self.ledger.x[good], count)]).points

    def _combine(self, pair: Ints, both_good: bool) -> Script[Ints]:
        """Simulates and returns a pair's children, two if both are good (solution combination)."""
        better, worse = self.ledger.x[self.best_first(pair)]
        x = combine_parents(better, worse, self.rng.random((3, self.dimension)))
        x = x[[1, self.rng.choice([0, 2], p=[0.8, 0.2])]] if both_good else x[[1]]
        self.sketch.lines("Pair combined", better, worse)
        if both_good:
            self.sketch.announce("Two good points are combined, between them and beyond.")
        else:
            self.sketch.announce("A good point is combined with a diverse one.")
        return (yield self.domain.repair(x, better)).points

    def _improve(self, point: int, good: Ints) -> Script[int]:
        """Steps along one axis at a time, repeating a step while it helps (improvement)."""
        ledger, steps, move = self.ledger, self.options.improvement, None
        scale = float(np.median(abs(ledger.x[good] - ledger.x[point]).max(axis=1))) or 0.1
        for _ in range(3 * self.dimension if steps is None else steps):
            if move is None:
                axis, move = self.rng.integers(self.dimension), np.zeros(self.dimension)
                length = max(scale * 10 ** -self.rng.random(), self.domain.integer_steps[axis])
                move[axis] = self.rng.choice([-length, length])
            self.sketch.lines("Pair combined", ledger.x[:0], ledger.x[:0])
            self.sketch.announce("The round's best point is improved, one variable at a time.")
            trial = (yield self.domain.repair(ledger.x[[point]] + move, ledger.x[point])).points[0]
            if ledger.mean[trial] < ledger.mean[point]:
                point = trial
            else:
                move = None
        return point

    def _sketch_members(self, good: Ints, diverse: Ints) -> None:
        self.sketch.rings("Good members", self.ledger.x[good])
        self.sketch.crosses("Diverse members", self.ledger.x[diverse])
