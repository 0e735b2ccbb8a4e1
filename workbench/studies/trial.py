"""What a worker does: makes runs, and boils each down to two short curves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.ledger import LARGEST_VALUE, is_failure
from workbench.core.loop import Run
from workbench.core.problem import Problem, as_value
from workbench.core.streams import Streams
from workbench.problems.surface import Surface
from workbench.problems.user.definition import standalone, surface_of
from workbench.problems.user.trust import Trusted
from workbench.scenarios.plan import Basics
from workbench.scenarios.scenario import Scenario, nest
from workbench.studies.job import Check, digest

POST_STREAMS = 2**48
"""Where the streams of post-replications begin, far beyond any that a run uses."""
USUAL_POST = 30
"""Post-replications for a user's simulator, which nothing else can judge."""
MOST_JUDGED = 10
"""The most checkpoints at which a run on a user's simulator is judged."""


class Measure(IntEnum):
    """The two measures of Kabirian and Olafsson (2009)."""

    ANSWER = 0
    """The true value at the introduced optimum: the design that the method would name."""
    HIT = 1
    """The best true value among the points simulated, whether or not the method knows it."""

    @property
    def label(self) -> str:
        return ("introduced optimum", "best point hit")[self]


MEASURES = {measure.name.lower(): measure for measure in Measure}


@dataclass(frozen=True)
class Trial:
    """A scenario without its seed, and how its runs are judged. It is plain data."""

    settings: Mapping[str, Any]
    """As `Scenario.flat` gives them, but with a problem that any process can read."""
    checkpoints: int
    post_replications: int | None = None
    """If set, the truth counts as unknown, and this many fresh replications stand in for it."""

    @classmethod
    def of(cls, scenario: Scenario, checkpoints: int, post: int | None = None) -> "Trial":
        settings = {key: value for key, value in scenario.flat().items() if key != "seed"}
        settings["problem"] = standalone(settings["problem"])
        post = post or (USUAL_POST if scenario.subject.surface().costly else None)
        return cls(settings, min(checkpoints, settings["budget"]), post)

    @property
    def folder(self) -> Path | None:
        """Where the paths of a problem from the command line start."""
        problem = self.settings["problem"]
        return problem.folder if isinstance(problem, Trusted) else None

    @cached_property
    def key(self) -> str:
        return digest(self.settings, self.checkpoints, self.post_replications, str(self.folder))

    @cached_property
    def costly(self) -> bool:
        return surface_of(self.settings["problem"]).costly

    @property
    def absolute(self) -> bool:
        """Whether its figures are gaps to a known optimum. Only built-in problems have one."""
        return isinstance(self.settings["problem"], str) and not self.post_replications

    @property
    def judged(self) -> int:
        """At how many checkpoints. For a user's simulator, no more than its budget again buys."""
        if not (self.post_replications and self.costly):
            return self.checkpoints
        afforded = max(self.settings["budget"] // self.post_replications, 1)
        return min(afforded, MOST_JUDGED, self.checkpoints)

    @property
    def cost(self) -> int:
        """The most replications that one run takes, its judging included."""
        return self.settings["budget"] + self.judged * (self.post_replications or 0)

    @property
    def grid(self) -> Ints:
        """The numbers of replications at which a run is judged."""
        return np.arange(1, self.checkpoints + 1) * self.settings["budget"] // self.checkpoints

    def scenario(self, seed: int, **changes: Any) -> Scenario:
        return Scenario.parse(nest({**self.settings, "seed": seed, **changes}))

    def results(self, seeds: Sequence[int], check: Check | None = None) -> Iterator[Floats]:
        """For each measure and checkpoint, a figure for which lower is better.

        That is the gap to the optimum if it is `absolute`, and otherwise the true or estimated
        value (negated when maximizing). It is NaN before there is an answer, where a formula has
        no value, and for hits when the truth is unknown.
        """
        scenario = self.scenario(0)
        surface, basics = scenario.subject.surface(), scenario.plan.basics.to_dict()
        for seed in seeds:
            plan = replace(scenario.plan, basics=Basics(**basics | {"seed": seed}))
            run, problem = replace(scenario, plan=plan).start(detail=False)
            problem = _checked(problem, check) if check else problem
            run.finish(problem)
            yield _judge(self, run, problem, surface)


def _checked(problem: Problem, check: Check) -> Problem:
    def simulate(x: Floats, rng: np.random.Generator) -> object:
        check()
        return problem.simulate(x, rng)

    return replace(problem, simulate=simulate)


def _judge(trial: Trial, run: Run, problem: Problem, surface: Surface) -> Floats:
    trace, sign, grid = run.trace, run.context.sign, trial.grid
    curves = np.full((len(Measure), len(grid)), np.nan)
    # A checkpoint that is not judged has the figure of the last one that was.
    ends = np.append(0, grid[np.arange(1, trial.judged + 1) * len(grid) // trial.judged - 1])
    rows = trace["steps"]["spent"].searchsorted(ends[ends.searchsorted(grid, "right") - 1], "right")
    answered = (rows > 0) & np.isfinite(trace["steps"]["estimate"][rows - 1])
    answers = trace["steps"]["x"][rows[answered] - 1]
    if trial.post_replications:
        distinct, which = np.unique(answers, axis=0, return_inverse=True)
        streams, count = run.context.streams, trial.post_replications
        means = np.array([estimate(problem, x, streams, count) for x in distinct])
        curves[Measure.ANSWER, answered] = sign * means[which.ravel()]
        return curves
    curves[Measure.ANSWER, answered] = true_figures(surface, answers)
    figures = true_figures(surface, trace["points"]["x"])
    hits = np.fmin.accumulate(figures[trace["observations"]["point"]])
    curves[Measure.HIT] = hits[np.minimum(grid, len(hits)) - 1]
    if (best := surface.best) is None:
        return curves
    return (curves - sign * best).clip(0)  # Rounding can put a point just under the optimum.


def true_figures(surface: Surface, x: Floats) -> Floats:
    """True values, negated when maximizing. NaN where a replication would count as failed."""
    values = surface.truth(x)
    return np.where(abs(values) <= LARGEST_VALUE, -values if surface.maximize else values, np.nan)


def estimate(problem: Problem, x: Floats, streams: Streams, count: int) -> float:
    """Every design, and every method with that seed, is judged on the same fresh streams."""
    rngs = (streams.replication(POST_STREAMS + j, fresh=True) for j in range(count))
    values = [as_value(problem.simulate(x.copy(), rng)) for rng in rngs]
    good = [value for value in values if not is_failure(value)]
    return sum(good) / len(good) if good else np.nan
