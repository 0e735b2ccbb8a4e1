"""Sample-path optimization (Gürkan, Özge and Robinson 1994; Wang and Shi 2013, 2.3).

With the random numbers fixed, a sample average is a deterministic function. Hooke and Jeeves's
(1961) pattern search minimizes it, and does so again each time the sample grows.
"""

import math
from collections import Counter
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.options import integer, number, with_default
from workbench.core.protocols import RunContext
from workbench.search.rivals.leaders import LeaderSearch, OpeningOptions
from workbench.search.scripted import Script

COARSE_STEP, MIN_STEP = 0.015, 1e-9
"""The step at which the first pattern searches end, and the smallest step of any."""
FINALISTS = 3


class SamplePathOptions(OpeningOptions):
    """Holds the options of sample-path optimization, which needs common random numbers."""

    common_random_numbers: bool = with_default(OpeningOptions, "common_random_numbers", True)
    sample: int | None = integer(
        None, (1, 100_000), "First sample size",
        "The replications averaged at each design, at first. Auto: one for every 250 of the "
        "budget per variable. It is rounded up to whole visits.",
        symbol="n", common=True, unset="auto", stops=(1, 2, 3, 5, 10, 20, 50),
    )  # fmt: skip
    sample_growth: float = number(
        2, (1, 10), "Sample growth",
        "The factor by which the sample grows each time its average has been minimized.",
        closed=(False, True), common=True, stops=(1.1, 1.5, 2, 3, 4),
    )  # fmt: skip
    step: float = number(
        0.2, (0, 1), "First step", "The pattern's first size, as a share of the range.",
        closed=(False, True), stops=(0.05, 0.1, 0.2, 0.3, 0.5),
    )  # fmt: skip
    restarts: float = number(
        0.5, (0, 1), "Restart share",
        "Until this share of the budget is spent, the first sample is minimized from new starts.",
        stops=(0, 0.25, 0.5, 0.75, 1),
    )  # fmt: skip

    def conflicts(self) -> list[str]:
        if self.common_random_numbers:
            return []
        return [
            "common_random_numbers must be true for sample-path optimization: without fixed "
            "random numbers there is no deterministic function to minimize"
        ]


