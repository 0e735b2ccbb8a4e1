"""Model reference adaptive search with a normal model: Hu, Fu and Marcus (2007, 2008).

The first model, which stays in the mixture, is uniform on the domain instead of a wide normal.
"""

import math

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.ledger import LARGEST_VALUE
from workbench.core.options import boolean, choice, integer, number
from workbench.search.initial import feasible_points
from workbench.search.rivals.centre_answer import CentreAnswerOptions, CentreAnswerSearch
from workbench.search.scripted import Script

MAX_REDRAWS = 2
MIN_SD = 1e-6
"""The model's smallest standard deviation, which keeps its covariance invertible."""
RETEST_CAPTION = "Too few beat the threshold of {}, so the point that set it is tried again."


class MrasOptions(CentreAnswerOptions):
    """Holds the options of model reference adaptive search."""

    variant: str = choice(
        "stochastic", {"stochastic": "For noise (SMRAS)", "deterministic": "Without noise (MRAS1)"},
        "Variant",
        "For noise, the threshold is soft, and is simulated again whenever it is not beaten.",
    )  # fmt: skip
    samples: int | None = integer(
        None, (2, 100_000), "First sample size",
        "The points of an iteration, at first. "
        "Auto: the square root of the number of points that the budget buys, and at least 10.",
        symbol="N", common=True, unset="auto", stops=(10, 15, 20, 30, 50, 100, 500, 1000),
    )  # fmt: skip
    elite_share: float | None = number(
        None, (0, 1), "Elite share",
        "The best share of a sample sets the threshold, at first. Auto: 0.15, or three points.",
        closed=(False, True), symbol="ρ", common=True, unset="auto",
        stops=(0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5),
    )  # fmt: skip
    least_elite: int | None = integer(
        None, (1, 100_000), "Smallest elite",
        "Fewer points than this do not move the model. Auto: half of the first elite, or 2.",
        symbol="Nmin", unset="auto", stops=(1, 2, 3, 5, 10, 20, 50),
    )  # fmt: skip
    smoothing: float = number(
        0.5, (0, 1), "Smoothing", "How far the model moves towards the elite's in one iteration.",
        closed=(False, True), symbol="v", stops=(0.1, 0.2, 0.3, 0.5, 0.7, 1),
    )  # fmt: skip
    mixing: float = number(
        0.05, (0, 1), "Uniform share", "The share of points drawn from the whole domain.",
        closed=(False, False), symbol="λ", stops=(0.01, 0.02, 0.05, 0.1, 0.2, 0.5),
    )  # fmt: skip
    improvement: float | None = number(
        None, (0, LARGEST_VALUE), "Least improvement",
        "By how much the threshold must improve, in the objective's units; half of it without "
        "noise. Auto: a hundredth of the distance from a sample's best value to its median.",
        symbol="ε", unset="auto", stops=(0, 1e-5, 0.001, 0.01, 0.1, 1),
    )  # fmt: skip
    sharpness: float | None = number(
        None, (0, LARGEST_VALUE), "Sharpness",
        "In iteration k a value y weighs exp(−r k y). Auto: 0.3 over the distance from a "
        "sample's best value to its median.",
        symbol="r", unset="auto", stops=(0, 1e-4, 0.01, 0.1, 1, 10),
    )  # fmt: skip
    sample_growth: float = number(
        1.04, (1, 10), "Sample growth",
        "The sample grows by this when the threshold is not beaten.",
        symbol="α", stops=(1, 1.04, 1.1, 1.2, 1.5, 2),
    )  # fmt: skip
    replication_growth: float = number(
        1.0, (1, 10), "Replication growth",
        "Each point's replications grow by this in every iteration, rounded up to whole visits.",
        stops=(1, 1.01, 1.05, 1.1, 1.2), when={"variant": ("stochastic",)},
    )  # fmt: skip
    temper: bool = boolean(
        True, "Temper the weights",
        "Flatten the weights until half of the elite counts. Untempered, one point of a small "
        "sample can take nearly all the weight.",
    )  # fmt: skip


def elite_size(sorted_y: Floats, share: float, target: float, min_size: int) -> int:
    """Returns how many values make the elite, or 0 if too few reach the target (step 2)."""
    full_size = math.ceil(round(share * len(sorted_y), 9))
    reached = int(np.count_nonzero((sorted_y <= target) & (sorted_y < np.inf)))
    return min(reached, full_size) if reached >= min(full_size, min_size) else 0


def elite_membership(y: Floats, threshold: float, softness: float) -> Floats:
    """Returns 1 up to the threshold, falling to 0 over a further `softness`. Failures get 0."""
    if softness and threshold < math.inf:
        return 1 - (y - threshold).clip(0, softness) / softness
    return ((y <= threshold) & (y < np.inf)).astype(float)


def normalize_weights(log_weights: Floats, temper: bool) -> Floats:
    """Returns weights that sum to 1, tempered if asked until their effective number is half."""
    weights = np.exp(log_weights - log_weights.max())
    while temper and weights.sum() ** 2 < len(weights) / 2 * (weights @ weights):
        log_weights = 0.7 * log_weights
        weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


