"""Turns the search's proposals into a batch that a person can run: rounded, new, and spread out."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.arrays import Bools, Floats
from workbench.core.feasibility.domain import Domain
from workbench.core.protocols import RunContext
from workbench.core.streams import Streams
from workbench.core.trace import Trace
from workbench.lab.experiments import MAX_ROWS, UsableExperiments
from workbench.lab.explanations import Explainer
from workbench.lab.rounding import round_settings
from workbench.search.golden import proposals
from workbench.search.golden.proposals import Candidates, ProposalRule
from workbench.search.golden.scores import Criterion
from workbench.search.tuned.options import TunedOptions
from workbench.search.tuned.search import NOISE_REPEATS, TunedGoldenRegion

MIN_SEPARATION = 0.04  # From a proposal to any planned point, as a share of the box's diagonal.
MAX_DRAWS = 12
SPACE_SAMPLES = 40


@dataclass(frozen=True)
class Suggestion:
    """Holds the settings of an experiment to run next, and the reason for it."""

    x: Floats
    kind: str  # "start", "space", "quality", "metamodel" or "repeat".
    reason: str
    predicted: float = math.nan


class WarmStartedSearch(TunedGoldenRegion):
    """Runs the tuned search from the table's experiments: with one fit, and no final phase."""

    def __init__(self, data: UsableExperiments, domain: Domain, seed: int) -> None:
        budget = max(int(data.is_used.sum()), 1)  # It only sets the number of regions.
        size = 2 * len(domain.integer_steps) + 2
        if domain.all_designs is not None:
            size = min(size, len(domain.all_designs))
        context = RunContext(
            data.space, data.sign, budget, data.ledger, Streams(seed), Trace({}), False, domain
        )
        super().__init__(context, TunedOptions(finish=False, initial_points=size))
        self.planned = data.planned  # The experiments without a result, and those suggested so far.
        self.initial_design = self.initial_points()
        self.resume()

    def fit(self) -> None:
        """Fits the models. Until then the search has the space criterion alone."""
        super()._update_models()
        assert self.basins
        self.basins.update(refit_period=1, final_phase=False)
        self.basins.final_refit()
        self.surrogate.refit(self.basins.leader.noise_variance)
        if len(self.planned):
            self.surrogate.condition_on_pending(self.planned)
            for local_search in filter(None, (self.basins.leader, self.basins.rival)):
                local_search.condition_on_pending(self.planned)
        # The repeats that show the noise are made one at a time, however many are still due.
        is_waiting = (self.planned[:, None] == self.ledger.x).all(axis=2).any()
        is_due = self.ledger.pooled_dof < NOISE_REPEATS and not is_waiting
        self._noise_repeats = NOISE_REPEATS - is_due

    def space_candidates(self, region: int, samples: int) -> Candidates:
        x = self.regions.sample(region, samples, self.rng)
        return proposals.choose_farthest(x, self.ledger, [self.planned])

    def _update_models(self) -> None:
        """Does nothing, as no result arrives while a batch is chosen."""


