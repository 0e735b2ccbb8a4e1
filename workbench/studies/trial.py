"""What a worker does: makes runs, and boils each down to two short curves.

The finished runs of one trial. Only their curves are kept, never their traces.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.ledger import LARGEST_VALUE, is_failure
from workbench.core.loop import Run
from workbench.core.problem import Problem, as_objective
from workbench.core.streams import Streams
from workbench.problems.surface import Surface
from workbench.problems.user.definition import build_surface, resolve_served
from workbench.problems.user.trust import TrustedDefinition
from workbench.scenarios.plan import BasicOptions
from workbench.scenarios.scenario import Scenario, unflatten
from workbench.studies.job import Heartbeat, JobResults, digest

POST_STREAMS = 2**48
"""Where the streams of post-replications begin, far beyond any that a run uses."""
DEFAULT_POST_REPLICATIONS = 30
"""Post-replications for a user's simulator, which nothing else can judge."""
MAX_SCORED_CHECKPOINTS = 10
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
    """As `Scenario.flatten` gives them, but with a problem that any process can read."""
    checkpoints: int
    post_replications: int | None = None
    """If set, the truth counts as unknown, and this many fresh replications stand in for it."""

    @classmethod
    def from_scenario(
        cls, scenario: Scenario, checkpoints: int, post: int | None = None
    ) -> "Trial":
        settings = {key: value for key, value in scenario.flatten().items() if key != "seed"}
        settings["problem"] = resolve_served(settings["problem"])
        post = post or (
            DEFAULT_POST_REPLICATIONS if scenario.problem_options.surface().is_costly else None
        )
        return cls(settings, min(checkpoints, settings["budget"]), post)

    @property
    def folder(self) -> Path | None:
        """Where the paths of a problem from the command line start."""
        problem = self.settings["problem"]
        return problem.folder if isinstance(problem, TrustedDefinition) else None

    @cached_property
    def key(self) -> str:
        return digest(self.settings, self.checkpoints, self.post_replications, str(self.folder))

    @cached_property
    def costly(self) -> bool:
        return build_surface(self.settings["problem"]).is_costly

    @property
    def has_known_optimum(self) -> bool:
        """Whether its figures are gaps to a known optimum. Only built-in problems have one."""
        return isinstance(self.settings["problem"], str) and not self.post_replications

    @property
    def scored_checkpoints(self) -> int:
        """At how many checkpoints. For a user's simulator, no more than its budget again buys."""
        if not (self.post_replications and self.costly):
            return self.checkpoints
        afforded = max(self.settings["budget"] // self.post_replications, 1)
        return min(afforded, MAX_SCORED_CHECKPOINTS, self.checkpoints)

    @property
    def max_replications(self) -> int:
        """The most replications that one run takes, its judging included."""
        return self.settings["budget"] + self.scored_checkpoints * (self.post_replications or 0)

    @property
    def grid(self) -> Ints:
        """The numbers of replications at which a run is judged."""
        return np.arange(1, self.checkpoints + 1) * self.settings["budget"] // self.checkpoints

    def scenario(self, seed: int, **changes: Any) -> Scenario:
        return Scenario.parse(unflatten({**self.settings, "seed": seed, **changes}))

    def results(self, seeds: Sequence[int], heartbeat: Heartbeat | None = None) -> Iterator[Floats]:
        """For each measure and checkpoint, a figure for which lower is better.

        That is the gap to the optimum if it is `absolute`, and otherwise the true or estimated
        value (negated when maximizing). It is NaN before there is an answer, where a formula has
        no value, and for hits when the truth is unknown.
        """
        scenario = self.scenario(0)
        surface, basics = scenario.problem_options.surface(), scenario.plan.basics.to_dict()
        for seed in seeds:
            plan = replace(scenario.plan, basics=BasicOptions(**basics | {"seed": seed}))
            run, problem = replace(scenario, plan=plan).start(detail=False)
            problem = _checked(problem, heartbeat) if heartbeat else problem
            run.finish(problem)
            yield _judge(self, run, problem, surface)


def _checked(problem: Problem, check: Heartbeat) -> Problem:
    def simulate(x: Floats, rng: np.random.Generator) -> object:
        check()
        return problem.simulate(x, rng)

    return replace(problem, simulate=simulate)


def _judge(trial: Trial, run: Run, problem: Problem, surface: Surface) -> Floats:
    trace, sign, grid = run.trace, run.context.sign, trial.grid
    curves = np.full((len(Measure), len(grid)), np.nan)
    # A checkpoint that is not judged has the figure of the last one that was.
    ends = np.append(
        0,
        grid[
            np.arange(1, trial.scored_checkpoints + 1) * len(grid) // trial.scored_checkpoints - 1
        ],
    )
    rows = trace["steps"]["spent"].searchsorted(ends[ends.searchsorted(grid, "right") - 1], "right")
    answered = (rows > 0) & np.isfinite(trace["steps"]["estimate"][rows - 1])
    answers = trace["steps"]["x"][rows[answered] - 1]
    if trial.post_replications:
        distinct, which = np.unique(answers, axis=0, return_inverse=True)
        streams, count = run.context.streams, trial.post_replications
        means = np.array([estimate(problem, x, streams, count) for x in distinct])
        curves[Measure.ANSWER, answered] = sign * means[which.ravel()]
        return curves
    curves[Measure.ANSWER, answered] = true_scores(surface, answers)
    figures = true_scores(surface, trace["points"]["x"])
    hits = np.fmin.accumulate(figures[trace["observations"]["point"]])
    curves[Measure.HIT] = hits[np.minimum(grid, len(hits)) - 1]
    if (best := surface.optimal_value) is None:
        return curves
    return (curves - sign * best).clip(0)  # Rounding can put a point just under the optimum.


def true_scores(surface: Surface, x: Floats) -> Floats:
    """True values, negated when maximizing. NaN where a replication would count as failed."""
    values = surface.true_value(x)
    return np.where(abs(values) <= LARGEST_VALUE, -values if surface.maximize else values, np.nan)


def estimate(problem: Problem, x: Floats, streams: Streams, count: int) -> float:
    """Every design, and every method with that seed, is judged on the same fresh streams."""
    rngs = (streams.replication(POST_STREAMS + j, fresh=True) for j in range(count))
    values = [as_objective(problem.simulate(x.copy(), rng)) for rng in rngs]
    good = [value for value in values if not is_failure(value)]
    return sum(good) / len(good) if good else np.nan


class TrialResults(JobResults[Trial]):
    def __init__(self, trial: Trial, first_seed: int, runs: int) -> None:
        super().__init__(trial, first_seed, runs, (len(Measure), trial.checkpoints))
        self.trial, self.lowest = trial, math.nan

    def _on_add(self, rows: Floats) -> None:
        """Of estimates only the final ones count, as the lowest of many is mostly luck."""
        figures = rows[..., -1] if self.trial.post_replications else rows
        self.lowest = float(np.fmin.reduce(figures, axis=None, initial=self.lowest))

    def curves(self, measure: Measure) -> Floats:
        """A row for each finished run."""
        return self._rows[np.flatnonzero(self.done), measure]

    def final_scores(self, measure: Measure) -> tuple[Ints, Floats]:
        """The seeds of the finished runs, and their figures at the end of the budget."""
        runs = np.flatnonzero(self.done)
        return self.first_seed + runs, self._rows[runs, measure, -1]


def reference_score(tallies: Iterable[TrialResults]) -> float:
    """What turns these tallies' figures, all on one problem, into gaps by being subtracted."""
    lowest = [0.0 if tally.trial.has_known_optimum else tally.lowest for tally in tallies]
    return float(np.fmin.reduce(lowest, initial=math.nan))


class ResultStore(Protocol):
    """Keeps finished runs from one attempt to the next."""

    def restore(self, tally: TrialResults) -> None: ...

    def save(self, trial: Trial, seeds: Ints, curves: Floats) -> None: ...
