"""Section 4.1.3: the metamodel's standing samples of each region, and its predictions there."""

import numpy as np

from workbench.core.arrays import Floats, one_blas_thread
from workbench.core.protocols import Context
from workbench.metamodels import Metamodel
from workbench.metamodels.protocol import thin
from workbench.search.golden.proposals import Candidates
from workbench.search.golden.regions import Partition


class Scan:
    def __init__(
        self, context: Context, partition: Partition, model: Metamodel, count: int
    ) -> None:
        self._context, self._partition, self._model = context, partition, model
        self._rng = context.streams.search
        regions = range(len(partition.centres))
        self.samples = np.array([partition.sample(i, count, self._rng) for i in regions])
        self.predictions = np.zeros(self.samples.shape[:2])
        self._fit: Floats | None = None
        self._centre, self._scale, self._fitted_size = 0.0, 1.0, 0

    def refresh(self, period: int) -> None:
        """Refits after `period` new points, or 5% more if that is later."""
        ledger = self._context.ledger
        if self._fit is not None and ledger.size - self._fitted_size < max(
            period, ledger.size / 20
        ):
            return
        good = np.flatnonzero(ledger.count)
        if not len(good):
            return
        some = good[thin(len(good), self._model.capacity)]
        y = ledger.mean[some]
        self._centre, self._scale = float(y.mean()), float(y.std()) or 1.0
        self._fitted_size = ledger.size
        with one_blas_thread():
            self._fit = self._model.fit(
                ledger.x[some], (y - self._centre) / self._scale, ledger.count[some]
            )
            flat = self.samples.reshape(-1, self.samples.shape[2])
            blocks = np.array_split(flat, 1 + len(flat) // 4096)
            predictions = np.concatenate([self._predict(block) for block in blocks])
        self.predictions = predictions.reshape(self.predictions.shape)
        if self._context.detail:
            self._record(self._fit)

    def take(self, region: int) -> Candidates:
        """The region's best sample, which a new random one replaces (section 4.2)."""
        best = int(self.predictions[region].argmin())
        taken = Candidates(self.samples[region].copy(), self.predictions[region].copy(), best)
        fresh = self._partition.sample(region, 1, self._rng)
        self.samples[region, best] = fresh[0]
        self.predictions[region, best] = self._predict(fresh)[0]
        return taken

    def _predict(self, x: Floats) -> Floats:
        if self._fit is None:
            return np.zeros(len(x))
        predictions = self._centre + self._scale * self._model.predict(self._fit, x)
        return np.where(self._context.ledger.near_failure(x), np.inf, predictions)

    def _record(self, fit: Floats) -> None:
        context = self._context
        start = context.trace.rows("fits")
        context.trace.table("fits").extend(len(fit), value=fit)
        context.trace.table("metamodels").add(
            step=context.step,
            start=start,
            stop=start + len(fit),
            centre=context.sign * self._centre,
            scale=context.sign * self._scale,
        )
