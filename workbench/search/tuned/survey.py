"""The metamodel criterion: one coarse model of the whole box, and where it sees hope."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.ledger import Ledger
from workbench.core.protocols import Context
from workbench.metamodels.layered import Habits, Layered, Sample
from workbench.metamodels.layers import Frame
from workbench.search.golden.options import CLOUD
from workbench.search.golden.proposals import Candidates, Way
from workbench.search.golden.record import record_fit
from workbench.search.golden.regions import Partition
from workbench.search.tuned.options import TunedOptions
from workbench.search.tuned.pool import Pool

LEAST_SIZES = np.array([1, 1e-3, 0.1, 1e-3, 1e-3, 1e-2, 1e-2, 3e-3, 1e-4, 1e-6, 0])
CLUSTERS = 100
SAMPLES = 300
VARIATIONS = 200
"""Candidates made from the best points: half by moving a little, half by redrawing a variable."""
KEPT = 40
OPTIMISM = 1.5


class Survey:
    def __init__(self, context: Context, options: TunedOptions, partition: Partition) -> None:
        self._context, self._partition = context, partition
        self._rng, size = context.streams.search, context.space.dimension
        self._optimism = OPTIMISM * options.optimism
        self._frame = Frame(np.full(size, 0.5), np.eye(size) / (0.4 * math.sqrt(size)))
        habits = Habits.new(LEAST_SIZES, 0, trend=options.trend, warp=options.warp)
        self._habits = replace(habits, learn_noise=False)
        self.fitted_at = 0
        self.hopes = np.full(len(partition.centres), np.inf)
        """Each region's lowest optimistic prediction, on the model's scale."""

    def refit(self, noise: float) -> None:
        context = self._context
        sample, habits = _clustered(context.ledger), replace(self._habits, noise=noise)
        self.model = model = Layered(sample, self._frame, habits, 2 if self.fitted_at else 4)
        self._habits, self.fitted_at = model.habits, int(context.ledger.count.sum())
        x, homes = self._candidates(sample.x[model.at_data(grain=False)[0].argsort()[:10]])
        mean, doubt = model.moments(x)
        hope = mean - self._optimism * doubt
        # Each region keeps its best two, and the best of all are kept wherever they are.
        order = np.lexsort((hope, homes))
        place = np.arange(len(x)) - homes[order].searchsorted(homes[order])
        kept = np.union1d(order[place < 2], hope.argsort()[:KEPT])
        self._pool, self._homes = Pool(model, x[kept]), homes[kept]
        self._left = ~context.ledger.near_failure(x[kept])
        self._rate()
        if context.detail:
            record_fit(context, model.packed(), 0.0, 1.0)

    def take(self, region: int) -> Candidates:
        pool, here = self._pool, np.flatnonzero(self._left & (self._homes == region))
        shown = here[pool.optimistic(self._optimism)[here].argsort()[:CLOUD]]
        pool.take(shown[0])
        self._left[shown[0]] = False
        self._rate()
        way = Way.HOPEFUL if self._optimism else Way.LOWEST
        return Candidates(pool.x[shown], pool.values(shown), 0, way)

    def expect(self, x: Floats) -> None:
        """Counts on results at these places, which it did not propose, until the next refit."""
        self._pool.expect(x)
        self._rate()

    def same_basin(self, x: Floats, other: Floats) -> Bools:
        """For each row, whether the model sees no ridge on the way to `other`."""
        way = np.array([0, 0.15, 0.3, 0.5, 0.7, 0.85, 1])[:, None, None]
        heights = self.model.mean((x + way * (other - x)).reshape(-1, len(other))).reshape(7, -1)
        return heights[1:-1].max(axis=0) <= np.maximum(heights[0], heights[-1])

    def _rate(self) -> None:
        self.hopes = np.full(len(self.hopes), np.inf)
        hope = self._pool.optimistic(self._optimism)
        np.minimum.at(self.hopes, self._homes[self._left], hope[self._left])

    def _candidates(self, best: Floats) -> tuple[Floats, Ints]:
        rng, domain, size = self._rng, self._context.domain, best.shape[1]
        varied, half = best[rng.integers(len(best), size=VARIATIONS)], VARIATIONS // 2
        redrawn = rng.random((half, size)) < 1.5 / size
        redrawn[np.arange(half), rng.integers(size, size=half)] = True
        varied[:half] = np.where(redrawn, rng.random((half, size)), varied[:half])
        scales = np.exp(rng.uniform(math.log(0.05), math.log(0.4), (half, 1))) / math.sqrt(size / 2)
        varied[half:] += scales * rng.standard_normal((half, size))
        x = np.vstack([domain.sample(SAMPLES, rng), domain.pull(varied, domain.centre)])
        return x, self._partition.locate(x)


def _clustered(ledger: Ledger) -> Sample:
    """Points that lie close together become one, so a crowded basin does not rule the fit."""
    good = np.flatnonzero(ledger.count)
    x, mean, count = ledger.x[good], ledger.mean[good], ledger.count[good]
    size, homes = x.shape[1], np.zeros(len(x), dtype=np.int64)
    gaps = cdist(x[mean.argmin()][None], x)[0]
    for cluster in range(1, CLUSTERS + 2 * size):
        farthest = gaps.argmax()
        if gaps[farthest] <= 0.02 * math.sqrt(size):
            break
        distances = cdist(x[farthest][None], x)[0]
        homes[distances < gaps] = cluster
        np.minimum(gaps, distances, out=gaps)
    totals, offset = np.bincount(homes, count), mean.min()
    columns = np.column_stack([x, mean - offset]).T
    means = np.column_stack([np.bincount(homes, count * column) / totals for column in columns])
    return Sample(means[:, :-1], means[:, -1] + offset, totals.astype(int), np.zeros(len(totals)))