class BatchPlanner:
    """Suggests experiments one at a time, and counts each as planned when choosing the next."""

    def __init__(self, data: UsableExperiments, seed: int) -> None:
        self._data, self._ledger, self._domain = data, data.ledger, Domain(data.space)
        self.explain = Explainer(data)
        # The initial design must stay the same as the table grows. All other draws must change.
        base_seed = seed * (MAX_ROWS + 1)
        self._initial_design = WarmStartedSearch(data, self._domain, base_seed).initial_design
        self.search = WarmStartedSearch(data, self._domain, base_seed + int(data.is_used.sum()))
        # A model needs results at this many different settings.
        self.min_model_points = min(data.space.dimension + 2, len(self._initial_design))
        means = self._ledger.mean[self._ledger.count > 0]
        if len(means) >= self.min_model_points and np.ptp(means):
            self.search.fit()

    def suggest(self) -> Suggestion | None:
        """Returns the next suggestion, or None once every possible setting is planned."""
        for source in self._from_design, self._from_search, self._fill_gap, self._repeat_best:
            if new := source():
                self.search.planned = np.vstack([self.search.planned, self._data.to_unit(new.x)])
                return new
        return None

    @property
    def _known(self) -> Floats:
        """The points that are measured or planned, on the unit cube."""
        return np.vstack([self._ledger.x, self.search.planned])

    def _from_design(self) -> Suggestion | None:
        """Suggests the point of the initial design that is farthest from all known points."""
        size, count = len(self._initial_design), len(np.unique(self._known, axis=0))
        x, unit = self._round(self._initial_design)
        distances = _min_distances(unit, self._known)
        is_new = distances > 0
        if self._ledger.count.any():
            is_new &= ~self._ledger.near_failure(unit)
        if count >= size or not is_new.any():
            return None
        chosen = np.where(is_new, distances, -1).argmax()
        return Suggestion(x[chosen], "start", self.explain.initial_point(count + 1, size))

    def _from_search(self) -> Suggestion | None:
        """Suggests the search's best acceptable candidate, from the first draw that has one."""
        if not (basins := self.search.basins):
            return None
        for _ in range(MAX_DRAWS):
            draw = self.search.draw()[1]
            candidates, fills_space = draw.candidates, draw.criterion == Criterion.SPACE
            is_leader = draw.reference == basins.leader.anchor
            if candidates.rule == ProposalRule.REPEAT:
                if is_leader and not self._is_planned(draw.reference):
                    return self._repeat(draw.reference)
                continue
            x, unit = self._round(candidates.x)
            order = np.array([candidates.chosen]) if fills_space else np.arange(len(x))
            for i in order[self._is_acceptable(unit[order])][:1]:
                if fills_space:
                    is_random = candidates.rule == ProposalRule.EXPLORATION_FLOOR
                    reason = self.explain.space_filling(unit[i], self._known, is_random)
                    return Suggestion(x[i], "space", reason)
                value = self._data.sign * float(candidates.values[i])
                reason = self.explain.model_based(draw, value, is_leader)
                return Suggestion(x[i], draw.criterion.name.lower(), reason, value)
        return None

    def _fill_gap(self) -> Suggestion | None:
        """Applies the space criterion to the whole box."""
        designs, rng = self._domain.all_designs, self.search.rng
        for count in (SPACE_SAMPLES, 50 * SPACE_SAMPLES):
            x, unit = self._round(self._domain.sample(count, rng) if designs is None else designs)
            if (is_new := _min_distances(unit, self._known) > 0).any():
                x, unit = x[is_new], unit[is_new]
                i = proposals.choose_farthest(unit, self._ledger, [self.search.planned]).chosen
                return Suggestion(x[i], "space", self.explain.space_filling(unit[i], self._known))
        return None

    def _repeat_best(self) -> Suggestion | None:
        for point in self._ledger.mean.argsort(kind="stable").tolist():
            if self._ledger.count[point] and not self._is_planned(point):
                return self._repeat(point, exhausted=True)
        return None

    def _repeat(self, point: int, exhausted: bool = False) -> Suggestion:
        reason = self.explain.repeat(point, exhausted)
        return Suggestion(self._data.settings(point), "repeat", reason)

    def _round(self, unit: Floats) -> tuple[Floats, Floats]:
        """Returns the rounded points, in the user's units and on the unit cube."""
        x = round_settings(self._data.space, unit)
        return x, self._data.to_unit(x)

    def _is_acceptable(self, unit: Floats) -> Bools:
        """Returns which points are new, apart from planned points, and not nearest a failure."""
        separation = MIN_SEPARATION * math.sqrt(unit.shape[1])
        is_apart = _min_distances(unit, self.search.planned) >= separation
        is_new = _min_distances(unit, self._ledger.x) > 0
        return is_apart & is_new & ~self._ledger.near_failure(unit)

    def _is_planned(self, point: int) -> bool:
        return not _min_distances(self._ledger.x[[point]], self.search.planned)[0]


def _min_distances(unit: Floats, others: Floats) -> Floats:
    return cdist(unit, others).min(axis=1, initial=np.inf)
