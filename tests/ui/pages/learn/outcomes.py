"""Measures a lesson's runs in the terms that its claims use."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from workbench.scenarios.scenario import Scenario, unflatten

GRID = np.stack(np.meshgrid(*[np.linspace(0, 1, 61)] * 2), axis=-1).reshape(-1, 2)


def _cell(unit):
    return np.minimum(unit * 5, 4).astype(int) @ [1, 5]


class LessonRun:
    """Holds one run that minimizes a surface of two variables.

    A gap is a true value minus the optimal value.
    """

    def __init__(self, scenario, seed, detail):
        seeded = Scenario.parse(unflatten(scenario.flatten() | {"seed": seed}))
        run, problem = seeded.start(detail=detail)
        run.finish(problem)
        self.trace, self.surface = run.trace, scenario.problem_options.surface()
        self.x, space = self.trace["points"]["x"], self.surface.space
        self.unit = (self.x - space.low) / (space.high - space.low)
        self.point_count = len(self.x)
        self.answer, self.estimate = (self.trace["steps"][key][-1] for key in ("x", "estimate"))
        self.true_value = self.surface.true_value(self.answer[None])[0]
        best = np.nan if self.surface.optimal_value is None else self.surface.optimal_value
        self.gap, self.gaps = self.true_value - best, self.surface.true_value(self.x) - best
        self.best_hit_gap, self.optimism = self.gaps.min(), self.true_value - self.estimate
        self.draws, self.cleanups = self.trace.get("draws"), self.trace.get("cleanups")

    @cached_property
    def largest_hole(self):
        """The farthest that a position is from every point, as a share of the box's side."""
        return KDTree(self.unit).query(GRID)[0].max()

    @cached_property
    def min_spacing(self):
        return KDTree(self.unit).query(self.unit, 2)[0][:, 1].min()

    @cached_property
    def empty_cells(self):
        """The number of cells of a 6 × 6 grid that hold no point."""
        return 36 - len(np.unique((self.unit * 6).astype(int), axis=0))

    @cached_property
    def cell_shares(self):
        """The share of the points in each cell of a 5 × 5 grid."""
        return np.bincount(_cell(self.unit), minlength=25) / self.point_count

    @property
    def golden_share(self):
        """The share of the points in the optimum's cell of that grid."""
        space = self.surface.space
        return self.cell_shares[_cell(space.to_unit(np.array(self.surface.optima[0])))]

    @property
    def coefficients(self):
        return self.draws["after"]

    def distances_to(self, centre):
        return np.linalg.norm(self.x - centre, axis=1)

    @cached_property
    def basin_counts(self):
        """The points in each basin of Styblinski-Tang, whose ridges are at 4x³ − 32x + 5 = 0."""
        return np.bincount((self.x > 0.1567) @ [1, 2], minlength=4)


class LessonSample(list):
    """Holds, for each seed, the runs of a lesson's settings by name."""

    @classmethod
    def of(cls, lesson, seeds, detail):
        return cls(
            {s.name: LessonRun(s.scenario, n, detail) for s in lesson.settings} for n in seeds
        )

    def values(self, setting, measure="gap"):
        return np.array([getattr(runs[setting], measure) for runs in self])

    def mean(self, setting, measure="gap"):
        return self.values(setting, measure).mean()

    def median(self, setting, measure="gap"):
        return np.median(self.values(setting, measure))

    def ranking(self, statistic):
        """Returns the settings' names, from the best answer to the worst."""
        return sorted(self[0], key=statistic)