class Mras(CentreAnswerSearch):
    """Samples a normal model and refits it to the elite: MRAS₁, or SMRAS under noise."""

    title = "Model reference adaptive search"
    Options = MrasOptions

    def script(self) -> Script[None]:
        options, sketch, sign = self.options, self.sketch, self.context.sign
        noisy, budget = options.variant == "stochastic", self.context.budget
        size = options.samples or max(round(math.sqrt(budget / options.replications)), 10)
        share = options.elite_share or max(0.15, min(3 / size, 0.5))
        threshold, visits, k = math.inf, 1, 0
        min_elite = options.least_elite or max(math.ceil(share * size / 2), 2)
        self.mean, self.covariance = self.domain.centre, np.eye(self.dimension) / 12
        x = threshold_x = feasible_points("latin", size, self.domain, self.rng)
        log_densities = np.zeros(len(x))
        sketch.announce("The first sample spreads {} points over the domain.", len(x))
        while True:
            result = yield x.repeat(visits, axis=0)  # Step 1
            x, y = result.x[::visits], _row_means(result.y.reshape(-1, visits))
            order = y.argsort(kind="stable")
            finite_y = y[order[: np.count_nonzero(y < np.inf)]]
            spread = float(finite_y[len(finite_y) // 2] - finite_y[0]) if len(finite_y) else 0.0
            epsilon = spread / 100 if options.improvement is None else options.improvement
            target = threshold - (epsilon if noisy else epsilon / 2)
            if rank := elite_size(y[order], share, target, min_elite):  # Step 2
                share = min(share, rank / len(y))
                threshold, threshold_x = float(y[order[rank - 1]]), x[order[rank - 1]][None]
            else:
                size = min(math.ceil(options.sample_growth * size), max(budget, size))
                if noisy and threshold < math.inf:
                    sketch.announce(RETEST_CAPTION, sign * threshold)
                    retest = yield threshold_x.repeat(visits, axis=0)
                    threshold = float(_row_means(retest.y[None])[0])
            membership = elite_membership(y, threshold, epsilon if noisy else 0.0)
            elite = np.flatnonzero(membership)
            if len(elite) >= min(min_elite, len(y)):  # Step 3
                losses = self._scale_losses(y[elite] - finite_y[0], spread)
                log_weights = np.log(membership[elite]) - k * losses - log_densities[elite]
                self._refit(x[elite], normalize_weights(log_weights, options.temper))
                caption = "The model moves towards an elite of {}, with a threshold of {}."
                sketch.report(caption, len(elite), sign * min(threshold, finite_y[-1]))
            else:
                sketch.report("An elite of {} is too small to move the model.", len(elite))
            self.update_centre(self.mean, result.points[::visits])
            k += 1
            if noisy:
                visits = min(math.ceil(options.replication_growth * visits), budget // size + 1)
            root = self._covariance_root()
            sketch.rings("Elite", x[elite])
            sketch.ellipse("Model (2 deviations)", self.mean, 2 * root)
            caption = "Iteration {} draws {} points, most from the normal model."
            sketch.announce(caption, k + 1, size)
            x, log_densities = self._sample_mixture(size, root)

    def _scale_losses(self, losses: Floats, spread: float) -> Floats:
        """Multiplies by the sharpness r, which by default follows the sample's spread."""
        if self.options.sharpness is not None:
            return self.options.sharpness * losses
        return 0.3 * np.minimum(losses, 1e3 * spread) / spread if spread else np.zeros(len(losses))

    def _refit(self, x: Floats, weights: Floats) -> None:
        """Moves the model towards the weighted mean and covariance of the elite (step 4)."""
        mean, share = weights @ x, self.options.smoothing
        offsets = x - mean
        covariance = (offsets.T * weights) @ offsets
        self.mean = share * mean + (1 - share) * self.mean
        self.covariance = share * covariance + (1 - share) * self.covariance

    def _covariance_root(self) -> Floats:
        """Returns the Cholesky factor, widened so that neighbouring integers stay within reach."""
        floor = np.maximum(self.domain.integer_steps / 4, MIN_SD)
        return np.linalg.cholesky(self.covariance + np.diag(floor**2))

    def _sample_mixture(self, count: int, root: Floats) -> tuple[Floats, Floats]:
        """Returns points of the mixture, and its log density where each was drawn."""
        mixing, x = self.options.mixing, np.empty((count, self.dimension))
        outside = np.ones(count, dtype=bool)
        for _ in range(1 + MAX_REDRAWS):
            x[outside] = self.mean + self.rng.standard_normal(x[outside].shape) @ root.T
            outside[:] = ((x < 0) | (x > 1)).any(axis=1)
        if uniform := self.rng.binomial(count, mixing):
            x[:uniform] = self.domain.sample(uniform, self.rng)
        z = np.linalg.solve(root, (x - self.mean).T)
        normal = -(z**2).sum(axis=0) / 2 - np.log(math.sqrt(2 * math.pi) * root.diagonal()).sum()
        log_densities = np.logaddexp(math.log1p(-mixing) + normal, math.log(mixing))
        return self.domain.repair(x, self.mean), log_densities


def _row_means(y: Floats) -> Floats:
    """Returns the mean of each row's visits that did not fail, or +inf if all did."""
    good = y < np.inf
    counts = good.sum(axis=1)
    return np.where(counts, y.sum(axis=1, where=good) / np.maximum(counts, 1), np.inf)