class SamplePath(LeaderSearch):
    """Minimizes the sample average from several starts, then again on ever larger samples."""

    title = "Sample-path optimization"
    Options = SamplePathOptions

    def __init__(self, context: RunContext, options: Any) -> None:
        super().__init__(context, options)
        self.sample_size = 0
        self._grow_sample(options.sample or context.budget / (250 * max(self.dimension, 1)))
        self._point_at: dict[bytes, int] = {}
        self._requested = Counter[bytes]()
        """The replications asked for at each design, including those that failed."""

    def script(self) -> Script[None]:
        options, ledger = self.options, self.ledger
        opening = self.opening_points(self.sample_size // options.replications)
        starts = sorted((yield from self._simulate(opening)), key=self.sample_average)
        ends: list[int] = []
        for start in starts:
            if ends and (self.progress >= options.restarts or not ledger.count[start]):
                break
            if not ends or abs(ledger.x[ends] - ledger.x[start]).max(axis=1).min() > options.step:
                ends.append((yield from self._pattern_search(start, options.step, COARSE_STEP)))
        step, min_step = options.step / 4, COARSE_STEP
        while True:
            finalists = dict.fromkeys([int(self.leaders[0]), *ends])
            ends = sorted(finalists, key=self.sample_average)[:FINALISTS]
            size = self._grow_sample(options.sample_growth * self.sample_size)
            self.sketch.announce("The sample grows to {}, and the best minima are compared.", size)
            yield from self._simulate(ledger.x[ends])
            ends.sort(key=self.sample_average)
            start, min_step = ends[0], max(min_step / 4, MIN_STEP)
            ends[0] = yield from self._pattern_search(start, step, min_step)
            # The next minimum should be about as far from this one as this was from the last.
            step = max(abs(ledger.x[ends[0]] - ledger.x[start]).max() / 2, min_step)

    def sample_average(self, point: int, size: int | None = None) -> float:
        """Returns the deterministic objective: a point's mean on the first `size` streams."""
        values = self.ledger.values[point][: size or self.sample_size]
        return math.fsum(values) / len(values) if values else math.inf

    def select_leaders(self, points: Ints) -> Ints:
        """Returns one leader. A point with as full a sample can beat it on shared streams."""
        counts, leader = self.ledger.count, int(points[0])
        for point in dict.fromkeys(points.tolist()):
            shared = min(counts[point], counts[leader])
            full = shared == counts[leader] or shared >= self.sample_size
            if point != leader and full:
                leader = min(leader, point, key=lambda p: self.sample_average(p, shared))
        return np.array([leader])

    def _grow_sample(self, size: float) -> int:
        """Grows the sample to about `size`, in whole visits, and returns its new size."""
        visit = self.options.replications
        self.sample_size = visit * math.ceil(max(round(size), self.sample_size + 1) / visit)
        return self.sample_size

    def _simulate(self, x: Floats) -> Script[list[int]]:
        """Makes the replications that each feasible row's sample lacks, and returns the points."""
        keys, rows, visit = [row.tobytes() for row in x], [], self.options.replications
        for key, row in zip(keys, x, strict=True):
            count = self.ledger.count[self._point_at[key]] if key in self._point_at else 0
            missing = self.sample_size - max(count, self._requested[key])
            visits = max(math.ceil(missing / visit), 0)
            self._requested[key] += visits * visit
            rows += [row] * visits
        if rows:
            points = (yield np.array(rows)).points.tolist()
            self._point_at |= zip(map(np.ndarray.tobytes, rows), points, strict=True)
        return [self._point_at[key] for key in keys]

    def _evaluate(self, x: Floats, base: int) -> Script[int]:
        return (yield from self._simulate(self.domain.repair(x[None], self.ledger.x[base])))[0]

    def _pattern_search(self, base: int, step: float, min_step: float) -> Script[int]:
        """Returns the end of Hooke and Jeeves's search, once its step is below `min_step`."""
        ledger, signs = self.ledger, -np.ones(self.dimension)
        while True:
            point = yield from self._explore(base, step, signs)
            improved = self.sample_average(point) < self.sample_average(base)
            while self.sample_average(point) < self.sample_average(base):  # Pattern moves
                move, base = ledger.x[point] - ledger.x[base], point
                if abs(move).max() < step / 4:
                    break
                target = ledger.x[base] + move
                self.sketch.arrows("Pattern move", ledger.x[base], target.clip(0, 1))
                caption = "The sample average improved to {}, so the move is repeated."
                self.sketch.announce(caption, self.context.sign * self.sample_average(base))
                point = yield from self._evaluate(target, base)
                point = yield from self._explore(point, step, signs)
            self.sketch.arrows("Pattern move", ledger.x[:0], ledger.x[:0])
            if not improved or abs(move).max() < step / 4:
                step /= 2
                if step < min_step:
                    return base

    def _explore(self, point: int, step: float, signs: Floats) -> Script[int]:
        """Tries a step along each axis in turn, first in the direction that last improved."""
        offsets = np.diag(np.maximum(step, self.domain.integer_steps))
        for axis, offset in enumerate(offsets):
            x = self.ledger.x[point]
            self.sketch.lines("Pattern", (x - offsets).clip(0, 1), (x + offsets).clip(0, 1))
            caption = "On a fixed sample of {}, the pattern tries a step of {}% of the range."
            self.sketch.announce(caption, self.sample_size, 100 * offset[axis])
            for sign in (signs[axis], -signs[axis]):
                trial = yield from self._evaluate(x + sign * offset, point)
                if self.sample_average(trial) < self.sample_average(point):
                    point, signs[axis] = trial, sign
                    break
        return point
