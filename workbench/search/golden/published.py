"""Golden Region search as published: sections 3 and 4, one iteration at a time."""

import math

import numpy as np

from workbench.core.arrays import Floats
from workbench.metamodels import METAMODELS
from workbench.search.golden import coefficients, proposals, scores
from workbench.search.golden.base import GoldenRegionSearch
from workbench.search.golden.metamodel_samples import MetamodelSamples
from workbench.search.golden.proposals import Candidates
from workbench.search.golden.published_options import CANDIDATES_PER_STEP, PublishedOptions
from workbench.search.golden.record import RegionDraw, RegionScores
from workbench.search.golden.scores import Criterion


class PublishedGoldenRegion(GoldenRegionSearch):
    """With a clean-up it is the paper's Hybrid Golden Region."""

    title = "Golden Region, as published"
    Options = PublishedOptions
    options: PublishedOptions

    def initial_points(self) -> Floats:
        options, space = self.options, self.context.space
        self.set_up(options.metamodel, options.semi_axes(space))
        model = METAMODELS[options.metamodel](space.dimension, self.rng)
        self.metamodel_samples = MetamodelSamples(
            self.context, self.regions, model, options.metamodel_samples
        )
        self._covariance_factor = options.covariance_factor(space)
        return self.initial_population()

    def draw(self) -> tuple[RegionScores, RegionDraw]:
        self.metamodel_samples.refit_if_due(self.options.refit_period)
        standing = self.score_regions()
        ticket = self.rng.random()
        region = scores.draw_region(standing.probabilities, ticket)
        criterion, anchor = Criterion(standing.dominating[region]), int(standing.anchors[region])
        if criterion == Criterion.SPACE:
            candidates, reference = self.space_candidates(region, self.options.space_samples), -1
        elif criterion == Criterion.QUALITY:
            candidates, reference = self._quality_candidates(self.ledger.x[anchor]), anchor
        else:
            candidates, reference = self.metamodel_samples.propose(region), self.ledger.best
        used = (self.counts.neighbours[anchor], self._allowed_neighbours[anchor])
        used = used if anchor >= 0 else (0, math.nan)
        return standing, RegionDraw(ticket, region, criterion, reference, candidates, *used)

    def outcome(self, draw: RegionDraw, point: int) -> float:
        standardized = scores.standardize(self.ledger.mean)
        return coefficients.relative_improvement(standardized[point], standardized[draw.reference])

    def score_regions(self) -> RegionScores:
        """Section 4.1."""
        options, census = self.options, self.counts
        standardized = scores.standardize(self.ledger.mean)
        self._allowed_neighbours = scores.allowed_neighbours(standardized, options.saturation_limit)
        saturated = census.neighbours > self._allowed_neighbours + 1e-9
        quality, anchors = scores.quality_scores(
            1 - standardized,
            ~saturated & (self.ledger.count > 0),
            census.region_of,
            len(census.per_region),
        )
        lowest = scores.lowest_predictions(
            self.metamodel_samples.predictions, options.best_prediction, options.worst_prediction
        )
        metamodel = self.regions.has_feasible * scores.metamodel_scores(lowest)
        three = np.array([self.space_scores(), quality, metamodel])
        chances, dominating = scores.probabilities(self.coefficients, three)
        reach = options.semi_axes(self.context.space)
        return RegionScores(
            three, chances, dominating, anchors, lowest, saturated, reach, self.coefficients
        )

    def _quality_candidates(self, anchor: Floats) -> Candidates:
        domain = self.context.domain
        if self._covariance_factor is None:
            # A spread far below the spacing of whole values would never leave the anchor's.
            deviations = np.maximum(self.options.spread, domain.integer_steps / 2)
            cloud = proposals.truncated_normal(anchor, deviations, CANDIDATES_PER_STEP, self.rng)
        else:
            cloud = proposals.correlated_normal(
                anchor, self._covariance_factor, CANDIDATES_PER_STEP, self.rng
            )
        cloud = domain.snap(cloud)
        feasible = domain.is_feasible(cloud)  # Taking the first of these is the paper's redrawing.
        cloud = cloud[feasible] if feasible.any() else domain.repair(cloud, anchor)
        return Candidates(cloud, np.full(len(cloud), np.nan), 0)
