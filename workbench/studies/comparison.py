"""A study under way or finished, and what its runs show so far."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.scenarios.scenario import Scenario
from workbench.studies.dispatch import Dispatcher, Progress
from workbench.studies.statistics import (
    ConfidenceBand,
    PairedDifference,
    mean_and_half_width,
    mean_band,
    paired_difference,
    quantile_band,
)
from workbench.studies.study import Study
from workbench.studies.trial import Measure, Trial, TrialResults, reference_score, true_scores

RANDOM_DESIGNS = 101
SIMULATED_DESIGNS, REPLICATIONS_PER_DESIGN = 21, 3
"""In place of those, on a user's simulator."""
SOLVED_TOLERANCE = 0.05
"""A run has solved its problem while its gap is at most this share of a random design's."""

CsvTable = tuple[list[str], Iterator[list[Any]]]
"""A table's header and rows."""


class Comparison:
    """Problems and methods go by their numbers in the study. It may be read while it runs.

    Gaps are to the optimum. Where that is unknown they are to the best of any run so far, and
    where the truth is unknown too there are no hits.
    """

    def __init__(self, study: Study) -> None:
        self.study, effort = study, study.effort
        self.results = {
            cell: TrialResults(trial, effort.seed, effort.runs)
            for cell, trial in study.trials.items()
        }
        self.total_runs = effort.runs * len(self.results)
        self.grid: Ints = next(iter(study.trials.values())).grid
        problems = range(len(study.problems))
        self.measures = sorted({measure for p in problems for measure in study.measures(p)})
        """Those that any problem has."""
        self._typical: dict[int, float] = {}
        self._yardsticks = {
            p: _yardstick(trial) for p in problems if (trial := study.trial_on(p)) and trial.costly
        }

    @property
    def finished(self) -> int:
        return sum(tally.count for tally in self.results.values())

    def remaining_replications(self, costly: bool = False) -> int:
        """The most replications still to be made: in all, or of users' simulators."""
        return sum(
            (len(tally.done) - tally.count) * tally.trial.max_replications
            for tally in self._all()
            if tally.trial.costly or not costly
        )

    def run(self, dispatcher: Dispatcher) -> Progress:
        yield from dispatcher.run_missing(list(self._yardsticks.values()))
        yield from dispatcher.run_missing(list(self.results.values()))

    def reuse_runs(self, earlier: "Comparison") -> None:
        """Takes over the finished runs that it would otherwise make again."""
        known = {tally.trial.key: tally for tally in earlier._all() if tally.count}
        for tally in self._all():
            if same := known.get(tally.trial.key):
                tally.merge(same)

    def results_on(self, problem: int) -> dict[int, TrialResults]:
        """The tallies on that problem that have a finished run, by method."""
        return {m: tally for (p, m), tally in self.results.items() if p == problem and tally.count}

    def final_gaps(self, problem: int, method: int, measure: Measure) -> tuple[Ints, Floats]:
        """The finished runs' seeds and final gaps."""
        seeds, finals = self.results[problem, method].final_scores(measure)
        return seeds, finals - self._reference(problem)

    def gap_curve(
        self, problem: int, method: int, measure: Measure, level: float | None = None
    ) -> ConfidenceBand:
        """The mean gap along the grid, or its quantile at `level`. It needs a finished run."""
        curves = self.results[problem, method].curves(measure) - self._reference(problem)
        return mean_band(curves) if level is None else quantile_band(curves, level)

    def solvability_profile(
        self, method: int, measure: Measure, tolerance: float = SOLVED_TOLERANCE
    ) -> ConfidenceBand | None:
        """The share of runs that have solved their problem, with each problem weighing the same.

        A problem that the method does not fit counts as unsolved.
        """
        shares: list[Floats] = []
        for problem in range(len(self.study.problems)):
            if (problem, method) in self.study.incompatible:
                shares.append(np.zeros((1, len(self.grid))))
            elif method in self.results_on(problem):
                best = self._reference(problem)
                gaps = self.results[problem, method].curves(measure) - best
                shares.append(np.where(gaps <= tolerance * (self._random(problem) - best), 1.0, 0))
        if not shares:
            return None
        runs = min((len(some) for some in shares if len(some) > 1), default=1)
        return mean_band(np.mean(np.broadcast_arrays(*(some[:runs] for some in shares)), axis=0))

    def differences(
        self, problem: int, measure: Measure, baseline: int = 0
    ) -> dict[int, PairedDifference]:
        """Each other method less the baseline. A problem's intervals hold together at 95%."""
        begun = self.results_on(problem)
        if baseline not in begun:
            return {}
        others = sum(p == problem for p, _ in self.results) - 1
        base = begun.pop(baseline)
        return {
            method: paired_difference(tally, base, measure, others)
            for method, tally in begun.items()
        }

    def summary(self, problem: int, method: int, measure: Measure) -> dict[str, float]:
        gaps = self.final_gaps(problem, method, measure)[1]
        mean, margin = mean_and_half_width(gaps)
        return {"runs": len(gaps), "mean": mean, "margin": margin, "median": float(np.median(gaps))}

    def runs_table(self) -> CsvTable:
        """Every finished run's final gaps."""

        def rows() -> Iterator[list[Any]]:
            for labels, cell in self._cells():
                columns = [self.final_gaps(*cell, measure) for measure in self.measures]
                for row in zip(columns[0][0], *(gaps for _, gaps in columns), strict=False):
                    yield [*labels, *(value.item() for value in row)]

        return ["problem", "method", "seed", *(f"gap: {m.label}" for m in self.measures)], rows()

    def curves_table(self) -> CsvTable:
        """The mean curves with their bands, and the quartiles."""

        def rows() -> Iterator[list[Any]]:
            for labels, cell in self._cells():
                for measure in self.study.measures(cell[0]):
                    mean = self.gap_curve(*cell, measure)
                    quartiles = [
                        self.gap_curve(*cell, measure, q).centre for q in (0.25, 0.5, 0.75)
                    ]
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
        for (p, m), tally in self.results.items():
            if tally.count:
                yield [self.study.problems[p].label, self.study.methods[m].label], (p, m)

    def _all(self) -> list[TrialResults]:
        return [*self._yardsticks.values(), *self.results.values()]

    def _reference(self, problem: int) -> float:
        return reference_score(self.results_on(problem).values())

    def _random(self, problem: int) -> float:
        """The median figure of a uniform design. Nothing is simulated here."""
        if problem in self._yardsticks:
            return _median(self._yardsticks[problem].final_scores(Measure.ANSWER)[1])
        if problem not in self._typical:
            trial = next(iter(self.results_on(problem).values())).trial
            scenario = trial.scenario(0)
            context, surface = (
                scenario.start(detail=False)[0].context,
                scenario.problem_options.surface(),
            )
            x = context.domain.sample(RANDOM_DESIGNS, context.streams.search)
            best = context.sign * (surface.optimal_value or 0) if trial.has_known_optimum else 0
            self._typical[problem] = _median(true_scores(surface, context.space.to_user(x))) - best
        return self._typical[problem]


def _yardstick(trial: Trial) -> TrialResults:
    """Runs of one replication each, whose answers are uniform designs."""
    options = {"replications": 1, "final_replications": 0}
    blind = Scenario.parse(
        {"problem": trial.settings["problem"], "method": "random", "budget": 1, "options": options}
    )
    return TrialResults(
        Trial.from_scenario(blind, 1, REPLICATIONS_PER_DESIGN), 0, SIMULATED_DESIGNS
    )


def _median(figures: Floats) -> float:
    known = figures[np.isfinite(figures)]
    return float(np.median(known)) if len(known) else np.nan
