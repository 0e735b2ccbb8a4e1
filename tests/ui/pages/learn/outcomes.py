"""What a lesson's runs came to, in the terms that its sentences use."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from workbench.scenarios.scenario import Scenario, unflatten

GRID = np.stack(np.meshgrid(*[np.linspace(0, 1, 61)] * 2), axis=-1).reshape(-1, 2)


class LessonRun:
    """One run, on a surface of two variables that is minimized."""

    def __init__(self, scenario, seed, detail):
        run, problem = Scenario.parse(unflatten(scenario.flat() | {"seed": seed})).start(
            detail=detail
        )
        run.finish(problem)
        self.scenario, self.seed = scenario, seed
        self.trace, self.surface = run.trace, scenario.problem_options.surface()
        self.x, space = self.trace["points"]["x"], self.surface.space
        self.unit = (self.x - space.low) / (space.high - space.low)
        self.points = len(self.x)
        self.answer, self.estimate = (self.trace["steps"][key][-1] for key in ("x", "estimate"))
        self.value = self.surface.true_value(self.answer[None])[0]
        best = np.nan if self.surface.best is None else self.surface.best
        self.gap, self.gaps = self.value - best, self.surface.true_value(self.x) - best
        self.hit, self.luck = self.gaps.min(), self.value - self.estimate
        self.draws, self.cleanups = self.trace.get("draws"), self.trace.get("cleanups")

    @cached_property
    def hole(self):
        """How far a spot can be from every point, as a share of the box's side."""
        return KDTree(self.unit).query(GRID)[0].max()

    @cached_property
    def closest(self):
        return KDTree(self.unit).query(self.unit, 2)[0][:, 1].min()

    @cached_property
    def empty(self):
        """Of the cells of a 6 × 6 grid."""
        return 36 - len(np.unique((self.unit * 6).astype(int), axis=0))

    @property
    def coefficients(self):
        return self.draws["after"]

    def again(self, changes):
        return LessonRun(
            Scenario.parse(unflatten(self.scenario.flat() | changes)), self.seed, False
        )

    def away(self, centre):
        return np.linalg.norm(self.x - centre, axis=1)

    @cached_property
    def basins(self):
        """The points in each of Styblinski-Tang's, whose ridges are where 4x³ − 32x + 5 = 0."""
        return np.bincount((self.x > 0.1567) @ [1, 2], minlength=4)


class LessonSample(list):
    """The outcomes of many seeds, each by the name of its setting."""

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
        """The settings, from the best answer to the worst."""
        return sorted(self[0], key=statistic)
