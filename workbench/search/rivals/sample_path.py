"""Sample-path optimization (Gürkan, Özge and Robinson 1994; Wang and Shi 2013, 2.3).

With the random numbers fixed, a sample average is a deterministic function. Hooke and Jeeves's
(1961) pattern search minimizes it, and does so again each time the sample grows.
"""

import math
from collections import Counter
from collections.abc import Generator
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.options import integer, number, with_default
from workbench.core.protocols import RunContext
from workbench.search.rivals.leaders import LeaderSearch, OpeningOptions
from workbench.search.scripted import BatchResult, Script

COARSE_STEP, MIN_STEP = 0.015, 1e-9
"""The steps at which a first descent ends, and below which none goes."""
FINALISTS = 3

Found = Generator[Floats, BatchResult, int]


class SamplePathOptions(OpeningOptions):
    common_random_numbers: bool = with_default(OpeningOptions, "common_random_numbers", True)
    sample: int | None = integer(
        None, (1, 100_000), "First sample size",
        "The replications averaged at each design, at first. Auto: one for every 250 of the "
        "budget per variable. It is rounded up to whole visits.",
        symbol="n", group="Method", common=True, unset="auto", stops=(1, 2, 3, 5, 10, 20, 50),
    )  # fmt: skip
    sample_growth: float = number(
        2, (1, 10), "Sample growth",
        "The factor by which the sample grows each time its average has been minimized.",
        closed=(False, True), group="Method", common=True, stops=(1.1, 1.5, 2, 3, 4),
    )  # fmt: skip
    step: float = number(
        0.2, (0, 1), "First step", "The pattern's first size, as a share of the range.",
        closed=(False, True), group="Method", stops=(0.05, 0.1, 0.2, 0.3, 0.5),
    )  # fmt: skip
    restarts: float = number(
        0.5, (0, 1), "Restart share",
        "Until this share of the budget is spent, the first sample is minimized from new starts.",
        group="Method", stops=(0, 0.25, 0.5, 0.75, 1),
    )  # fmt: skip

    def conflicts(self) -> list[str]:
        if self.common_random_numbers:
            return []
        return [
            "common_random_numbers must be true for sample-path optimization: without fixed "
            "random numbers there is no deterministic function to minimize"
        ]


class SamplePath(LeaderSearch):
    title = "Sample-path optimization"
    Options = SamplePathOptions

    def __init__(self, context: RunContext, options: Any) -> None:
        super().__init__(context, options)
        self.sample_size = 0
        self._grow_sample(options.sample or context.budget / (250 * max(self.dimension, 1)))
        self._point_at: dict[bytes, int] = {}
        self._requested = Counter[bytes]()

    def script(self) -> Script:
        options, ledger = self.options, self.ledger
        opening = self.opening_points(self.sample_size // options.replications)
        starts = sorted((yield from self._simulate(opening)), key=self.sample_average)
        ends: list[int] = []
        for start in starts:
            if ends and (self.progress >= options.restarts or not ledger.count[start]):
                break
            if not ends or abs(ledger.x[ends] - ledger.x[start]).max(axis=1).min() > options.step:
                ends.append((yield from self._pattern_search(start, options.step, COARSE_STEP)))
        step, least = options.step / 4, COARSE_STEP
        while True:
            ends = sorted(dict.fromkeys([int(self.leaders[0]), *ends]), key=self.sample_average)[
                :FINALISTS
            ]
            self._grow_sample(options.sample_growth * self.sample_size)
            self.sketch.announce(
                "The sample grows to {}, and the best minima are compared.", self.sample_size
            )
            yield from self._simulate(ledger.x[ends])
            ends.sort(key=self.sample_average)
            start, least = ends[0], max(least / 4, MIN_STEP)
            ends[0] = yield from self._pattern_search(start, step, least)
            # The next minimum should be about as far from this one as this was from the last.
            step = max(abs(ledger.x[ends[0]] - ledger.x[start]).max() / 2, least)

    def sample_average(self, point: int, size: int | None = None) -> float:
        """The deterministic function: the mean on the first streams."""
        values = self.ledger.values[point][: size or self.sample_size]
        return math.fsum(values) / len(values) if values else math.inf

    def select_leaders(self, points: Ints) -> Ints:
        """One leader. A point with as full a sample displaces it by winning on shared streams."""
        counts, leader = self.ledger.count, int(points[0])
        for point in dict.fromkeys(points.tolist()):
            shared = min(counts[point], counts[leader])
            full = shared == counts[leader] or shared >= self.sample_size
            if point != leader and full:
                leader = min(leader, point, key=lambda p: self.sample_average(p, shared))
        return np.array([leader])

    def _grow_sample(self, size: float) -> None:
        visit = self.options.replications
        self.sample_size = visit * math.ceil(max(round(size), self.sample_size + 1) / visit)

    def _simulate(self, x: Floats) -> Generator[Floats, BatchResult, list[int]]:
        """The points at feasible rows, after making the replications that their sample lacks."""
        keys, rows, visit = [row.tobytes() for row in x], [], self.options.replications
        for key, row in zip(keys, x, strict=True):
            held = self.ledger.count[self._point_at[key]] if key in self._point_at else 0
            visits = max(math.ceil((self.sample_size - max(held, self._requested[key])) / visit), 0)
            self._requested[key] += visits * visit
            rows += [row] * visits
        if rows:
            made = yield np.array(rows)
            self._point_at |= zip(map(np.ndarray.tobytes, rows), made.points.tolist(), strict=True)
        return [self._point_at[key] for key in keys]

    def _visit(self, x: Floats, base: int) -> Found:
        return (yield from self._simulate(self.domain.repair(x[None], self.ledger.x[base])))[0]

    def _pattern_search(self, base: int, step: float, least: float) -> Found:
        ledger, signs = self.ledger, -np.ones(self.dimension)
        while True:
            point = yield from self._explore(base, step, signs)
            moved = self.sample_average(point) < self.sample_average(base)
            while self.sample_average(point) < self.sample_average(base):  # Pattern moves
                way, base = ledger.x[point] - ledger.x[base], point
                if abs(way).max() < step / 4:
                    break
                self.sketch.arrows(
                    "Pattern move", ledger.x[base], (ledger.x[base] + way).clip(0, 1)
                )
                self.sketch.announce(
                    "The sample average improved to {}, so the move is repeated.",
                    self.context.sign * self.sample_average(base),
                )
                leap = yield from self._visit(ledger.x[base] + way, base)
                point = yield from self._explore(leap, step, signs)
            self.sketch.arrows("Pattern move", ledger.x[:0], ledger.x[:0])
            if not moved or abs(way).max() < step / 4:
                step /= 2
                if step < least:
                    return base

    def _explore(self, point: int, step: float, signs: Floats) -> Found:
        """Tries each variable in turn, first in the direction that last paid."""
        arms = np.diag(np.maximum(step, self.domain.integer_steps))
        for axis, arm in enumerate(arms):
            x = self.ledger.x[point]
            self.sketch.lines("Pattern", (x - arms).clip(0, 1), (x + arms).clip(0, 1))
            self.sketch.announce(
                "On a fixed sample of {}, the pattern tries a step of {}% of the range.",
                self.sample_size, 100 * arm[axis],
            )  # fmt: skip
            for sign in (signs[axis], -signs[axis]):
                trial = yield from self._visit(x + sign * arm, point)
                if self.sample_average(trial) < self.sample_average(point):
                    point, signs[axis] = trial, sign
                    break
        return point
