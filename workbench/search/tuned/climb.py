"""The quality criterion: a local model that follows one basin down to its floor."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.protocols import Context
from workbench.metamodels.layered import GRAIN, Habits, Layered, Sample
from workbench.metamodels.layers import Frame
from workbench.search.golden.options import CLOUD
from workbench.search.golden.proposals import Candidates, Way, truncated_normal
from workbench.search.tuned import shape
from workbench.search.tuned.descent import descend
from workbench.search.tuned.options import TunedOptions
from workbench.search.tuned.pool import Pool

LEAST_SIZES = np.array([1, 1e-3, 0.1, 1e-5, 1e-4, 1e-2, 1e-7, 1e-8, 1e-9, 1e-10, 0])
MOST_POINTS = 300
NOISY_POINTS = 150
CAUTION = 0.5
"""Places are compared by their mean plus this many deviations."""
EXACT_CAUTION = 2
"""In its place for the answer without noise, where a simulated value is certain."""
BLIND_SPREAD = 0.04


class Climb:
    def __init__(
        self, context: Context, options: TunedOptions, start: int, leader: "Climb | None"
    ) -> None:
        self._ledger, self._domain = context.ledger, context.domain
        self._options, self._rng = options, context.streams.search
        self.anchor = start
        """The simulated point that the model likes best."""
        self.origin = self.centre = self.answer = self._ledger.x[start].copy()
        self.value = self.estimate = float(self._ledger.mean[start])
        """The model's smooth value at `centre`, and its full estimate at `answer`."""
        self.doubt = self.risk = math.inf
        """The deviations of those two."""
        self.steps = self.unseen = 0
        noise = leader.noise if leader else self._ledger.pooled_variance
        self._shape = np.eye(len(self.centre))
        self._habits = Habits.new(LEAST_SIZES, noise, trend=options.trend, warp=options.warp)
        self._each, self._owed = 1, list[Candidates]()
        self._history: list[tuple[int, float]] = []
        self.refit(leader, rounds=4)

    @property
    def noise(self) -> float:
        return self._habits.noise

    @property
    def progress(self) -> float:
        """How far the value fell lately. Infinite while it is too early to tell."""
        lately = self.steps - 2 * len(self.centre) - 6
        earlier = next((value for steps, value in self._history[::-1] if steps <= lately), None)
        return math.inf if earlier is None else max(earlier - self.value, 0)

    def refit(self, leader: "Climb | None", rounds: int = 1) -> None:
        """A rival keeps to its own side of the `leader`. The leader may jump to any good point."""
        ledger, size = self._ledger, len(self.centre)
        # Huge penalties can inflate the estimate beyond anything that replications have shown.
        if not self.noise or self.noise > 1e4 * ledger.pooled_variance > 0:
            self._habits = replace(self._habits, noise=ledger.pooled_variance)
        points, distances = self._nearest()
        radius = max(distances[int(0.9 * (len(points) - 1))], 1e-9) if len(points) > 1 else 0.5
        counts = ledger.count[points]
        sample = Sample(
            ledger.x[points], ledger.mean[points], counts, ledger.variance[points] * (counts - 1)
        )
        model = Layered(sample, Frame(self.centre, self._shape / radius), self._habits, rounds)
        self._habits = model.habits
        # Failed steps pile up near the centre and shorten this; steps that move on lengthen it.
        reach = max(distances[min(size + 3, len(points) - 1)] / radius, 1e-6)
        open_to = (leader in (None, self)) | (distances <= 1.5 * reach * radius)
        target = self._move(model, points, open_to, reach)
        if self._options.learn_shape:
            rate = min(max(self.unseen, 1) / size, 0.4)
            self._shape = shape.rounded(self._shape, model, self.centre, rate)
        x = self._candidates(model, target, reach)
        if leader and leader is not self:
            x = x[cdist(x, [self.centre, leader.centre]).argmin(axis=1) == 0]
        self._pool = Pool(model, x)
        self.promise = self._pool.promise(against=0)
        self.unseen, self.fitted_at = 0, int(ledger.count.sum())
        self._history = [*self._history[-50:], (self.steps, self.value)]

    def propose(self, hopeful: bool) -> Candidates:
        """A hopeful step goes where the value may be lowest; others, where most is learnt."""
        self.steps += 1
        self.unseen += 1
        pool = self._pool
        if self._owed:
            return self._owed.pop()
        if not self._options.guided_steps:
            anchor = self._ledger.x[self.anchor]
            spread = np.maximum(BLIND_SPREAD, self._domain.steps / 2)
            cloud = self._domain.pull(truncated_normal(anchor, spread, CLOUD, self._rng), anchor)
            return Candidates(cloud, np.full(CLOUD, np.nan), 0)
        if self.unseen == 1 and pool.variance[0] > pool.error:
            # The model is less sure of its lowest point than one replication would be.
            way, ranking = Way.LOWEST, pool.mean
        elif hopeful or not self._options.value_of_information:
            way, ranking = Way.HOPEFUL, pool.optimistic(2)
        else:
            way, ranking = Way.INFORMATIVE, -pool.worth()
        shown = np.argsort(ranking, kind="stable")[:CLOUD]
        pool.take(shown[0], self._each)
        values = pool.values(shown)
        self._owed = [Candidates(pool.x[shown[:1]], values[:1], 0, Way.REPEAT)] * (self._each - 1)
        return Candidates(pool.x[shown], values, 0, way)

    def yields_to(self, mean: float) -> bool:
        """Whether a point with this mean is a better answer. It may be newer than the fit."""
        exact = not self._ledger.pooled_variance
        return exact and mean <= self.estimate + EXACT_CAUTION * self.risk

    def expect(self, x: Floats) -> None:
        """Counts on results at these places, which it did not propose, until the next refit."""
        self._pool.expect(x)

    def _nearest(self) -> tuple[Ints, Floats]:
        """The model's points, nearest first.

        Under noise they reach out to where the surface clearly rises. As that area fills up, each
        new point is replicated more, so that a model of bounded size still holds most of the data.
        """
        ledger, size = self._ledger, len(self.centre)
        good = np.flatnonzero(ledger.count)
        distances = np.linalg.norm((ledger.x[good] - self.centre) @ self._shape, axis=1)
        order = distances.argsort(kind="stable")
        usual = min(20 + 10 * size + size**2 // 4, MOST_POINTS)
        chosen = order[:usual]
        if self.noise and self._history:
            flat = ledger.mean[good[order]] < self.value + 5 * math.sqrt(self.noise)
            mostly_flat = np.flatnonzero(2 * flat.cumsum() > np.arange(len(flat)))
            within = order[: max(usual, mostly_flat.max(initial=0) + 1)]
            counts, most = ledger.count[good[within]], max(usual, NOISY_POINTS)
            chosen = within[np.sort(np.argsort(-counts, kind="stable")[:most])]
            self._each = 1 + int(counts @ flat[: len(within)] / (0.8 * most))
        return good[chosen], distances[chosen]

    def _move(self, model: Layered, points: Ints, open_to: Bools, reach: float) -> Floats:
        """Moves the centre as far as the model is sure, and returns the model's lowest point."""
        ledger = self._ledger
        mean, doubt = model.at_data(grain=False)
        self.anchor = int(points[np.where(open_to, mean + CAUTION * doubt, np.inf).argmin()])
        starts = np.array([self.centre, ledger.x[self.anchor]])
        mean, doubt = model.moments(starts)
        start = starts[(mean + CAUTION * doubt).argmin()]
        target = descend(model, start, reach, self._domain)
        line = self._domain.pull(start + (target - start) * np.linspace(0, 1, 5)[:, None], start)
        line = np.vstack([starts[1], line[~ledger.near_failure(line)]])
        mean, doubt = model.moments(line)
        best = (mean + CAUTION * doubt).argmin()
        self.centre, self.value = line[best], float(model.warp.back(mean[best]))
        self.doubt = float(doubt[best] * model.warp.unit)
        self._name_answer(model, points, open_to, mean[best], doubt[best])
        return target

    def _name_answer(
        self, model: Layered, points: Ints, open_to: Bools, mean: float, doubt: float
    ) -> None:
        """The surest of the model's points and the centre, which has this `mean` and `doubt`."""
        # The centre's grain is unknown, and a simulated point's is partly known.
        means, doubts = model.at_data(grain=True)
        means = np.append(np.where(open_to, means, np.inf), mean)
        doubts = np.append(doubts, math.sqrt(doubt**2 + model.sizes[GRAIN]))
        surest = (means + (CAUTION if self.noise else EXACT_CAUTION) * doubts).argmin()
        self.answer = self._ledger.x[points[surest]].copy() if surest < len(points) else self.centre
        self.estimate = float(model.warp.back(means[surest]))
        self.risk = float(doubts[surest] * model.warp.unit)

    def _candidates(self, model: Layered, target: Floats, reach: float) -> Floats:
        """The centre, then `target` and draws around it."""
        rng, ledger, steps = self._rng, self._ledger, self._domain.steps
        offsets = shape.scatter(model, target, reach, rng, along_valleys=self._options.learn_shape)
        if steps.any():  # However small the scale, neighbouring whole values are tried.
            hops = rng.random(offsets.shape) < 0.7 / len(steps)
            offsets += hops * rng.choice([-1, 1], offsets.shape) * steps
        x = np.vstack([target, self._domain.pull(target + offsets, target)])
        return np.vstack([self.centre, x[~ledger.near_failure(x)]])
