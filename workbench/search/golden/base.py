"""What every Golden Region search shares: regions, the space criterion, and the coefficients."""

import math
from abc import abstractmethod
from collections import deque

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.protocols import Search
from workbench.search import initial
from workbench.search.golden import coefficients, proposals, scores
from workbench.search.golden.base_options import GoldenRegionOptions
from workbench.search.golden.feasible import FeasibleRegions
from workbench.search.golden.point_counts import PointCounts
from workbench.search.golden.proposals import Candidates
from workbench.search.golden.record import CoefficientUpdate, DrawRecorder, RegionDraw, RegionScores
from workbench.search.golden.scores import Criterion


class GoldenRegionSearch(Search):
    options: GoldenRegionOptions

    @abstractmethod
    def draw(self) -> tuple[RegionScores, RegionDraw]:
        """Scores the regions, draws one, and makes a point by its criterion."""

    @abstractmethod
    def outcome(self, draw: RegionDraw, point: int) -> float:
        """How a quality or metamodel step did, from -1 to 1."""

    def set_up(self, metamodel: str, semi_axes: Floats | None = None) -> None:
        context, options = self.context, self.options
        self.partition = options.build_partition(context.space, self.rng)
        self.regions = FeasibleRegions(self.partition, context.domain, self.rng)
        nearness = scores.proximity(
            self.partition.centres, options.proximity_power, options.own_proximity
        )
        self.counts = PointCounts(self.partition, nearness, semi_axes)
        self.coefficients = options.initial_coefficients()
        self.pending: deque[RegionDraw] = deque()
        self._recorder = DrawRecorder(context, self.partition, metamodel)

    def initial_population(self) -> Floats:
        options, domain = self.options, self.context.domain
        x = initial.feasible_points(
            options.initial_design, options.initial_points, domain, self.rng
        )
        if not options.corners:
            return x
        corners = domain.snap(initial.corners(x.shape[1], self.rng))
        return initial.distinct_rows(np.vstack([x, corners[domain.is_feasible(corners)]]))

    def propose(self) -> Floats:
        standing, draw = self.draw()
        self.pending.append(draw)
        if self.context.detail:
            self._recorder.record_scores(standing, self.counts)
        return draw.candidates.x[draw.candidates.chosen][None]

    def observe(self, points: Ints) -> None:
        self.counts.update(self.ledger)
        self.regions.add_feasible(self.ledger.x[points])
        if not self.pending:
            return
        draw = self.pending.popleft()
        verdict = self._coefficient_update(draw, int(points[0]))
        self.coefficients = verdict.after
        if self.context.detail:
            self._recorder.record_result(draw, verdict)

    def resume(self) -> None:
        self.counts.update(self.ledger)

    def space_scores(self) -> Floats:
        """A region with no feasible design scores 0."""
        alive, space = self.regions.has_feasible, np.zeros(len(self.counts.visits))
        space[alive] = scores.space_scores(self.counts.visits[alive])
        return space

    def space_candidates(self, region: int, samples: int) -> Candidates:
        pending = [draw.candidates.x[draw.candidates.chosen] for draw in self.pending]
        x = self.regions.sample(region, samples, self.rng)
        return proposals.choose_farthest(x, self.ledger, pending)

    def _coefficient_update(self, draw: RegionDraw, point: int) -> CoefficientUpdate:
        """Section 4.3."""
        options, before = self.options, self.coefficients
        if draw.criterion == Criterion.SPACE:
            outcome, rate = math.nan, -options.space_decay
        else:
            outcome = self.outcome(draw, point) if self.ledger.count[point] else -1.0
            rate = options.adaptation_rate * outcome
        after = before
        if options.adaptive:
            low, high = options.min_coefficient, options.max_coefficient
            after = coefficients.shift(before, draw.criterion, rate, low, high)
        return CoefficientUpdate(point, outcome, before, after)
