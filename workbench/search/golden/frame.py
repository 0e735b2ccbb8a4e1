"""What every Golden Region search shares: regions, the space criterion, and the coefficients."""

import math
from abc import abstractmethod
from collections import deque

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.protocols import Search
from workbench.search import initial
from workbench.search.golden import coefficients, proposals, scores
from workbench.search.golden.census import Census
from workbench.search.golden.feasible import FeasibleRegions
from workbench.search.golden.frame_options import FrameOptions
from workbench.search.golden.proposals import Candidates
from workbench.search.golden.record import Draw, Recorder, Standing, Verdict
from workbench.search.golden.scores import Criterion


class GoldenFrame(Search):
    options: FrameOptions

    @abstractmethod
    def draw(self) -> tuple[Standing, Draw]:
        """Scores the regions, draws one, and makes a point by its criterion."""

    @abstractmethod
    def outcome(self, draw: Draw, point: int) -> float:
        """How a quality or metamodel step did, from -1 to 1."""

    def lay_out(self, metamodel: str, semi_axes: Floats | None = None) -> None:
        context, options = self.context, self.options
        self.partition = options.divide(context.space, self.rng)
        self.regions = FeasibleRegions(self.partition, context.domain, self.rng)
        nearness = scores.proximity(
            self.partition.centres, options.proximity_power, options.own_proximity
        )
        self.census = Census(self.partition, nearness, semi_axes)
        self.coefficients = options.coefficients()
        self.pending: deque[Draw] = deque()
        self._recorder = Recorder(context, self.partition, metamodel)

    def first_points(self) -> Floats:
        options, domain = self.options, self.context.domain
        x = initial.feasible_points(
            options.initial_design, options.initial_points, domain, self.rng
        )
        if not options.corners:
            return x
        corners = domain.snap(initial.corners(x.shape[1], self.rng))
        return initial.distinct(np.vstack([x, corners[domain.feasible(corners)]]))

    def propose(self) -> Floats:
        standing, draw = self.draw()
        self.pending.append(draw)
        if self.context.detail:
            self._recorder.before(standing, self.census)
        return draw.candidates.x[draw.candidates.chosen][None]

    def observe(self, points: Ints) -> None:
        self.census.update(self.ledger)
        self.regions.notice(self.ledger.x[points])
        if not self.pending:
            return
        draw = self.pending.popleft()
        verdict = self._judge(draw, int(points[0]))
        self.coefficients = verdict.after
        if self.context.detail:
            self._recorder.after(draw, verdict)

    def adopt(self) -> None:
        self.census.update(self.ledger)

    def space_scores(self) -> Floats:
        """A region with no feasible design scores 0."""
        alive, space = self.regions.alive, np.zeros(len(self.census.visits))
        space[alive] = scores.space_scores(self.census.visits[alive])
        return space

    def farthest(self, region: int, samples: int) -> Candidates:
        pending = [draw.candidates.x[draw.candidates.chosen] for draw in self.pending]
        x = self.regions.sample(region, samples, self.rng)
        return proposals.farthest(x, self.ledger, pending)

    def _judge(self, draw: Draw, point: int) -> Verdict:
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
        return Verdict(point, outcome, before, after)
