"""Section 4.1.3: the metamodel's standing samples of each region, and its predictions there."""

import numpy as np

from workbench.core.arrays import Floats, one_blas_thread
from workbench.core.protocols import RunContext
from workbench.metamodels import Metamodel
from workbench.metamodels.protocol import thinned_indices
from workbench.search.golden.feasible import FeasibleRegions
from workbench.search.golden.proposals import Candidates
from workbench.search.golden.record import record_fit


class MetamodelSamples:
    def __init__(
        self, context: RunContext, regions: FeasibleRegions, model: Metamodel, count: int
    ) -> None:
        self._context, self._regions, self._model = context, regions, model
        self._rng = context.streams.search
        self.samples = np.zeros((len(regions.has_feasible), count, context.space.dimension))
        self.predictions = np.full(self.samples.shape[:2], np.inf)
        self._is_sampled = np.zeros(len(regions.has_feasible), dtype=bool)
        self._fit: Floats | None = None
        self._centre, self._scale, self._fitted_step = 0.0, 1.0, 0
        self._draws_since_fit = 0
        self._sample_new_regions()

    def refit_if_due(self, period: int) -> None:
        """Called for each draw. Refits after `period` of them, or 5% more points if later.

        Draws are counted, and not new points, because among whole values most may be repeats.
        """
        ledger = self._context.ledger
        self._sample_new_regions()
        self._draws_since_fit += 1
        if self._fit is not None and self._draws_since_fit < max(period, ledger.size / 20):
            return
        if self._fit is not None and self._context.step == self._fitted_step:
            return  # Within a batch there is nothing new to learn from.
        good = np.flatnonzero(ledger.count)
        if not len(good):
            return
        some = good[thinned_indices(len(good), self._model.max_points)]
        y = ledger.mean[some]
        self._centre, self._scale = float(y.mean()), float(y.std()) or 1.0
        self._draws_since_fit, self._fitted_step = 0, self._context.step
        with one_blas_thread():
            self._fit = self._model.fit(
                ledger.x[some], (y - self._centre) / self._scale, ledger.count[some]
            )
            flat = self.samples[self._is_sampled].reshape(-1, self.samples.shape[2])
            blocks = np.array_split(flat, 1 + len(flat) // 4096)
            predictions = np.concatenate([self._predict(block) for block in blocks])
        self.predictions[self._is_sampled] = predictions.reshape(-1, self.samples.shape[1])
        if self._context.detail:
            record_fit(self._context, self._fit, self._centre, self._scale)

    def propose(self, region: int) -> Candidates:
        """The region's best sample, which a new random one replaces (section 4.2)."""
        best = int(self.predictions[region].argmin())
        taken = Candidates(self.samples[region].copy(), self.predictions[region].copy(), best)
        fresh = self._regions.sample(region, 1, self._rng)
        self.samples[region, best] = fresh[0]
        self.predictions[region, best] = self._predict(fresh)[0]
        return taken

    def _sample_new_regions(self) -> None:
        """Samples the regions that have come alive. The others' predictions stay infinite."""
        for region in np.flatnonzero(self._regions.has_feasible & ~self._is_sampled).tolist():
            self.samples[region] = self._regions.sample(region, self.samples.shape[1], self._rng)
            self.predictions[region] = self._predict(self.samples[region])
            self._is_sampled[region] = True

    def _predict(self, x: Floats) -> Floats:
        if self._fit is None:
            return np.zeros(len(x))
        predictions = self._centre + self._scale * self._model.predict(self._fit, x)
        return np.where(self._context.ledger.near_failure(x), np.inf, predictions)
