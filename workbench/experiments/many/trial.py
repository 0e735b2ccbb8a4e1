"""What a worker does: makes runs, and boils each down to two short curves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, Ints, one_blas_thread
from workbench.core.ledger import is_failure
from workbench.core.loop import Run
from workbench.core.problem import Problem, as_value
from workbench.core.streams import Streams
from workbench.experiments.plan import Basics
from workbench.experiments.scenario import Scenario, nest
from workbench.problems.surface import Surface

POST_STREAMS = 2**48
"""Where the streams of post-replications begin, far beyond any that a run uses."""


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
    """As `Scenario.flat` gives them."""
    checkpoints: int
    post_replications: int | None = None
    """If set, the truth counts as unknown, and this many fresh replications stand in for it."""

    @classmethod
    def of(cls, scenario: Scenario, checkpoints: int, post: int | None = None) -> "Trial":
        settings = {key: value for key, value in scenario.flat().items() if key != "seed"}
        return cls(settings, min(checkpoints, settings["budget"]), post)

    @property
    def grid(self) -> Ints:
        """The numbers of replications at which a run is judged."""
        return np.arange(1, self.checkpoints + 1) * self.settings["budget"] // self.checkpoints

    def scenario(self, seed: int) -> Scenario:
        return Scenario.parse(nest({**self.settings, "seed": seed}))


def perform(trial: Trial, seeds: Sequence[int]) -> Floats:
    """For each seed, measure and checkpoint, a figure for which lower is better.

    That is the gap to the optimum or, with post-replications, the estimated value (negated when
    maximizing). It is NaN before there is an answer, and for hits when the truth is unknown.
    """
    scenario, curves = trial.scenario(0), []
    surface, basics = scenario.subject.surface(), scenario.plan.basics.to_dict()
    with one_blas_thread():
        for seed in seeds:
            plan = replace(scenario.plan, basics=Basics(**basics | {"seed": seed}))
            run, problem = replace(scenario, plan=plan).start(detail=False)
            run.finish(problem)
            curves.append(_judge(trial, run, problem, surface))
    return np.array(curves)


def _judge(trial: Trial, run: Run, problem: Problem, surface: Surface) -> Floats:
    trace, sign, grid = run.trace, run.context.sign, trial.grid
    curves = np.full((len(Measure), len(grid)), np.nan)
    rows = trace["steps"]["spent"].searchsorted(grid, "right") - 1
    answered = (rows >= 0) & np.isfinite(trace["steps"]["estimate"][rows])
    answers = trace["steps"]["x"][rows[answered]]
    if trial.post_replications:
        distinct, which = np.unique(answers, axis=0, return_inverse=True)
        streams, count = run.context.streams, trial.post_replications
        means = np.array([estimate(problem, x, streams, count) for x in distinct])
        curves[Measure.ANSWER, answered] = sign * means[which.ravel()]
        return curves
    best = surface.best
    curves[Measure.ANSWER, answered] = sign * (surface.truth(answers) - best)
    gaps = sign * (surface.truth(trace["points"]["x"]) - best)
    hits = np.minimum.accumulate(gaps[trace["observations"]["point"]])
    curves[Measure.HIT] = hits[np.minimum(grid, len(hits)) - 1]
    return curves.clip(0)  # Rounding can put a point just under the optimum.


def estimate(problem: Problem, x: Floats, streams: Streams, count: int) -> float:
    """Every design, and every method with that seed, is judged on the same fresh streams."""
    rngs = (streams.replication(POST_STREAMS + j, fresh=True) for j in range(count))
    values = [as_value(problem.simulate(x.copy(), rng)) for rng in rngs]
    good = [value for value in values if not is_failure(value)]
    return sum(good) / len(good) if good else np.nan
