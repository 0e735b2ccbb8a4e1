"""Sequential response surface methodology (Box and Wilson 1951; Wang and Shi 2013, 2.4)."""

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.options import number, with_default
from workbench.search.rivals import regression
from workbench.search.rivals.leaders import STANDARD_ERRORS, LeaderSearch, OpeningOptions
from workbench.search.scripted import Script

MAX_RECENT_POINTS = 1000
"""A fit uses those of the latest points that lie in its region."""
SHRINK, GROW = 0.6, 1.3
STRONG_SIGNAL, LACK_OF_FIT, WEAK_SIGNAL = 4, 2.5, 0.3
"""In noise variances: the fitted or residual variance at which a region shrinks or grows."""
COARSE_RADIUS, MIN_RADIUS = 0.02, 1e-7
"""The half-widths at which a first descent ends, and below which no region shrinks."""


class ResponseSurfaceOptions(OpeningOptions):
    """Holds the options of response surface methodology."""

    opening: float = with_default(OpeningOptions, "opening", 0.15)
    radius: float = number(
        0.2, (0, 0.5), "Region half-width",
        "Half the side of the first experimental region, as a share of the range.",
        closed=(False, True), common=True, stops=(0.05, 0.1, 0.15, 0.2, 0.3, 0.5),
    )  # fmt: skip
    restarts: float = number(
        0.5, (0, 1), "Restart share",
        "Until this share of the budget is spent, a finished descent is followed by one from "
        "elsewhere. The rest refines the best of them.",
        common=True, stops=(0, 0.25, 0.5, 0.75, 0.9),
    )  # fmt: skip


@dataclass
class ExperimentalRegion:
    """Holds a box: the ledger's number for its centre, and its half-width on the cube."""

    centre: int
    radius: float


