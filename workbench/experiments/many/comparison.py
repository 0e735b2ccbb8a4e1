"""A study under way or finished, and what its runs show so far."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.experiments.many.dispatch import Dispatcher, Progress
from workbench.experiments.many.statistics import (
    Band,
    Difference,
    mean_and_margin,
    mean_band,
    paired,
    quantile_band,
)
from workbench.experiments.many.study import Study
from workbench.experiments.many.tally import Tally
from workbench.experiments.many.trial import Measure, estimate

TYPICAL_DESIGNS = 101
SOLVED = 0.05
"""A run has solved its problem while its gap is at most this share of a random design's."""

Rows = tuple[list[str], Iterator[list[Any]]]
"""A table's header and rows."""


class Comparison:
    """Problems and methods go by their numbers in the study. It may be read while it runs.

    Gaps are to the optimum. Where the truth is unknown, they are to the best final estimate of
    any run so far, and there are no hits.
    """

    def __init__(self, study: Study) -> None:
        self.study, effort = study, study.effort
        self.tallies = {
            cell: Tally(trial, effort.seed, effort.runs) for cell, trial in study.trials.items()
        }
        self.total = effort.runs * len(self.tallies)
        self.grid: Ints = next(iter(study.trials.values())).grid
        self.measures = [Measure.ANSWER] if effort.post_replications else list(Measure)
        self._typical: dict[int, float] = {}

    @property
    def finished(self) -> int:
        return sum(tally.count for tally in self.tallies.values())

    def run(self, dispatcher: Dispatcher) -> Progress:
        return dispatcher.fill(list(self.tallies.values()))

    def inherit(self, earlier: "Comparison") -> None:
        """Takes over the finished runs that it would otherwise make again."""
        for tally in self.tallies.values():
            for other in earlier.tallies.values():
                if other.trial == tally.trial:
                    tally.take(other)

    def begun(self, problem: int) -> dict[int, Tally]:
        """The tallies on that problem that have a finished run, by method."""
        return {m: tally for (p, m), tally in self.tallies.items() if p == problem and tally.count}

    def gaps(self, problem: int, method: int, measure: Measure) -> tuple[Ints, Floats]:
        """The finished runs' seeds and final gaps."""
        seeds, finals = self.tallies[problem, method].finals(measure)
        return seeds, finals - self._reference(problem)

    def band(self, problem: int, method: int, measure: Measure, level: float | None = None) -> Band:
        """The mean gap along the grid, or its quantile at `level`. It needs a finished run."""
        curves = self.tallies[problem, method].curves(measure) - self._reference(problem)
        return mean_band(curves) if level is None else quantile_band(curves, level)

    def profile(self, method: int, measure: Measure, tolerance: float = SOLVED) -> Band | None:
        """The share of runs that have solved their problem, with each problem weighing the same.

        A problem that the method does not fit counts as unsolved.
        """
        shares: list[Floats] = []
        for problem in range(len(self.study.problems)):
            if (problem, method) in self.study.misfits:
                shares.append(np.zeros((1, len(self.grid))))
            elif method in self.begun(problem):
                reference = self._reference(problem)
                gaps = self.tallies[problem, method].curves(measure) - reference
                shares.append(
                    np.where(gaps <= tolerance * (self._random(problem) - reference), 1.0, 0)
                )
        if not shares:
            return None
        runs = min((len(some) for some in shares if len(some) > 1), default=1)
        return mean_band(np.mean(np.broadcast_arrays(*(some[:runs] for some in shares)), axis=0))

    def differences(
        self, problem: int, measure: Measure, baseline: int = 0
    ) -> dict[int, Difference]:
        """Each other method less the baseline. A problem's intervals hold together at 95%."""
        begun = self.begun(problem)
        if baseline not in begun:
            return {}
        others = sum(p == problem for p, _ in self.tallies) - 1
        base = begun.pop(baseline)
        return {method: paired(tally, base, measure, others) for method, tally in begun.items()}

    def summary(self, problem: int, method: int, measure: Measure) -> dict[str, float]:
        gaps = self.gaps(problem, method, measure)[1]
        mean, margin = mean_and_margin(gaps)
        return {"runs": len(gaps), "mean": mean, "margin": margin, "median": float(np.median(gaps))}

    def run_rows(self) -> Rows:
        """Every finished run's final gaps."""

        def rows() -> Iterator[list[Any]]:
            for labels, cell in self._cells():
                columns = [self.gaps(*cell, measure) for measure in self.measures]
                for row in zip(columns[0][0], *(gaps for _, gaps in columns), strict=False):
                    yield [*labels, *(value.item() for value in row)]

        return ["problem", "method", "seed", *(f"gap: {m.label}" for m in self.measures)], rows()

    def curve_rows(self) -> Rows:
        """The mean curves with their bands, and the quartiles."""

        def rows() -> Iterator[list[Any]]:
            for labels, cell in self._cells():
                for measure in self.measures:
                    mean = self.band(*cell, measure)
                    quartiles = [self.band(*cell, measure, q).centre for q in (0.25, 0.5, 0.75)]
                    for row in zip(
                        self.grid, mean.centre, mean.low, mean.high, *quartiles, strict=True
                    ):
                        yield [*labels, measure.label, *(value.item() for value in row)]

        figures = [
            "mean gap",
            "band low",
            "band high",
            "lower quartile",
            "median",
            "upper quartile",
        ]
        return ["problem", "method", "measure", "replications", *figures], rows()

    def _cells(self) -> Iterator[tuple[list[str], tuple[int, int]]]:
        for (p, m), tally in self.tallies.items():
            if tally.count:
                yield [self.study.problems[p].label, self.study.methods[m].label], (p, m)

    def _reference(self, problem: int) -> float:
        if not self.study.effort.post_replications:
            return 0.0
        finals = [tally.finals(Measure.ANSWER)[1] for tally in self.begun(problem).values()]
        return float(np.fmin.reduce(np.concatenate([*finals, [np.nan]])))

    def _random(self, problem: int) -> float:
        """The median figure of a uniform design."""
        if problem not in self._typical:
            scenario = next(iter(self.begun(problem).values())).trial.scenario(0)
            run, simulator = scenario.start(detail=False)
            context, surface = run.context, scenario.subject.surface()
            x = context.space.to_user(
                context.domain.sample(TYPICAL_DESIGNS, context.streams.search)
            )
            if self.study.effort.post_replications:
                values = np.array([estimate(simulator, row, context.streams, 10) for row in x])
            else:
                values = surface.truth(x) - surface.best
            self._typical[problem] = float(np.nanmedian(context.sign * values))
        return self._typical[problem]
