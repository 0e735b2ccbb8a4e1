"""Turns the search's proposals into a batch that a person can run: rounded, new, and spread out."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.arrays import Bools, Floats
from workbench.core.feasibility.domain import Domain
from workbench.lab.experiments import MAX_ROWS, ExperimentData
from workbench.lab.explanations import Explainer
from workbench.lab.rounding import round_settings
from workbench.lab.warm_start import WarmStartedSearch
from workbench.search.golden import proposals
from workbench.search.golden.proposals import ProposalRule
from workbench.search.golden.record import RegionDraw
from workbench.search.golden.scores import Criterion

MIN_SEPARATION = 0.04
"""The search's proposals keep this share of the box's diagonal from all that is planned."""
MAX_DRAWS = 12
SPACE_SAMPLES = 40


@dataclass(frozen=True)
class Suggestion:
    x: Floats
    kind: str
    """start, space, quality, metamodel or repeat."""
    reason: str
    predicted: float = math.nan


class BatchPlanner:
    def __init__(self, evidence: ExperimentData, seed: int) -> None:
        self._data, self._ledger = evidence, evidence.ledger
        self._domain, self._reasons = Domain(evidence.space), Explainer(evidence)
        # The opening design stays put as the table grows. All other draws must not.
        first = seed * (MAX_ROWS + 1)
        self._initial_design = WarmStartedSearch(evidence, self._domain, first).initial_design
        self.search = WarmStartedSearch(evidence, self._domain, first + int(evidence.is_used.sum()))
        means = self._ledger.mean[self._ledger.count > 0]
        self.min_model_points = min(evidence.space.dimension + 2, len(self._initial_design))
        """How many settings must have a result before there is a model."""
        if len(means) >= self.min_model_points and np.ptp(means):
            self.search.fit()

    def suggest(self) -> Suggestion | None:
        """None once every setting that there is has been planned."""
        found = (
            self._from_initial_design()
            or self._from_search()
            or self._fill_gap()
            or self._repeat_best()
        )
        if found:
            self.search.planned = np.vstack([self.search.planned, self._data.to_unit(found.x)])
        return found

    @property
    def _known_points(self) -> Floats:
        return np.vstack([self._ledger.x, self.search.planned])

    def _from_initial_design(self) -> Suggestion | None:
        size, made = len(self._initial_design), len(np.unique(self._known_points, axis=0))
        x, unit = self._round(self._initial_design)
        fresh = _nearest_distances(unit, self._known_points) > 0
        if self._ledger.count.any():
            fresh &= ~self._ledger.near_failure(unit)
        if made >= size or not fresh.any():
            return None
        chosen = np.where(fresh, _nearest_distances(unit, self._known_points), -1).argmax()
        return Suggestion(x[chosen], "start", self._reasons.initial_point(made + 1, size))

    def _from_search(self) -> Suggestion | None:
        """The search's best candidate that is clear, from the first draw that has one."""
        for _ in range(MAX_DRAWS if self.search.basins else 0):
            draw = self.search.draw()[1]
            candidates, space = draw.candidates, draw.criterion == Criterion.SPACE
            x, unit = self._round(candidates.x)
            if candidates.rule == ProposalRule.REPEAT:
                if self._is_leader(draw) and not self._is_planned(draw.reference):
                    return self._repeat(draw.reference)
                continue
            order = np.array([candidates.chosen]) if space else np.arange(len(x))
            for i in order[self._is_acceptable(unit[order])][:1]:
                if space:
                    reason = self._reasons.space_filling(
                        unit[i], self._known_points, candidates.rule
                    )
                    return Suggestion(x[i], "space", reason)
                value = self._data.sign * float(candidates.values[i])
                reason = self._reasons.model_based(draw, value, self._is_leader(draw))
                return Suggestion(x[i], draw.criterion.name.lower(), reason, value)
        return None

    def _fill_gap(self) -> Suggestion | None:
        """The space criterion on the whole box."""
        listed, rng = self._domain.all_designs, self.search.rng
        for count in (SPACE_SAMPLES, 50 * SPACE_SAMPLES):
            x, unit = self._round(self._domain.sample(count, rng) if listed is None else listed)
            if (fresh := _nearest_distances(unit, self._known_points) > 0).any():
                i = proposals.choose_farthest(
                    unit[fresh], self._ledger, [self.search.planned]
                ).chosen
                reason = self._reasons.space_filling(
                    unit[fresh][i], self._known_points, ProposalRule.PUBLISHED
                )
                return Suggestion(x[fresh][i], "space", reason)
        return None

    def _repeat_best(self) -> Suggestion | None:
        for point in self._ledger.mean.argsort(kind="stable").tolist():
            if self._ledger.count[point] and not self._is_planned(point):
                return self._repeat(point, exhausted=True)
        return None

    def _repeat(self, point: int, exhausted: bool = False) -> Suggestion:
        return Suggestion(
            self._data.settings(point), "repeat", self._reasons.repeat(point, exhausted)
        )

    def _round(self, unit: Floats) -> tuple[Floats, Floats]:
        x = round_settings(self._data.space, unit)
        return x, self._data.to_unit(x)

    def _is_acceptable(self, unit: Floats) -> Bools:
        apart = _nearest_distances(unit, self.search.planned) >= MIN_SEPARATION * math.sqrt(
            unit.shape[1]
        )
        return (
            apart
            & (_nearest_distances(unit, self._ledger.x) > 0)
            & ~self._ledger.near_failure(unit)
        )

    def _is_leader(self, draw: RegionDraw) -> bool:
        return bool(self.search.basins and draw.reference == self.search.basins.leader.anchor)

    def _is_planned(self, point: int) -> bool:
        return not _nearest_distances(self._ledger.x[[point]], self.search.planned)[0]


def _nearest_distances(unit: Floats, others: Floats) -> Floats:
    return cdist(unit, others).min(axis=1, initial=np.inf)
