"""Saturation: which basins are still worth quality steps. A leader is, and at most one rival."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.protocols import Context
from workbench.search.tuned.climb import Climb
from workbench.search.tuned.options import TunedOptions
from workbench.search.tuned.survey import Survey

SETTLED_MERIT = 0.12
"""Of a leader whose model expects next to no gain. Otherwise the leader's merit is 1."""
RIVAL_MERIT = 0.3
LATE_MERIT = 0.012
SHORTLIST = 15


class Basins:
    def __init__(self, context: Context, options: TunedOptions, survey: Survey) -> None:
        self._context, self._options, self._survey = context, options, survey
        self._ledger, size = context.ledger, context.space.dimension
        self.radius = options.saturation_radius * math.sqrt(size)
        self.allowance = 20 + 15 * size
        """U*: the most steps that a rival may take without becoming the leader."""
        good = np.flatnonzero(self._ledger.count)
        self.starts = good.tolist()
        """The points that no quality step made, and from which no climb has begun."""
        means = self._ledger.mean[good]
        self._spread = float(np.median(means) - means.min())
        first = good[survey.model.mean(self._ledger.x[good]).argmin()]
        self.leader = self._begin(first, None)
        self.rival: Climb | None = None
        self.closed: list[Climb] = []
        self._searched_at = 0

    def update(self, period: int, late: bool) -> None:
        """Refits the climbs that took `period` steps, and decides which go on."""
        leader, spent = self.leader, int(self._ledger.count.sum())
        if leader.unseen >= period or spent - leader.fitted_at > 6 * period:
            leader.refit(leader)
        if self.rival and self.rival.unseen >= period / 2:
            self.rival.refit(leader)
        self._judge_rival()
        start = self._upset()
        if start is None and not (self.rival or late) and self._options.rival_basins:
            start = self._fresh_start()
        if start is not None:
            self.closed += [self.rival] if self.rival else []
            self.rival = self._begin(start, self.leader)

    def merits(self, late: bool) -> dict[Climb, float]:
        leader = self.leader
        deviation, least = math.sqrt(leader.noise), 1e-4 * self._spread
        expected = leader.promise + (leader.progress if deviation <= least else 0)
        settled = expected < max(0.03 * deviation, least) and not late
        merits = {leader: SETTLED_MERIT if settled else 1.0}
        return merits | ({self.rival: LATE_MERIT if late else RIVAL_MERIT} if self.rival else {})

    def saturated(self) -> list[int]:
        """The anchors of the closed basins, but for those that turned out to be the leader's."""
        return [climb.anchor for climb in self.closed if self.is_elsewhere(climb.anchor)]

    def is_good(self, point: int) -> bool:
        """Whether it beats three in four of the starts."""
        mean = self._ledger.mean
        return bool(4 * np.count_nonzero(mean[self.starts] < mean[point]) <= len(self.starts))

    def is_elsewhere(self, point: int) -> bool:
        return bool(np.linalg.norm(self._ledger.x[point] - self.leader.centre) > self.radius)

    def finish(self) -> None:
        self.leader.refit(self.leader, rounds=2)
        self._judge_rival()

    def _begin(self, point: int, leader: Climb | None) -> Climb:
        self.starts.remove(point)
        return Climb(self._context, self._options, point, leader)

    def _judge_rival(self) -> None:
        if self.rival is None:
            return
        if self._overtakes(self.rival):
            self.leader, self.rival = self.rival, self.leader
        leader, rival = self.leader, self.rival
        others = [climb.centre for climb in (leader, *self.closed)]
        merged = cdist([rival.centre], others).min() < self.radius / 2
        hope = rival.value - 1.5 * (rival.promise + rival.progress) - 2 * rival.doubt
        if merged or hope > leader.value or rival.steps >= self.allowance:
            self.closed.append(rival)
            self.rival = None

    def _overtakes(self, rival: Climb) -> bool:
        """A model's promise is not enough: the rival's own anchor must have done about as well."""
        leader, mean = self.leader, self._ledger.mean
        shown = mean[rival.anchor] <= mean[leader.anchor] + 3 * math.sqrt(leader.noise)
        tried = rival.steps > len(rival.centre) or mean[rival.anchor] < leader.estimate
        return shown and tried and rival.estimate + rival.risk < leader.estimate + leader.risk

    def _upset(self) -> int | None:
        """A point elsewhere that clearly beats the leader, whatever the metamodel thinks of it."""
        ledger, leader = self._ledger, self.leader
        if not self.starts:
            return None
        best = self.starts[ledger.mean[self.starts].argmin()]
        clearly = ledger.mean[best] < leader.estimate - 3 * math.sqrt(leader.noise)
        elsewhere = np.linalg.norm(ledger.x[best] - leader.centre) > self.radius / 2
        if clearly and not elsewhere:
            self.starts.remove(best)  # The leader's own model takes it in.
        return best if clearly and elsewhere else None

    def _fresh_start(self) -> int | None:
        """The best point that lies outside every known neighbourhood, behind a ridge."""
        survey = self._survey
        if self._searched_at == survey.fitted_at or not self.starts:
            return None
        points = np.array(self.starts[-1000:])
        points = points[survey.model.mean(self._ledger.x[points]).argsort()[:SHORTLIST]]
        x, climbs = self._ledger.x[points], [*self.closed, self.leader]
        known = [place for climb in climbs for place in (climb.origin, climb.centre)]
        free = cdist(x, known).min(axis=1) > self.radius
        for climb in climbs[-4:]:
            free &= ~survey.same_basin(x, climb.centre)
        if free.any():
            return int(points[free.argmax()])
        self._searched_at = survey.fitted_at
        return None
