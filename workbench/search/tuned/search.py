"""The tuned search: the published frame, with new scores and new ways to make a point."""

import math
from dataclasses import replace

import numpy as np

from workbench.core.arrays import Floats, Ints, one_blas_thread
from workbench.core.protocols import Context
from workbench.search.golden import scores
from workbench.search.golden.frame import GoldenFrame
from workbench.search.golden.proposals import Candidates, Way
from workbench.search.golden.record import Draw, Standing
from workbench.search.golden.scores import Criterion
from workbench.search.tuned.basins import Basins
from workbench.search.tuned.climb import Climb
from workbench.search.tuned.options import TunedOptions
from workbench.search.tuned.survey import Survey

LATE = 0.6
"""The share of the budget after which only the leading basin is refined."""
NOISE_REPEATS = 2
HOPEFUL_SHARE = 0.2
"""Of the leader's steps. A rival's are all hopeful, as it must show its worth quickly."""


class TunedGoldenRegion(GoldenFrame):
    title = "Golden Region, tuned"
    Options = TunedOptions
    options: TunedOptions
    selection = {"period": None, "cap": 0.01, "closing": False}

    def __init__(self, context: Context, options: TunedOptions) -> None:
        super().__init__(context, options.settled(context.space.dimension, context.budget))
        self.basins: Basins | None = None
        self._repeats = 0

    def start(self) -> Floats:
        self.lay_out("layered")
        self.survey = Survey(self.context, self.options, self.partition)
        return self.first_points()

    def draw(self) -> tuple[Standing, Draw]:
        if not self.pending and self.ledger.count.any():
            with one_blas_thread():
                self._learn()
        standing, climbs = self._score()
        ticket = self.rng.random()
        region = scores.spin(standing.chances, ticket)
        criterion, reference = Criterion(standing.dominating[region]), -1
        if self.rng.random() * standing.chances[region] < self._floor()[region]:
            criterion, candidates = (
                Criterion.SPACE,
                replace(self.farthest(region, 1), way=Way.FLOOR),
            )
        elif criterion == Criterion.SPACE:
            candidates = self.farthest(region, self.options.space_samples)
        elif criterion == Criterion.QUALITY:
            reference, candidates = climbs[region].anchor, self._around(climbs[region])
        else:
            assert self.basins
            reference, candidates = self.basins.leader.anchor, self.survey.take(region)
        climb = climbs.get(region)
        allowed = self.basins.allowance if self.basins and climb is self.basins.rival else math.inf
        used = (climb.steps if climb else 0, allowed)
        return standing, Draw(ticket, region, criterion, reference, candidates, *used)

    def outcome(self, draw: Draw, point: int) -> float:
        """A good point is a success, but the metamodel's only outside the leading basin."""
        assert self.basins
        news = draw.criterion == Criterion.QUALITY or self.basins.is_elsewhere(point)
        return 1.0 if news and self.basins.is_good(point) else -1.0

    def observe(self, points: Ints) -> None:
        made_by, known = self.pending[0].criterion if self.pending else None, len(self.census.homes)
        super().observe(points)
        point = int(points[0])
        if self.basins and made_by != Criterion.QUALITY and point >= known:
            self.basins.starts += [point] if self.ledger.count[point] else []

    def introduce(self) -> tuple[Floats, float]:
        if self.basins is None or not self.options.model_answer:
            return super().introduce()
        leader, (best, mean) = self.basins.leader, super().introduce()
        return (best, mean) if leader.yields_to(mean) else (leader.answer, leader.estimate)

    def margin(self) -> float:
        if self.basins is None or not self.options.model_answer:
            return super().margin()
        return 1.96 * self.basins.leader.risk if self.ledger.pooled_variance else 0.0

    def contenders(self) -> Ints:
        if self.basins is None or not self.options.shortlist:
            return super().contenders()
        others = sorted(filter(None, [self.basins.rival, *self.basins.closed]), key=_estimate)
        anchors = [climb.anchor for climb in (self.basins.leader, *others[:2])]
        points = np.union1d(anchors, self.ledger.mean.argsort(kind="stable")[:2])
        return points[self.ledger.count[points] > 0]

    def conclude(self) -> None:
        if self.basins:
            with one_blas_thread():
                self.basins.finish()

    @property
    def _late(self) -> bool:
        spent = self.context.trace.rows("observations")
        return self.options.finish and spent > LATE * self.context.budget

    def _learn(self) -> None:
        """Refits grow rarer as the run goes on, so that their cost does not outgrow it."""
        spent, survey = int(self.ledger.count.sum()), self.survey
        if self.basins is None:
            survey.refit(self.ledger.pooled_variance)
            self.basins = Basins(self.context, self.options, survey)
            return
        if not self._late and spent - survey.fitted_at >= max(12, spent / 10):
            survey.refit(self.basins.leader.noise)
        period = np.clip(spent // 80, min(max(self.options.batch - 1, 1), 3), 60)
        self.basins.update(int(period), self._late)

    def _score(self) -> tuple[Standing, dict[int, Climb]]:
        """Each score is a share: it adds up to at most 1 over the regions."""
        options, alive, basins = self.options, self.regions.alive, self.basins
        three, anchors = np.zeros((3, len(alive))), np.full(len(alive), -1)
        three[Criterion.SPACE] = self.space_scores()
        saturated, climbs = np.zeros(self.ledger.size, dtype=bool), dict[int, Climb]()
        if basins:
            for climb, merit in basins.merits(self._late).items():
                home = int(self.census.homes[climb.anchor])
                three[Criterion.QUALITY, home] += merit
                # Two basins in one region take turns at being its anchor.
                if self.rng.random() * three[Criterion.QUALITY, home] <= merit:
                    climbs[home], anchors[home] = climb, climb.anchor
            saturated[basins.saturated() if self.context.detail else []] = True
            saturated[anchors[anchors >= 0]] = False
            three[Criterion.METAMODEL] = self._metamodel_scores()
            three[[Criterion.SPACE, Criterion.METAMODEL]] *= not self._late
        totals = three.sum(axis=1)
        totals[Criterion.QUALITY] = max(totals[Criterion.QUALITY], 1)
        three /= np.maximum(totals, 1e-100)[:, None]
        chances, dominating = scores.probabilities(self.coefficients, three)
        chances = (1 - options.exploration_floor) * chances + self._floor()
        radius = np.full(self.context.space.dimension, basins.radius if basins else 0.0)
        return Standing(
            three, chances, dominating, anchors, self.survey.hopes, saturated, radius,
            self.coefficients,
        ), climbs  # fmt: skip

    def _floor(self) -> Floats:
        """Each region's chance of a uniform point."""
        return self.options.exploration_floor * self.regions.alive / self.regions.alive.sum()

    def _metamodel_scores(self) -> Floats:
        hopes = self.survey.hopes
        if self.options.ranked_scores:
            return np.isfinite(hopes) / (1.0 + hopes.argsort(kind="stable").argsort()) ** 2
        lowest = scores.lowest_predictions(hopes[:, None], 0.1, 1.0)
        return np.isfinite(hopes) * scores.metamodel_scores(lowest)

    def _around(self, climb: Climb) -> Candidates:
        assert self.basins
        if self._repeats < NOISE_REPEATS and self.options.replications == 1:
            self._repeats += 1  # The first steps repeat their anchor, to see if there is noise.
            return Candidates(self.ledger.x[[climb.anchor]], np.full(1, np.nan), 0, Way.REPEAT)
        return climb.propose(climb is self.basins.rival or self.rng.random() < HOPEFUL_SHARE)


def _estimate(climb: Climb) -> float:
    return climb.estimate
