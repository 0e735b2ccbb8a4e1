"""Model reference adaptive search with a normal model: Hu, Fu and Marcus (2007, 2008).

The first model, which stays in the mixture, is uniform on the domain instead of a wide normal.
"""

import math

import numpy as np

from workbench.core.arrays import Floats
from workbench.search.initial import feasible_points
from workbench.search.rivals.centre_answer import CentreAnswerSearch
from workbench.search.rivals.mras_options import MrasOptions
from workbench.search.scripted import Script

REDRAWS = 2
MIN_SD = 1e-6
"""The model's least deviation, which keeps its matrix invertible."""


def elite_size(ranked: Floats, share: float, target: float, least: int) -> int:
    """Step 2: how many of the sorted values make the elite, or 0 if too few reach the target."""
    wanted = math.ceil(round(share * len(ranked), 9))
    reached = int(np.count_nonzero((ranked <= target) & (ranked < np.inf)))
    return wanted if reached >= wanted else reached if reached >= least else 0


def elite_membership(y: Floats, threshold: float, softness: float) -> Floats:
    """1 up to the threshold, falling to 0 over a further `softness`. Failures have 0."""
    if softness and threshold < math.inf:
        return 1 - (y - threshold).clip(0, softness) / softness
    return ((y <= threshold) & (y < np.inf)).astype(float)


def normalize_weights(logs: Floats, temper: bool) -> Floats:
    """Weights from their logarithms, flattened if asked until their effective number is half."""
    weights = np.exp(logs - logs.max())
    while temper and weights.sum() ** 2 < len(weights) / 2 * (weights @ weights):
        logs = 0.7 * logs
        weights = np.exp(logs - logs.max())
    return weights / weights.sum()


class Mras(CentreAnswerSearch):
    title = "Model reference adaptive search"
    Options = MrasOptions

    def script(self) -> Script:
        options, sketch, sign = self.options, self.sketch, self.context.sign
        noisy, budget = options.variant == "stochastic", self.context.budget
        size = options.samples or max(round(math.sqrt(budget / options.replications)), 10)
        share = options.elite_share or max(0.15, min(3 / size, 0.5))
        threshold, visits, k = math.inf, 1, 0
        least = options.least_elite or max(math.ceil(share * size / 2), 2)
        self.mean, self.covariance = self.domain.centre, np.eye(self.dimension) / 12
        x = setter = feasible_points("latin", size, self.domain, self.rng)
        densities = np.zeros(len(x))
        sketch.announce("The first sample spreads {} points over the domain.", len(x))
        while True:
            outcome = yield x.repeat(visits, axis=0)  # Step 1
            x, y = outcome.x[::visits], _row_means(outcome.y.reshape(-1, visits))
            order = y.argsort(kind="stable")
            good = y[order[: np.count_nonzero(y < np.inf)]]
            spread = float(good[len(good) // 2] - good[0]) if len(good) else 0.0
            gain = spread / 100 if options.improvement is None else options.improvement
            target = threshold - (gain if noisy else gain / 2)
            if rank := elite_size(y[order], share, target, least):  # Step 2
                share = min(share, rank / len(y))
                threshold, setter = float(y[order[rank - 1]]), x[order[rank - 1]][None]
            else:
                size = min(math.ceil(options.sample_growth * size), max(budget, size))
                if noisy and threshold < math.inf:
                    sketch.announce(
                        "Too few beat the threshold of {}, so the point that set it is tried "
                        "again.", sign * threshold,
                    )  # fmt: skip
                    again = yield setter.repeat(visits, axis=0)
                    threshold = float(_row_means(again.y[None])[0])
            belongs = elite_membership(y, threshold, gain if noisy else 0.0)
            elite = np.flatnonzero(belongs)
            if len(elite) >= min(least, len(y)):
                losses = y[elite] - good[0]
                if options.sharpness is not None:
                    losses = options.sharpness * losses
                elif spread:
                    losses = 0.3 * np.minimum(losses, 1e3 * spread) / spread
                else:
                    losses = np.zeros(len(elite))
                logs = np.log(belongs[elite]) - k * losses - densities[elite]  # Step 3
                self._refit(x[elite], normalize_weights(logs, options.temper))
                sketch.report(
                    "The model moves towards an elite of {}, with a threshold of {}.",
                    len(elite), sign * min(threshold, good[-1]),
                )  # fmt: skip
            else:
                sketch.report("An elite of {} is too small to move the model.", len(elite))
            self.update_centre(self.mean, outcome.points[::visits])
            k += 1
            if noisy:
                visits = min(math.ceil(options.replication_growth * visits), budget // size + 1)
            root = self._covariance_root()
            sketch.rings("Elite", x[elite])
            sketch.ellipse("Model (2 deviations)", self.mean, 2 * root)
            sketch.announce(
                "Iteration {} draws {} points, most from the normal model.", k + 1, size
            )
            x, densities = self._sample_mixture(size, root)

    def _refit(self, x: Floats, weights: Floats) -> None:
        """Step 4."""
        mean, share = weights @ x, self.options.smoothing
        offsets = x - mean
        covariance = (offsets.T * weights) @ offsets
        self.mean = share * mean + (1 - share) * self.mean
        self.covariance = share * covariance + (1 - share) * self.covariance

    def _covariance_root(self) -> Floats:
        """Of the covariance, widened so that an integer's neighbours stay within reach."""
        floor = np.maximum(self.domain.integer_steps / 4, MIN_SD)
        return np.linalg.cholesky(self.covariance + np.diag(floor**2))

    def _sample_mixture(self, count: int, root: Floats) -> tuple[Floats, Floats]:
        """Points of the mixture, and the logarithm of its density where each was drawn."""
        mixing, x = self.options.mixing, np.empty((count, self.dimension))
        outside = np.ones(count, dtype=bool)
        for _ in range(1 + REDRAWS):
            x[outside] = self.mean + self.rng.standard_normal(x[outside].shape) @ root.T
            outside[:] = ((x < 0) | (x > 1)).any(axis=1)
        if uniform := self.rng.binomial(count, mixing):
            x[:uniform] = self.domain.sample(uniform, self.rng)
        z = np.linalg.solve(root, (x - self.mean).T)
        normal = -(z**2).sum(axis=0) / 2 - np.log(math.sqrt(2 * math.pi) * root.diagonal()).sum()
        densities = np.logaddexp(math.log1p(-mixing) + normal, math.log(mixing))
        return self.domain.repair(x, self.mean), densities


def _row_means(y: Floats) -> Floats:
    """Of each row's visits that did not fail, or +inf."""
    good = y < np.inf
    counts = good.sum(axis=1)
    return np.where(counts, y.sum(axis=1, where=good) / np.maximum(counts, 1), np.inf)
