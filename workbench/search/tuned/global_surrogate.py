"""The metamodel criterion: one coarse model of the whole box, and where it sees hope."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.ledger import Ledger
from workbench.core.protocols import RunContext
from workbench.metamodels.additive_gp import AdditiveGP, Hyperparameters, TrainingData
from workbench.metamodels.additive_kernel import CoordinateFrame
from workbench.search.golden.proposals import Candidates, ProposalRule
from workbench.search.golden.published_options import CANDIDATES_PER_STEP
from workbench.search.golden.record import record_fit
from workbench.search.golden.regions import Partition
from workbench.search.tuned.candidate_pool import CandidatePool
from workbench.search.tuned.options import TunedOptions

MIN_VARIANCES = np.array([1, 1e-3, 0.1, 1e-3, 1e-3, 1e-2, 1e-2, 3e-3, 1e-4, 1e-6, 0])
BASE_CLUSTERS = 100
UNIFORM_CANDIDATES = 300
MUTATED_CANDIDATES = 200
"""Candidates made from the best points: half by moving a little, half by redrawing a variable."""
BEST_KEPT = 40
BOUND_SDS = 1.5


class GlobalSurrogate:
    def __init__(self, context: RunContext, options: TunedOptions, partition: Partition) -> None:
        self._context, self._partition = context, partition
        self._rng, size = context.streams.search, context.space.dimension
        self._bound_sds = BOUND_SDS * options.optimism
        self._frame = CoordinateFrame(np.full(size, 0.5), np.eye(size) / (0.4 * math.sqrt(size)))
        habits = Hyperparameters.initial(MIN_VARIANCES, 0, trend=options.trend, warp=options.warp)
        self._hyperparameters = replace(habits, learn_noise=False)
        self.fitted_at = 0
        self.lower_confidence_bounds = np.full(len(partition.centres), np.inf)
        """Each region's lowest optimistic prediction, on the model's scale."""

    def refit(self, noise: float) -> None:
        context = self._context
        sample, habits = (
            _clustered_data(context.ledger),
            replace(self._hyperparameters, noise_variance=noise),
        )
        self.model = model = AdditiveGP(sample, self._frame, habits, 2 if self.fitted_at else 4)
        self._hyperparameters, self.fitted_at = (
            model.hyperparameters,
            int(context.ledger.count.sum()),
        )
        x, homes = self._candidates(
            sample.x[model.posterior_at_data(with_nugget=False)[0].argsort()[:10]]
        )
        mean, doubt = model.mean_and_sd(x)
        hope = mean - self._bound_sds * doubt
        # Each region keeps its best two, and the best of all are kept wherever they are.
        order = np.lexsort((hope, homes))
        place = np.arange(len(x)) - homes[order].searchsorted(homes[order])
        kept = np.union1d(order[place < 2], hope.argsort()[:BEST_KEPT])
        self._pool, self._region_of = CandidatePool(model, x[kept]), homes[kept]
        self._is_available = ~context.ledger.near_failure(x[kept])
        self._update_bounds()
        if context.detail:
            record_fit(context, model.to_array(), 0.0, 1.0)

    def propose(self, region: int) -> Candidates:
        pool, here = self._pool, np.flatnonzero(self._is_available & (self._region_of == region))
        shown = here[
            pool.lower_confidence_bounds(self._bound_sds)[here].argsort()[:CANDIDATES_PER_STEP]
        ]
        pool.condition_on(shown[0])
        self._is_available[shown[0]] = False
        self._update_bounds()
        way = ProposalRule.LOWER_BOUND if self._bound_sds else ProposalRule.LOWEST_MEAN
        return Candidates(pool.x[shown], pool.predictions(shown), 0, way)

    def condition_on_pending(self, x: Floats) -> None:
        """Counts on results at these places, which it did not propose, until the next refit."""
        self._pool.condition_on_pending(x)
        self._update_bounds()

    def in_same_basin(self, x: Floats, other: Floats) -> Bools:
        """For each row, whether the model sees no ridge on the way to `other`."""
        way = np.array([0, 0.15, 0.3, 0.5, 0.7, 0.85, 1])[:, None, None]
        heights = self.model.mean((x + way * (other - x)).reshape(-1, len(other))).reshape(7, -1)
        return heights[1:-1].max(axis=0) <= np.maximum(heights[0], heights[-1])

    def _update_bounds(self) -> None:
        self.lower_confidence_bounds = np.full(len(self.lower_confidence_bounds), np.inf)
        hope = self._pool.lower_confidence_bounds(self._bound_sds)
        np.minimum.at(
            self.lower_confidence_bounds,
            self._region_of[self._is_available],
            hope[self._is_available],
        )

    def _candidates(self, best: Floats) -> tuple[Floats, Ints]:
        rng, domain, size = self._rng, self._context.domain, best.shape[1]
        varied, half = (
            best[rng.integers(len(best), size=MUTATED_CANDIDATES)],
            MUTATED_CANDIDATES // 2,
        )
        redrawn = rng.random((half, size)) < 1.5 / size
        redrawn[np.arange(half), rng.integers(size, size=half)] = True
        varied[:half] = np.where(redrawn, rng.random((half, size)), varied[:half])
        scales = np.exp(rng.uniform(math.log(0.05), math.log(0.4), (half, 1))) / math.sqrt(size / 2)
        varied[half:] += scales * rng.standard_normal((half, size))
        x = np.vstack(
            [domain.sample(UNIFORM_CANDIDATES, rng), domain.repair(varied, domain.centre)]
        )
        return x, self._partition.locate(x)


def _clustered_data(ledger: Ledger) -> TrainingData:
    """Points that lie close together become one, so a crowded basin does not rule the fit."""
    good = np.flatnonzero(ledger.count)
    x, mean, count = ledger.x[good], ledger.mean[good], ledger.count[good]
    size, homes = x.shape[1], np.zeros(len(x), dtype=np.int64)
    gaps = cdist(x[mean.argmin()][None], x)[0]
    for cluster in range(1, BASE_CLUSTERS + 2 * size):
        farthest = gaps.argmax()
        if gaps[farthest] <= 0.02 * math.sqrt(size):
            break
        distances = cdist(x[farthest][None], x)[0]
        homes[distances < gaps] = cluster
        np.minimum(gaps, distances, out=gaps)
    totals, offset = np.bincount(homes, count), mean.min()
    columns = np.column_stack([x, mean - offset]).T
    means = np.column_stack([np.bincount(homes, count * column) / totals for column in columns])
    return TrainingData(
        means[:, :-1], means[:, -1] + offset, totals.astype(int), np.zeros(len(totals))
    )
