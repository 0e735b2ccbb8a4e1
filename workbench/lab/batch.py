"""Turns the search's proposals into a batch that a person can run: rounded, new, and spread out."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.arrays import Bools, Floats
from workbench.core.feasibility.domain import Domain
from workbench.lab.dials import settable
from workbench.lab.evidence import MAX_ROWS, Evidence
from workbench.lab.reasons import Reasons
from workbench.lab.resumed import Resumed
from workbench.search.golden import proposals
from workbench.search.golden.proposals import Way
from workbench.search.golden.record import Draw
from workbench.search.golden.scores import Criterion

APART = 0.04
"""The search's proposals keep this share of the box's diagonal from all that is planned."""
DRAWS = 12
SAMPLES = 40


@dataclass(frozen=True)
class Suggestion:
    x: Floats
    kind: str
    """start, space, quality, metamodel or repeat."""
    reason: str
    predicted: float = math.nan


class Batch:
    def __init__(self, evidence: Evidence, seed: int) -> None:
        self._evidence, self._ledger = evidence, evidence.ledger
        self._domain, self._reasons = Domain(evidence.space), Reasons(evidence)
        # The opening design stays put as the table grows. All other draws must not.
        first = seed * (MAX_ROWS + 1)
        self._opening = Resumed(evidence, self._domain, first).opening
        self.search = Resumed(evidence, self._domain, first + int(evidence.used.sum()))
        means = self._ledger.mean[self._ledger.count > 0]
        self.needed = min(evidence.space.dimension + 2, len(self._opening))
        """How many settings must have a result before there is a model."""
        if len(means) >= self.needed and np.ptp(means):
            self.search.fit()

    def next(self) -> Suggestion | None:
        """None once every setting that there is has been planned."""
        found = self._start() or self._drawn() or self._gap() or self._repeat()
        if found:
            self.search.planned = np.vstack([self.search.planned, self._evidence.on_cube(found.x)])
        return found

    @property
    def _known(self) -> Floats:
        return np.vstack([self._ledger.x, self.search.planned])

    def _start(self) -> Suggestion | None:
        size, made = len(self._opening), len(np.unique(self._known, axis=0))
        x, unit = self._rounded(self._opening)
        fresh = _gaps(unit, self._known) > 0
        if self._ledger.count.any():
            fresh &= ~self._ledger.near_failure(unit)
        if made >= size or not fresh.any():
            return None
        chosen = np.where(fresh, _gaps(unit, self._known), -1).argmax()
        return Suggestion(x[chosen], "start", self._reasons.start(made + 1, size))

    def _drawn(self) -> Suggestion | None:
        """The search's best candidate that is clear, from the first draw that has one."""
        for _ in range(DRAWS if self.search.basins else 0):
            draw = self.search.draw()[1]
            candidates, space = draw.candidates, draw.criterion == Criterion.SPACE
            x, unit = self._rounded(candidates.x)
            if candidates.way == Way.REPEAT:
                if self._is_leader(draw) and not self._is_planned(draw.reference):
                    return self._repeat_of(draw.reference)
                continue
            order = np.array([candidates.chosen]) if space else np.arange(len(x))
            for i in order[self._clear(unit[order])][:1]:
                if space:
                    reason = self._reasons.space(unit[i], self._known, candidates.way)
                    return Suggestion(x[i], "space", reason)
                value = self._evidence.sign * float(candidates.figures[i])
                reason = self._reasons.modelled(draw, value, self._is_leader(draw))
                return Suggestion(x[i], draw.criterion.name.lower(), reason, value)
        return None

    def _gap(self) -> Suggestion | None:
        """The space criterion on the whole box."""
        listed, rng = self._domain.designs, self.search.rng
        for count in (SAMPLES, 50 * SAMPLES):
            x, unit = self._rounded(self._domain.sample(count, rng) if listed is None else listed)
            if (fresh := _gaps(unit, self._known) > 0).any():
                i = proposals.farthest(unit[fresh], self._ledger, [self.search.planned]).chosen
                reason = self._reasons.space(unit[fresh][i], self._known, Way.PUBLISHED)
                return Suggestion(x[fresh][i], "space", reason)
        return None

    def _repeat(self) -> Suggestion | None:
        for point in self._ledger.mean.argsort(kind="stable").tolist():
            if self._ledger.count[point] and not self._is_planned(point):
                return self._repeat_of(point, exhausted=True)
        return None

    def _repeat_of(self, point: int, exhausted: bool = False) -> Suggestion:
        return Suggestion(self._evidence.x(point), "repeat", self._reasons.repeat(point, exhausted))

    def _rounded(self, unit: Floats) -> tuple[Floats, Floats]:
        x = settable(self._evidence.space, unit)
        return x, self._evidence.on_cube(x)

    def _clear(self, unit: Floats) -> Bools:
        apart = _gaps(unit, self.search.planned) >= APART * math.sqrt(unit.shape[1])
        return apart & (_gaps(unit, self._ledger.x) > 0) & ~self._ledger.near_failure(unit)

    def _is_leader(self, draw: Draw) -> bool:
        return bool(self.search.basins and draw.reference == self.search.basins.leader.anchor)

    def _is_planned(self, point: int) -> bool:
        return not _gaps(self._ledger.x[[point]], self.search.planned)[0]


def _gaps(unit: Floats, others: Floats) -> Floats:
    return cdist(unit, others).min(axis=1, initial=np.inf)