class ResponseSurface(LeaderSearch):
    """Descends from several starts by first- and second-order fits, then refines the best end."""

    title = "Response surface methodology"
    Options = ResponseSurfaceOptions
    _final_region: ExperimentalRegion | None = None

    def script(self) -> Script[None]:
        ledger, share = self.ledger, self.options.restarts
        starts = yield from self.simulate_opening()
        done: list[ExperimentalRegion] = []
        cost = 0.0  # The share of the budget that the latest descent took.
        while not done or (len(starts) and self.progress + cost / 2 < share):
            began, region = self.progress, ExperimentalRegion(int(starts[0]), self.options.radius)
            while (yield from self._first_order_step(region)):
                pass
            while (yield from self._second_order_step(region)):
                if region.radius <= COARSE_RADIUS or self.progress > share:
                    break
            done.append(region)
            cost = self.progress - began
            # The next start is the best opening point outside the regions already descended.
            for point in (starts[0], region.centre):
                away = abs(ledger.x[starts] - ledger.x[point]).max(axis=1) > self.options.radius
                starts = starts[away & (ledger.count[starts] > 0)]
        for _ in range(2 if len(done) > 1 else 0):
            done = sorted(done, key=lambda region: ledger.mean[region.centre])[:3]
            self.sketch.announce("The ends of the {} best descents are compared.", len(done))
            yield ledger.x[[region.centre for region in done]]
        self._final_region = min(done, key=lambda region: ledger.mean[region.centre])
        while True:
            self._final_region.centre = self.answer_point()
            yield from self._second_order_step(self._final_region)

    def answer_point(self) -> int:
        """Returns the latest fitted optimum, backed by many points, unless a leader beats it."""
        leader, region = super().answer_point(), self._final_region
        return leader if region is None or self._beats(leader, region.centre, 2) else region.centre

    def _beats(self, point: int, other: int, factor: float = 1) -> bool:
        """Returns whether a mean is lower than another by `factor` times the usual margin."""
        standard_error = np.hypot(*self.standard_errors(np.array([point, other])))
        margin = factor * STANDARD_ERRORS * standard_error
        return bool(self.ledger.mean[point] + margin < self.ledger.mean[other])

    def _first_order_step(self, region: ExperimentalRegion) -> Script[bool]:
        """Fits a plane and follows it down. Returns whether that led out of the region."""
        ledger, sketch, start = self.ledger, self.sketch, region.centre
        sketch.announce("A two-level design around the centre measures the slopes.")
        model, _, half = yield from self._run_experiment(region, 1)
        origin = ledger.x[start]
        slopes = np.where(origin == (model.slopes < 0), 0, model.slopes)  # Not through a bound.
        if not slopes.any():
            return False
        direction = -half * slopes / abs(slopes).max()
        misses, length, last = 0, 0.5, origin
        while misses < 2:
            x = self.domain.repair(origin[None] + length * direction, last)[0]
            if length > 1 and (x == last).all():
                break
            sketch.arrows("Steepest path", origin, x)
            sketch.announce("The steepest path is followed to {} times the half-width.", length)
            point, last = int((yield x).points[0]), x
            misses += 1
            if ledger.mean[point] < ledger.mean[region.centre]:
                region.centre, misses = point, 0
            length += max(0.5, length // 2)
        is_outside = (abs(ledger.x[region.centre] - origin) > 0.99 * half).any()
        if is_outside and self._beats(region.centre, start):
            sketch.report("The region moves to the path's best, {}.", self.user_mean(region.centre))
            return True
        sketch.report("The path gains little, so the optimum may be near.")
        return False

    def _second_order_step(self, region: ExperimentalRegion) -> Script[bool]:
        """Moves to a quadratic's optimum. Returns whether another step could gain more."""
        ledger, before = self.ledger, region.centre
        self.sketch.announce("A central composite design measures the curvature.")
        model, middle, half = yield from self._run_experiment(region, 2)
        z = model.minimizer(np.maximum(-middle / half, -1), np.minimum((1 - middle) / half, 1))
        x = self.domain.repair((middle + half * z)[None], ledger.x[before])
        self.sketch.announce("This is the fitted quadratic's best point in the region.")
        point = int((yield x.repeat(2, axis=0)).points[0])
        noise, refuted = ledger.pooled_variance, self._beats(before, point)
        region.centre = before if refuted else point
        if self._beats(point, before) and (abs(x - ledger.x[before]) > 0.9 * half).any():
            self.sketch.report("It lies at the region's edge, so the region moves on.")
            return True
        # Replications that pile up in one region average out the noise, but not the model's bias.
        design_cost = len(regression.composite_design(self.dimension)) * self.options.replications
        noise_left = noise * min(design_cost / model.replications, 1) ** 0.5
        fits_badly = refuted or model.residual_variance > LACK_OF_FIT * noise
        if fits_badly or model.fitted_variance > STRONG_SIGNAL * noise_left:
            region.radius = max(region.radius * SHRINK, MIN_RADIUS)
            self.sketch.report("The region shrinks to {}% of the range.", 200 * region.radius)
            return True
        if model.fitted_variance <= WEAK_SIGNAL * noise_left:
            region.radius = min(region.radius * GROW, 0.5)
        self.sketch.report("Noise would hide the curvature in a smaller region.")
        return False

    def _run_experiment(
        self, region: ExperimentalRegion, order: int
    ) -> Script[tuple[regression.QuadraticFit, Floats, Floats]]:
        """Runs a design. Returns the model, and the middle and half-widths that code it."""
        ledger, centre = self.ledger, self.ledger.x[region.centre]
        half = np.maximum(region.radius, self.domain.integer_steps).clip(max=0.5)
        middle = centre.clip(half, 1 - half)
        design = regression.two_level_design if order == 1 else regression.composite_design
        x = middle + half * design(self.dimension) * self.rng.choice([-1, 1], self.dimension)
        self.sketch.boxes("Experimental region", middle - half, middle + half)
        if order == 1:
            points = (yield self.domain.repair(np.vstack([x, centre]), centre)).points
        else:
            self.sketch.arrows("Steepest path", x[:0], x[:0])
            points = (yield self.domain.repair(x, centre)).points
            recent = np.arange(max(ledger.size - MAX_RECENT_POINTS, 0), ledger.size)
            near = (abs(ledger.x[recent] - middle) <= 1.2 * half).all(axis=1)
            points = np.append(points, recent[near])
        points = np.unique(points[ledger.count[points] > 0])
        points = points if len(points) else np.array([region.centre])
        z = (ledger.x[points] - middle) / half
        y = np.where(ledger.count[points] > 0, ledger.mean[points], 0)
        weights = np.maximum(ledger.count[points], 1.0)
        return regression.fit_polynomial(z, y, weights, order), middle, half
