"""The tuned search: the published frame, with new scores and new ways to make a point."""

import math
from dataclasses import replace

import numpy as np

from workbench.core.arrays import Floats, Ints, one_blas_thread
from workbench.core.protocols import RunContext
from workbench.search.golden import scores
from workbench.search.golden.base import GoldenRegionSearch
from workbench.search.golden.proposals import Candidates, ProposalRule
from workbench.search.golden.record import RegionDraw, RegionScores
from workbench.search.golden.scores import Criterion
from workbench.search.tuned.basins import BasinTracker
from workbench.search.tuned.global_surrogate import GlobalSurrogate
from workbench.search.tuned.local_search import LocalSearch
from workbench.search.tuned.options import TunedOptions

FINAL_PHASE_START = 0.6
"""The share of the budget after which only the leading basin is refined."""
NOISE_REPEATS = 2
LOWER_BOUND_SHARE = 0.2
"""Of the leader's steps. A rival's are all hopeful, as it must show its worth quickly."""


class TunedGoldenRegion(GoldenRegionSearch):
    title = "Golden Region, tuned"
    Options = TunedOptions
    options: TunedOptions
    selection = {"period": None, "cap": 0.01, "closing": False}

    def __init__(self, context: RunContext, options: TunedOptions) -> None:
        super().__init__(context, options.resolve_auto(context.space.dimension, context.budget))
        self.basins: BasinTracker | None = None
        self._noise_repeats = 0

    def initial_points(self) -> Floats:
        self.set_up("layered")
        self.surrogate = GlobalSurrogate(self.context, self.options, self.partition)
        return self.initial_population()

    def draw(self) -> tuple[RegionScores, RegionDraw]:
        if not self.pending and self.ledger.count.any():
            with one_blas_thread():
                self._update_models()
        standing, climbs = self._score_regions()
        ticket = self.rng.random()
        region = scores.draw_region(standing.probabilities, ticket)
        criterion, reference = Criterion(standing.dominating[region]), -1
        if self.rng.random() * standing.probabilities[region] < self._floor_probabilities()[region]:
            criterion, candidates = (
                Criterion.SPACE,
                replace(self.space_candidates(region, 1), rule=ProposalRule.EXPLORATION_FLOOR),
            )
        elif criterion == Criterion.SPACE:
            candidates = self.space_candidates(region, self.options.space_samples)
        elif criterion == Criterion.QUALITY:
            reference, candidates = climbs[region].anchor, self._quality_candidates(climbs[region])
        else:
            assert self.basins
            reference, candidates = self.basins.leader.anchor, self.surrogate.propose(region)
        climb = climbs.get(region)
        allowed = (
            self.basins.max_rival_steps if self.basins and climb is self.basins.rival else math.inf
        )
        used = (climb.steps if climb else 0, allowed)
        return standing, RegionDraw(ticket, region, criterion, reference, candidates, *used)

    def outcome(self, draw: RegionDraw, point: int) -> float:
        """A good point is a success, but the metamodel's only outside the leading basin."""
        assert self.basins
        news = draw.criterion == Criterion.QUALITY or self.basins.is_outside_leader(point)
        return 1.0 if news and self.basins.is_good(point) else -1.0

    def observe(self, points: Ints) -> None:
        made_by, known = (
            self.pending[0].criterion if self.pending else None,
            len(self.counts.region_of),
        )
        super().observe(points)
        point = int(points[0])
        if self.basins and made_by != Criterion.QUALITY and point >= known:
            self.basins.exploration_points += [point] if self.ledger.count[point] else []

    def introduced_optimum(self) -> tuple[Floats, float]:
        if self.basins is None or not self.options.model_answer:
            return super().introduced_optimum()
        leader, (best, mean) = self.basins.leader, super().introduced_optimum()
        return (best, mean) if leader.is_beaten_by(mean) else (leader.answer, leader.estimate)

    def half_width(self) -> float:
        if self.basins is None or not self.options.model_answer:
            return super().half_width()
        return 1.96 * self.basins.leader.answer_sd if self.ledger.pooled_variance else 0.0

    def clean_up_candidates(self) -> Ints:
        if self.basins is None or not self.options.shortlist:
            return super().clean_up_candidates()
        others = sorted(filter(None, [self.basins.rival, *self.basins.closed]), key=_estimate)
        anchors = [climb.anchor for climb in (self.basins.leader, *others[:2])]
        points = np.union1d(anchors, self.ledger.mean.argsort(kind="stable")[:2])
        return points[self.ledger.count[points] > 0]

    def conclude(self) -> None:
        if self.basins:
            with one_blas_thread():
                self.basins.final_refit()

    @property
    def _in_final_phase(self) -> bool:
        spent = self.context.trace.rows("observations")
        return self.options.finish and spent > FINAL_PHASE_START * self.context.budget

    def _update_models(self) -> None:
        """Refits grow rarer as the run goes on, so that their cost does not outgrow it."""
        spent, survey = int(self.ledger.count.sum()), self.surrogate
        if self.basins is None:
            survey.refit(self.ledger.pooled_variance)
            self.basins = BasinTracker(self.context, self.options, survey)
            return
        if not self._in_final_phase and spent - survey.fitted_at >= max(12, spent / 10):
            survey.refit(self.basins.leader.noise_variance)
        period = np.clip(spent // 80, min(max(self.options.batch - 1, 1), 3), 60)
        self.basins.update(int(period), self._in_final_phase)

    def _score_regions(self) -> tuple[RegionScores, dict[int, LocalSearch]]:
        """Each score is a share: it adds up to at most 1 over the regions."""
        options, alive, basins = self.options, self.regions.has_feasible, self.basins
        three, anchors = np.zeros((3, len(alive))), np.full(len(alive), -1)
        three[Criterion.SPACE] = self.space_scores()
        saturated, climbs = np.zeros(self.ledger.size, dtype=bool), dict[int, LocalSearch]()
        if basins:
            for climb, merit in basins.quality_scores(self._in_final_phase).items():
                home = int(self.counts.region_of[climb.anchor])
                three[Criterion.QUALITY, home] += merit
                # Two basins in one region take turns at being its anchor.
                if self.rng.random() * three[Criterion.QUALITY, home] <= merit:
                    climbs[home], anchors[home] = climb, climb.anchor
            saturated[basins.saturated_anchors() if self.context.detail else []] = True
            saturated[anchors[anchors >= 0]] = False
            three[Criterion.METAMODEL] = self._metamodel_scores()
            three[[Criterion.SPACE, Criterion.METAMODEL]] *= not self._in_final_phase
        totals = three.sum(axis=1)
        totals[Criterion.QUALITY] = max(totals[Criterion.QUALITY], 1)
        three /= np.maximum(totals, 1e-100)[:, None]
        chances, dominating = scores.probabilities(self.coefficients, three)
        chances = (1 - options.exploration_floor) * chances + self._floor_probabilities()
        radius = np.full(self.context.space.dimension, basins.radius if basins else 0.0)
        return RegionScores(
            three, chances, dominating, anchors, self.surrogate.lower_confidence_bounds, saturated, radius,
            self.coefficients,
        ), climbs  # fmt: skip

    def _floor_probabilities(self) -> Floats:
        """Each region's chance of a uniform point."""
        return (
            self.options.exploration_floor
            * self.regions.has_feasible
            / self.regions.has_feasible.sum()
        )

    def _metamodel_scores(self) -> Floats:
        hopes = self.surrogate.lower_confidence_bounds
        if self.options.ranked_scores:
            return np.isfinite(hopes) / (1.0 + hopes.argsort(kind="stable").argsort()) ** 2
        lowest = scores.lowest_predictions(hopes[:, None], 0.1, 1.0)
        return np.isfinite(hopes) * scores.metamodel_scores(lowest)

    def _quality_candidates(self, climb: LocalSearch) -> Candidates:
        assert self.basins
        if self._noise_repeats < NOISE_REPEATS and self.options.replications == 1:
            self._noise_repeats += (
                1  # The first steps repeat their anchor, to see if there is noise.
            )
            return Candidates(
                self.ledger.x[[climb.anchor]], np.full(1, np.nan), 0, ProposalRule.REPEAT
            )
        return climb.propose(climb is self.basins.rival or self.rng.random() < LOWER_BOUND_SHARE)


def _estimate(climb: LocalSearch) -> float:
    return climb.estimate
