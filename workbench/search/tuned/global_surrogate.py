"""The tuned method's metamodel criterion: one coarse Gaussian process of the whole box."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.arrays import Bools, Floats
from workbench.core.ledger import Ledger
from workbench.core.protocols import RunContext
from workbench.metamodels.additive_gp import AdditiveGP, Hyperparameters, TrainingData
from workbench.metamodels.additive_kernel import CoordinateFrame
from workbench.search.golden.proposals import CANDIDATES_PER_STEP, Candidates, ProposalRule
from workbench.search.golden.record import record_fit
from workbench.search.golden.regions import Partition
from workbench.search.tuned.candidate_pool import CandidatePool
from workbench.search.tuned.options import TunedOptions

MIN_VARIANCES = np.array([1, 1e-3, 0.1, 1e-3, 1e-3, 1e-2, 1e-2, 3e-3, 1e-4, 1e-6, 0])
BASE_CLUSTERS = 100  # The model has at most this many points, and two more for each variable.
UNIFORM_CANDIDATES = 300
MUTATED_CANDIDATES = 200
BEST_KEPT = 40
BOUND_SDS = 1.5  # How many posterior standard deviations a lower bound lies below the mean.


class GlobalSurrogate:
    """Keeps candidates in every region, and ranks them by their lower confidence bounds."""

    def __init__(self, context: RunContext, options: TunedOptions, partition: Partition) -> None:
        self._context, self._partition = context, partition
        self._bound_sds = BOUND_SDS * options.optimism
        d = context.space.dimension
        self._frame = CoordinateFrame(np.full(d, 0.5), np.eye(d) / (0.4 * math.sqrt(d)))
        self._hyperparameters = Hyperparameters.initial(
            MIN_VARIANCES, 0, options.trend, options.warp
        )
        self.fitted_at = 0  # The number of observations at the last fit.
        self.lower_confidence_bounds = np.full(len(partition.centres), np.inf)
        """The lowest bound among each region's candidates, on the model's warped scale."""

    def refit(self, noise_variance: float) -> None:
        """Fits the model with this noise variance held fixed, and draws new candidates."""
        ledger = self._context.ledger
        data = _clustered_data(ledger)
        start = replace(self._hyperparameters, noise_variance=noise_variance, learn_noise=False)
        self.model = model = AdditiveGP(data, self._frame, start, 2 if self.fitted_at else 4)
        self._hyperparameters, self.fitted_at = model.hyperparameters, int(ledger.count.sum())

        fitted_means = model.posterior_at_data(with_nugget=False)[0]
        x = self._sample_candidates(data.x[fitted_means.argsort()[:10]])
        mean, sd = model.mean_and_sd(x)
        bounds, regions = mean - self._bound_sds * sd, self._partition.locate(x)
        # Each region keeps its best two, and the best of all are kept wherever they are.
        order = np.lexsort((bounds, regions))
        rank_in_region = np.arange(len(x)) - regions[order].searchsorted(regions[order])
        kept = np.union1d(order[rank_in_region < 2], bounds.argsort()[:BEST_KEPT])
        self._pool, self._region_of = CandidatePool(model, x[kept]), regions[kept]
        self._is_available = ~ledger.near_failure(x[kept])
        self._update_bounds()
        record_fit(self._context, model.to_array())

    def propose(self, region: int) -> Candidates:
        """Returns the region's candidates, lowest bound first, and uses up that first one."""
        pool = self._pool
        in_region = np.flatnonzero(self._is_available & (self._region_of == region))
        bounds = pool.lower_confidence_bounds(self._bound_sds)[in_region]
        ranked = in_region[bounds.argsort()[:CANDIDATES_PER_STEP]]
        pool.condition_on(ranked[0])
        self._is_available[ranked[0]] = False
        self._update_bounds()
        rule = ProposalRule.LOWER_BOUND if self._bound_sds else ProposalRule.LOWEST_MEAN
        return Candidates(pool.x[ranked], pool.predictions[ranked], 0, rule)

    def condition_on_pending(self, x: Floats) -> None:
        """Allows, until the next refit, for coming results at points that it did not propose."""
        self._pool.condition_on_pending(x)
        self._update_bounds()

    def in_same_basin(self, x: Floats, other: Floats) -> Bools:
        """Returns, for each row, whether the model has no ridge on the line to `other`."""
        shares = np.array([0, 0.15, 0.3, 0.5, 0.7, 0.85, 1])[:, None, None]
        means = self.model.mean((x + shares * (other - x)).reshape(-1, len(other))).reshape(7, -1)
        return means[1:-1].max(axis=0) <= np.maximum(means[0], means[-1])

    def _update_bounds(self) -> None:
        bounds = self._pool.lower_confidence_bounds(self._bound_sds)[self._is_available]
        self.lower_confidence_bounds = np.full(len(self._partition.centres), np.inf)
        np.minimum.at(self.lower_confidence_bounds, self._region_of[self._is_available], bounds)

    def _sample_candidates(self, best: Floats) -> Floats:
        """Returns uniform points, and mutations of `best`: half redraw variables, half move."""
        rng, domain = self._context.streams.search, self._context.domain
        half, d = MUTATED_CANDIDATES // 2, best.shape[1]
        mutated = best[rng.integers(len(best), size=MUTATED_CANDIDATES)]
        is_redrawn = rng.random((half, d)) < 1.5 / d
        is_redrawn[np.arange(half), rng.integers(d, size=half)] = True
        mutated[:half] = np.where(is_redrawn, rng.random((half, d)), mutated[:half])
        scales = np.exp(rng.uniform(math.log(0.05), math.log(0.4), (half, 1))) / math.sqrt(d / 2)
        mutated[half:] += scales * rng.standard_normal((half, d))
        uniform = domain.sample(UNIFORM_CANDIDATES, rng)
        return np.vstack([uniform, domain.repair(mutated, domain.centre)])


def _clustered_data(ledger: Ledger) -> TrainingData:
    """Averages farthest-point clusters, so that a crowded basin does not dominate the fit."""
    points = np.flatnonzero(ledger.count)
    x, mean, count = ledger.x[points], ledger.mean[points], ledger.count[points]
    dimension, cluster_of = x.shape[1], np.zeros(len(x), dtype=np.int64)
    to_nearest_seed = cdist(x[mean.argmin()][None], x)[0]
    for cluster in range(1, BASE_CLUSTERS + 2 * dimension):
        seed = to_nearest_seed.argmax()
        if to_nearest_seed[seed] <= 0.02 * math.sqrt(dimension):
            break
        distances = cdist(x[seed][None], x)[0]
        cluster_of[distances < to_nearest_seed] = cluster
        np.minimum(to_nearest_seed, distances, out=to_nearest_seed)
    totals, offset = np.bincount(cluster_of, count), mean.min()
    columns = np.column_stack([x, mean - offset]).T
    averages = np.column_stack([np.bincount(cluster_of, count * c) / totals for c in columns])
    x, mean = averages[:, :-1], averages[:, -1] + offset
    return TrainingData(x, mean, totals.astype(int), np.zeros(len(totals)))
