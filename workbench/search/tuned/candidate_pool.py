"""Candidates and what a model believes of them, kept up as some are taken."""

import numpy as np
from scipy.special import ndtr

from workbench.core.arrays import Floats, Ints
from workbench.metamodels.additive_gp import AdditiveGP

MAX_CONTENDERS = 30
LOOK_AHEAD_REPLICATIONS = 10
"""One noisy replication seldom changes a decision, so a candidate is judged by this many."""


class CandidatePool:
    """Taking a candidate narrows the covariance at once, which spreads a batch out."""

    def __init__(self, model: AdditiveGP, x: Floats) -> None:
        self._model, self.x, self.warp, self.error = model, x, model.warp, model.error_variance
        self.mean, self._covariance = model.mean_and_covariance(x)
        self._best = int(self.mean.argmin())
        self._contenders = np.argsort(self.mean - 2 * self._difference_sd(self._best))[
            :MAX_CONTENDERS
        ]

    @property
    def variance(self) -> Floats:
        return np.maximum(self._covariance.diagonal(), 0)

    def lower_confidence_bounds(self, deviations: float) -> Floats:
        return self.mean - deviations * np.sqrt(self.variance)

    def expected_improvement(self, against: int) -> float:
        """The most by which any candidate is expected to beat that one, in the outputs' units."""
        doubt = self._difference_sd(against)
        z = ((self.mean[against] - self.mean) / doubt).clip(-30, 30)
        gains = doubt * (z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))
        return float(gains.max() * self.warp.unit)

    def knowledge_gradient(self) -> Floats:
        """How much a replication of each candidate should improve the choice among the hopefuls.

        It adds up a pairwise knowledge gradient: the expected gain from changing our mind between
        the best and each hopeful. The normal loss function is replaced by a cheap look-alike.
        """
        hopefuls, best = self._contenders, self._best
        ahead = self.variance + self.error / LOOK_AHEAD_REPLICATIONS
        swing = abs(self._covariance[hopefuls] - self._covariance[best]) / np.sqrt(ahead) + 1e-30
        z = np.minimum((self.mean[hopefuls, None] - self.mean[best]) / swing, 30)
        gain = (swing * np.exp(-(z**2) / 2) / (1 + z * (1.2 + z))).sum(axis=0)
        return gain * ahead / (self.variance + self.error)

    def condition_on(self, chosen: int, replications: int = 1) -> None:
        spread = self.variance[chosen] + self.error / replications
        lesson = self._covariance[chosen] / np.sqrt(spread)
        self._covariance -= np.outer(lesson, lesson)

    def condition_on_pending(self, x: Floats) -> None:
        """Narrows the covariance as taking these places would. It must come before any `take`."""
        size, joint = len(self.x), self._model.mean_and_covariance(np.vstack([self.x, x]))[1]
        cross, among = joint[:size, size:], joint[size:, size:] + self.error * np.eye(len(x))
        self._covariance -= cross @ np.linalg.lstsq(among, cross.T)[0]

    def predictions(self, some: Ints) -> Floats:
        return self.warp.inverse(self.mean[some])

    def _difference_sd(self, against: int) -> Floats:
        """The deviation of each candidate's difference from that one."""
        covariance = self._covariance
        spread = covariance.diagonal() + covariance[against, against] - 2 * covariance[against]
        return np.sqrt(np.maximum(spread, 1e-30))
