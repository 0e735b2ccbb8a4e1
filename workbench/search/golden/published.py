"""Golden Region search as published: sections 3 and 4, one iteration at a time."""

import math
from collections import deque

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.protocols import Search
from workbench.metamodels import METAMODELS
from workbench.search import initial
from workbench.search.golden import coefficients, proposals, scores
from workbench.search.golden.census import Census
from workbench.search.golden.feasible import FeasibleRegions
from workbench.search.golden.options import CLOUD, GoldenOptions
from workbench.search.golden.proposals import Candidates
from workbench.search.golden.record import Draw, Recorder, Standing, Verdict
from workbench.search.golden.scan import Scan
from workbench.search.golden.scores import Criterion


class PublishedGoldenRegion(Search):
    """With a clean-up it is the paper's Hybrid Golden Region."""

    title = "Golden Region, as published"
    Options = GoldenOptions
    options: GoldenOptions

    def start(self) -> Floats:
        context, options = self.context, self.options
        space, domain = context.space, context.domain
        self.partition = options.divide(space, self.rng)
        self.regions = FeasibleRegions(self.partition, domain, self.rng)
        nearness = scores.proximity(
            self.partition.centres, options.proximity_power, options.own_proximity
        )
        self.census = Census(self.partition, nearness, options.semi_axes(space))
        model = METAMODELS[options.metamodel](space.dimension, self.rng)
        self.scan = Scan(context, self.regions, model, options.metamodel_samples)
        self.coefficients = options.coefficients()
        self._root = options.covariance_root(space)
        self._pending: deque[Draw] = deque()
        self._recorder = Recorder(context, self.partition, options.metamodel)

        x = initial.feasible_points(
            options.initial_design, options.initial_points, domain, self.rng
        )
        if not options.corners:
            return x
        corners = domain.snap(initial.corners(space.dimension, self.rng))
        return initial.distinct(np.vstack([x, corners[domain.feasible(corners)]]))

    def propose(self) -> Floats:
        self.scan.refresh(self.options.refit_period)
        standing = self.score()
        ticket = self.rng.random()
        region = scores.spin(standing.chances, ticket)
        criterion = Criterion(standing.dominating[region])
        if criterion == Criterion.SPACE:
            samples = self.regions.sample(region, self.options.space_samples, self.rng)
            pending = [draw.candidates.x[draw.candidates.chosen] for draw in self._pending]
            candidates, reference = proposals.farthest(samples, self.ledger, pending), -1
        elif criterion == Criterion.QUALITY:
            reference = int(standing.anchors[region])
            candidates = self._around(self.ledger.x[reference])
        else:
            candidates = self.scan.take(region)
            reference = int(self.ledger.mean.argmin())
        self._pending.append(Draw(ticket, region, criterion, reference, candidates))
        if self.context.detail:
            self._recorder.before(standing, self.census, self._pending[-1])
        return candidates.x[candidates.chosen][None]

    def observe(self, points: Ints) -> None:
        self.census.update(self.ledger)
        self.regions.notice(self.ledger.x[points])
        if not self._pending:
            return
        draw = self._pending.popleft()
        verdict = self._judge(draw, int(points[0]))
        self.coefficients = verdict.after
        if self.context.detail:
            self._recorder.after(draw, verdict)

    def score(self) -> Standing:
        """Section 4.1."""
        options, census = self.options, self.census
        standardized = scores.standardize(self.ledger.mean)
        allowed = scores.allowed_neighbours(standardized, options.saturation_limit)
        saturated = census.neighbours > allowed + 1e-9
        quality, anchors = scores.quality_scores(
            1 - standardized, ~saturated & (self.ledger.count > 0), census.homes, len(census.tally)
        )
        lowest = scores.lowest_predictions(
            self.scan.predictions, options.best_prediction, options.worst_prediction
        )
        # A region with no feasible design scores 0 three times, and so is never drawn.
        alive, space = self.regions.alive, np.zeros(len(quality))
        space[alive] = scores.space_scores(census.visits[alive])
        three = np.array([space, quality, alive * scores.metamodel_scores(lowest)])
        chances, dominating = scores.probabilities(self.coefficients, three)
        reach = options.semi_axes(self.context.space)
        return Standing(
            three,
            chances,
            dominating,
            anchors,
            lowest,
            allowed,
            saturated,
            reach,
            self.coefficients,
        )

    def _around(self, anchor: Floats) -> Candidates:
        domain = self.context.domain
        if self._root is None:
            # A spread far below the spacing of whole values would never leave the anchor's.
            deviations = np.maximum(self.options.spread, domain.steps / 2)
            cloud = proposals.truncated_normal(anchor, deviations, CLOUD, self.rng)
        else:
            cloud = proposals.correlated_normal(anchor, self._root, CLOUD, self.rng)
        cloud = domain.snap(cloud)
        feasible = domain.feasible(cloud)  # Taking the first of these is the paper's redrawing.
        cloud = cloud[feasible] if feasible.any() else domain.pull(cloud, anchor)
        return Candidates(cloud, np.full(len(cloud), np.nan), 0)

    def _judge(self, draw: Draw, point: int) -> Verdict:
        """Section 4.3."""
        options, before = self.options, self.coefficients
        if draw.criterion == Criterion.SPACE:
            outcome, rate = math.nan, -options.space_decay
        else:
            standardized = scores.standardize(self.ledger.mean)
            outcome = coefficients.outcome(standardized[point], standardized[draw.reference])
            outcome = outcome if self.ledger.count[point] else -1.0
            rate = options.adaptation_rate * outcome
        after = before
        if options.adaptive:
            low, high = options.min_coefficient, options.max_coefficient
            after = coefficients.shift(before, draw.criterion, rate, low, high)
        return Verdict(point, outcome, before, after)
