"""Saturation: which basins are still worth quality steps. A leader is, and at most one rival."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.protocols import RunContext
from workbench.search.tuned.global_surrogate import GlobalSurrogate
from workbench.search.tuned.local_search import LocalSearch
from workbench.search.tuned.options import TunedOptions

CONVERGED_LEADER_SCORE = 0.12
"""Of a leader whose model expects next to no gain. Otherwise the leader's merit is 1."""
RIVAL_SCORE = 0.3
FINAL_PHASE_RIVAL_SCORE = 0.012
MAX_START_CANDIDATES = 15


class BasinTracker:
    def __init__(self, context: RunContext, options: TunedOptions, survey: GlobalSurrogate) -> None:
        self._context, self._options, self._surrogate = context, options, survey
        self._ledger, size = context.ledger, context.space.dimension
        self.radius = options.saturation_radius * math.sqrt(size)
        self.max_rival_steps = 20 + 15 * size
        """U*: the most steps that a rival may take without becoming the leader."""
        good = np.flatnonzero(self._ledger.count)
        self.exploration_points = good.tolist()
        """The points that no quality step made, and from which no climb has begun."""
        means = self._ledger.mean[good]
        self._value_spread = float(np.median(means) - means.min())
        first = good[survey.model.mean(self._ledger.x[good]).argmin()]
        self.leader = self._start_search(first, None)
        self.rival: LocalSearch | None = None
        self.closed: list[LocalSearch] = []
        self._exhausted_at = 0

    def update(self, refit_period: int, final_phase: bool) -> None:
        """Refits the climbs that took `period` steps, and decides which go on."""
        leader, spent = self.leader, int(self._ledger.count.sum())
        if leader.steps_since_fit >= refit_period or spent - leader.fitted_at > 6 * refit_period:
            leader.refit(leader)
        if self.rival and self.rival.steps_since_fit >= refit_period / 2:
            self.rival.refit(leader)
        self._review_rival()
        start = self._start_beating_leader()
        if start is None and not (self.rival or final_phase) and self._options.rival_basins:
            start = self._start_in_new_basin()
        if start is not None:
            self.closed += [self.rival] if self.rival else []
            self.rival = self._start_search(start, self.leader)

    def quality_scores(self, late: bool) -> dict[LocalSearch, float]:
        leader = self.leader
        deviation, least = math.sqrt(leader.noise_variance), 1e-4 * self._value_spread
        expected = leader.expected_improvement + (
            leader.recent_progress if deviation <= least else 0
        )
        settled = expected < max(0.03 * deviation, least) and not late
        merits = {leader: CONVERGED_LEADER_SCORE if settled else 1.0}
        return merits | (
            {self.rival: FINAL_PHASE_RIVAL_SCORE if late else RIVAL_SCORE} if self.rival else {}
        )

    def saturated_anchors(self) -> list[int]:
        """The anchors of the closed basins, but for those that turned out to be the leader's."""
        return [climb.anchor for climb in self.closed if self.is_outside_leader(climb.anchor)]

    def is_good(self, point: int) -> bool:
        """Whether it beats three in four of the starts."""
        mean = self._ledger.mean
        return bool(
            4 * np.count_nonzero(mean[self.exploration_points] < mean[point])
            <= len(self.exploration_points)
        )

    def is_outside_leader(self, point: int) -> bool:
        return bool(np.linalg.norm(self._ledger.x[point] - self.leader.centre) > self.radius)

    def final_refit(self) -> None:
        self.leader.refit(self.leader, rounds=2)
        self._review_rival()

    def _start_search(self, point: int, leader: LocalSearch | None) -> LocalSearch:
        self.exploration_points.remove(point)
        return LocalSearch(self._context, self._options, point, leader)

    def _review_rival(self) -> None:
        if self.rival is None:
            return
        if self._overtakes(self.rival):
            self.leader, self.rival = self.rival, self.leader
        leader, rival = self.leader, self.rival
        others = [climb.centre for climb in (leader, *self.closed)]
        merged = cdist([rival.centre], others).min() < self.radius / 2
        hope = (
            rival.centre_value
            - 1.5 * (rival.expected_improvement + rival.recent_progress)
            - 2 * rival.posterior_sd
        )
        if merged or hope > leader.centre_value or rival.steps >= self.max_rival_steps:
            self.closed.append(rival)
            self.rival = None

    def _overtakes(self, rival: LocalSearch) -> bool:
        """A model's promise is not enough: the rival's own anchor must have done about as well."""
        leader, mean = self.leader, self._ledger.mean
        shown = mean[rival.anchor] <= mean[leader.anchor] + 3 * math.sqrt(leader.noise_variance)
        tried = rival.steps > len(rival.centre) or mean[rival.anchor] < leader.estimate
        return (
            shown
            and tried
            and rival.estimate + rival.answer_sd < leader.estimate + leader.answer_sd
        )

    def _start_beating_leader(self) -> int | None:
        """A point elsewhere that clearly beats the leader, whatever the metamodel thinks of it."""
        ledger, leader = self._ledger, self.leader
        if not self.exploration_points:
            return None
        best = self.exploration_points[ledger.mean[self.exploration_points].argmin()]
        clearly = ledger.mean[best] < leader.estimate - 3 * math.sqrt(leader.noise_variance)
        elsewhere = np.linalg.norm(ledger.x[best] - leader.centre) > self.radius / 2
        if clearly and not elsewhere:
            self.exploration_points.remove(best)  # The leader's own model takes it in.
        return best if clearly and elsewhere else None

    def _start_in_new_basin(self) -> int | None:
        """The best point that lies outside every known neighbourhood, behind a ridge."""
        survey = self._surrogate
        if self._exhausted_at == survey.fitted_at or not self.exploration_points:
            return None
        points = np.array(self.exploration_points[-1000:])
        points = points[survey.model.mean(self._ledger.x[points]).argsort()[:MAX_START_CANDIDATES]]
        x, climbs = self._ledger.x[points], [*self.closed, self.leader]
        known = [place for climb in climbs for place in (climb.origin, climb.centre)]
        free = cdist(x, known).min(axis=1) > self.radius
        for climb in climbs[-4:]:
            free &= ~survey.in_same_basin(x, climb.centre)
        if free.any():
            return int(points[free.argmax()])
        self._exhausted_at = survey.fitted_at
        return None
