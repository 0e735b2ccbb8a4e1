"""The quality criterion: a local model that follows one basin down to its floor."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.protocols import RunContext
from workbench.metamodels.additive_gp import NUGGET, AdditiveGP, Hyperparameters, TrainingData
from workbench.metamodels.additive_kernel import CoordinateFrame
from workbench.search.golden.proposals import Candidates, ProposalRule, truncated_normal
from workbench.search.golden.published_options import CANDIDATES_PER_STEP
from workbench.search.tuned import shape
from workbench.search.tuned.candidate_pool import CandidatePool
from workbench.search.tuned.newton import minimize_mean
from workbench.search.tuned.options import TunedOptions

MIN_VARIANCES = np.array([1, 1e-3, 0.1, 1e-5, 1e-4, 1e-2, 1e-7, 1e-8, 1e-9, 1e-10, 0])
MAX_POINTS = 300
NOISY_MODEL_POINTS = 150
SD_PENALTY = 0.5
"""Places are compared by their mean plus this many deviations."""
NOISELESS_SD_PENALTY = 2
"""In its place for the answer without noise, where a simulated value is certain."""
UNGUIDED_SD = 0.04


class LocalSearch:
    def __init__(
        self, context: RunContext, options: TunedOptions, start: int, leader: "LocalSearch | None"
    ) -> None:
        self._ledger, self._domain = context.ledger, context.domain
        self._options, self._rng = options, context.streams.search
        self.anchor = start
        """The simulated point that the model likes best."""
        self.origin = self.centre = self.answer = self._ledger.x[start].copy()
        self.centre_value = self.estimate = float(self._ledger.mean[start])
        """The model's smooth value at `centre`, and its full estimate at `answer`."""
        self.posterior_sd = self.answer_sd = math.inf
        """The deviations of those two."""
        self.steps = self.steps_since_fit = 0
        noise = leader.noise_variance if leader else self._ledger.pooled_variance
        self._shape = np.eye(len(self.centre))
        self._hyperparameters = Hyperparameters.initial(
            MIN_VARIANCES, noise, trend=options.trend, warp=options.warp
        )
        self._replications, self._queued_repeats = 1, list[Candidates]()
        self._history: list[tuple[int, float]] = []
        self.refit(leader, rounds=4)

    @property
    def noise_variance(self) -> float:
        return self._hyperparameters.noise_variance

    @property
    def recent_progress(self) -> float:
        """How far the value fell lately. Infinite while it is too early to tell."""
        lately = self.steps - 2 * len(self.centre) - 6
        earlier = next((value for steps, value in self._history[::-1] if steps <= lately), None)
        return math.inf if earlier is None else max(earlier - self.centre_value, 0)

    def refit(self, leader: "LocalSearch | None", rounds: int = 1) -> None:
        """A rival keeps to its own side of the `leader`. The leader may jump to any good point."""
        ledger, size = self._ledger, len(self.centre)
        # Huge penalties can inflate the estimate beyond anything that replications have shown.
        if not self.noise_variance or self.noise_variance > 1e4 * ledger.pooled_variance > 0:
            self._hyperparameters = replace(
                self._hyperparameters, noise_variance=ledger.pooled_variance
            )
        points, distances = self._training_points()
        radius = max(distances[int(0.9 * (len(points) - 1))], 1e-9) if len(points) > 1 else 0.5
        counts = ledger.count[points]
        sample = TrainingData(
            ledger.x[points], ledger.mean[points], counts, ledger.variance[points] * (counts - 1)
        )
        model = AdditiveGP(
            sample,
            CoordinateFrame(self.centre, self._shape / radius),
            self._hyperparameters,
            rounds,
        )
        self._hyperparameters = model.hyperparameters
        # Failed steps pile up near the centre and shorten this; steps that move on lengthen it.
        reach = max(distances[min(size + 3, len(points) - 1)] / radius, 1e-6)
        open_to = (leader in (None, self)) | (distances <= 1.5 * reach * radius)
        target = self._move_centre(model, points, open_to, reach)
        if self._options.learn_shape:
            rate = min(max(self.steps_since_fit, 1) / size, 0.4)
            self._shape = shape.adapt_shape(self._shape, model, self.centre, rate)
        x = self._candidates(model, target, reach)
        if leader and leader is not self:
            x = x[cdist(x, [self.centre, leader.centre]).argmin(axis=1) == 0]
        self._pool = CandidatePool(model, x)
        self.expected_improvement = self._pool.expected_improvement(against=0)
        self.steps_since_fit, self.fitted_at = 0, int(ledger.count.sum())
        self._history = [*self._history[-50:], (self.steps, self.centre_value)]

    def propose(self, hopeful: bool) -> Candidates:
        """A hopeful step goes where the value may be lowest; others, where most is learnt."""
        self.steps += 1
        self.steps_since_fit += 1
        pool = self._pool
        if self._queued_repeats:
            return self._queued_repeats.pop()
        if not self._options.guided_steps:
            anchor = self._ledger.x[self.anchor]
            spread = np.maximum(UNGUIDED_SD, self._domain.integer_steps / 2)
            cloud = self._domain.repair(
                truncated_normal(anchor, spread, CANDIDATES_PER_STEP, self._rng), anchor
            )
            return Candidates(cloud, np.full(CANDIDATES_PER_STEP, np.nan), 0)
        if self.steps_since_fit == 1 and pool.variance[0] > pool.error:
            # The model is less sure of its lowest point than one replication would be.
            way, ranking = ProposalRule.LOWEST_MEAN, pool.mean
        elif hopeful or not self._options.value_of_information:
            way, ranking = ProposalRule.LOWER_BOUND, pool.lower_confidence_bounds(2)
        else:
            way, ranking = ProposalRule.KNOWLEDGE_GRADIENT, -pool.knowledge_gradient()
        shown = np.argsort(ranking, kind="stable")[:CANDIDATES_PER_STEP]
        pool.condition_on(shown[0], self._replications)
        values = pool.predictions(shown)
        self._queued_repeats = [
            Candidates(pool.x[shown[:1]], values[:1], 0, ProposalRule.REPEAT)
        ] * (self._replications - 1)
        return Candidates(pool.x[shown], values, 0, way)

    def is_beaten_by(self, mean: float) -> bool:
        """Whether a point with this mean is a better answer. It may be newer than the fit."""
        exact = not self._ledger.pooled_variance
        return exact and mean <= self.estimate + NOISELESS_SD_PENALTY * self.answer_sd

    def condition_on_pending(self, x: Floats) -> None:
        """Counts on results at these places, which it did not propose, until the next refit."""
        self._pool.condition_on_pending(x)

    def _training_points(self) -> tuple[Ints, Floats]:
        """The model's points, nearest first.

        Under noise they reach out to where the surface clearly rises. As that area fills up, each
        new point is replicated more, so that a model of bounded size still holds most of the data.
        """
        ledger, size = self._ledger, len(self.centre)
        good = np.flatnonzero(ledger.count)
        distances = np.linalg.norm((ledger.x[good] - self.centre) @ self._shape, axis=1)
        order = distances.argsort(kind="stable")
        usual = min(20 + 10 * size + size**2 // 4, MAX_POINTS)
        chosen = order[:usual]
        if self.noise_variance and self._history:
            flat = ledger.mean[good[order]] < self.centre_value + 5 * math.sqrt(self.noise_variance)
            mostly_flat = np.flatnonzero(2 * flat.cumsum() > np.arange(len(flat)))
            within = order[: max(usual, mostly_flat.max(initial=0) + 1)]
            counts, most = ledger.count[good[within]], max(usual, NOISY_MODEL_POINTS)
            chosen = within[np.sort(np.argsort(-counts, kind="stable")[:most])]
            self._replications = 1 + int(counts @ flat[: len(within)] / (0.8 * most))
        return good[chosen], distances[chosen]

    def _move_centre(self, model: AdditiveGP, points: Ints, open_to: Bools, reach: float) -> Floats:
        """Moves the centre as far as the model is sure, and returns the model's lowest point."""
        ledger = self._ledger
        mean, doubt = model.posterior_at_data(with_nugget=False)
        self.anchor = int(points[np.where(open_to, mean + SD_PENALTY * doubt, np.inf).argmin()])
        starts = np.array([self.centre, ledger.x[self.anchor]])
        mean, doubt = model.mean_and_sd(starts)
        start = starts[(mean + SD_PENALTY * doubt).argmin()]
        target = minimize_mean(model, start, reach, self._domain)
        line = self._domain.repair(start + (target - start) * np.linspace(0, 1, 5)[:, None], start)
        line = np.vstack([starts[1], line[~ledger.near_failure(line)]])
        mean, doubt = model.mean_and_sd(line)
        best = (mean + SD_PENALTY * doubt).argmin()
        self.centre, self.centre_value = line[best], float(model.warp.inverse(mean[best]))
        self.posterior_sd = float(doubt[best] * model.warp.unit)
        self._choose_answer(model, points, open_to, mean[best], doubt[best])
        return target

    def _choose_answer(
        self, model: AdditiveGP, points: Ints, open_to: Bools, mean: float, doubt: float
    ) -> None:
        """The surest of the model's points and the centre, which has this `mean` and `doubt`."""
        # The centre's grain is unknown, and a simulated point's is partly known.
        means, doubts = model.posterior_at_data(with_nugget=True)
        means = np.append(np.where(open_to, means, np.inf), mean)
        doubts = np.append(doubts, math.sqrt(doubt**2 + model.variances[NUGGET]))
        surest = (
            means + (SD_PENALTY if self.noise_variance else NOISELESS_SD_PENALTY) * doubts
        ).argmin()
        self.answer = self._ledger.x[points[surest]].copy() if surest < len(points) else self.centre
        self.estimate = float(model.warp.inverse(means[surest]))
        self.answer_sd = float(doubts[surest] * model.warp.unit)

    def _candidates(self, model: AdditiveGP, target: Floats, reach: float) -> Floats:
        """The centre, then `target` and draws around it."""
        rng, ledger, steps = self._rng, self._ledger, self._domain.integer_steps
        offsets = shape.sample_offsets(
            model, target, reach, rng, along_valleys=self._options.learn_shape
        )
        if steps.any():  # However small the scale, neighbouring whole values are tried.
            hops = rng.random(offsets.shape) < 0.7 / len(steps)
            offsets += hops * rng.choice([-1, 1], offsets.shape) * steps
        x = np.vstack([target, self._domain.repair(target + offsets, target)])
        return np.vstack([self.centre, x[~ledger.near_failure(x)]])
