"""Golden Region search as published: sections 3 and 4, one iteration at a time."""

import math

import numpy as np

from workbench.core.arrays import Floats
from workbench.metamodels import METAMODELS
from workbench.search.golden import coefficients, proposals, scores
from workbench.search.golden.frame import GoldenFrame
from workbench.search.golden.options import CLOUD, GoldenOptions
from workbench.search.golden.proposals import Candidates
from workbench.search.golden.record import Draw, Standing
from workbench.search.golden.scan import Scan
from workbench.search.golden.scores import Criterion


class PublishedGoldenRegion(GoldenFrame):
    """With a clean-up it is the paper's Hybrid Golden Region."""

    title = "Golden Region, as published"
    Options = GoldenOptions
    options: GoldenOptions

    def start(self) -> Floats:
        options, space = self.options, self.context.space
        self.lay_out(options.metamodel, options.semi_axes(space))
        model = METAMODELS[options.metamodel](space.dimension, self.rng)
        self.scan = Scan(self.context, self.regions, model, options.metamodel_samples)
        self._root = options.covariance_root(space)
        return self.first_points()

    def draw(self) -> tuple[Standing, Draw]:
        self.scan.refresh(self.options.refit_period)
        standing = self.score()
        ticket = self.rng.random()
        region = scores.spin(standing.chances, ticket)
        criterion, anchor = Criterion(standing.dominating[region]), int(standing.anchors[region])
        if criterion == Criterion.SPACE:
            candidates, reference = self.farthest(region, self.options.space_samples), -1
        elif criterion == Criterion.QUALITY:
            candidates, reference = self._around(self.ledger.x[anchor]), anchor
        else:
            candidates, reference = self.scan.take(region), self.ledger.best
        used = (self.census.neighbours[anchor], self._allowed[anchor])
        used = used if anchor >= 0 else (0, math.nan)
        return standing, Draw(ticket, region, criterion, reference, candidates, *used)

    def outcome(self, draw: Draw, point: int) -> float:
        standardized = scores.standardize(self.ledger.mean)
        return coefficients.outcome(standardized[point], standardized[draw.reference])

    def score(self) -> Standing:
        """Section 4.1."""
        options, census = self.options, self.census
        standardized = scores.standardize(self.ledger.mean)
        self._allowed = scores.allowed_neighbours(standardized, options.saturation_limit)
        saturated = census.neighbours > self._allowed + 1e-9
        quality, anchors = scores.quality_scores(
            1 - standardized, ~saturated & (self.ledger.count > 0), census.homes, len(census.tally)
        )
        lowest = scores.lowest_predictions(
            self.scan.predictions, options.best_prediction, options.worst_prediction
        )
        metamodel = self.regions.alive * scores.metamodel_scores(lowest)
        three = np.array([self.space_scores(), quality, metamodel])
        chances, dominating = scores.probabilities(self.coefficients, three)
        reach = options.semi_axes(self.context.space)
        return Standing(
            three, chances, dominating, anchors, lowest, saturated, reach, self.coefficients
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
