"""Tuning: a sweep from coarse to fine, then a test of its winner on fresh seeds."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from workbench.core.errors import InputError
from workbench.scenarios.scenario import Scenario, unflatten
from workbench.studies.comparison import CsvTable
from workbench.studies.dispatch import Dispatcher, Progress
from workbench.studies.statistics import PairedDifference, mean_and_half_width, paired_difference
from workbench.studies.study import MAX_RUNS, EffortOptions, parse_trial
from workbench.studies.sweeps import SweepSetting, build_sweep
from workbench.studies.trial import Measure, Trial, TrialResults, reference_score

FIRST_RUNS = 4
"""Each setting gets this many before any gets more."""
FRESH_SEEDS = 10**9
"""How far the check's seeds lie beyond the sweep's."""
VALIDATION_FACTOR = 3
"""The check has this many times the runs of a setting: its verdict is the one that counts."""


@dataclass(frozen=True)
class SweepCell:
    setting: SweepSetting
    results: TrialResults | None
    fault: str = ""
    """Why there is no tally."""


class Tuning:
    """It may be read while it runs. `effort` overrides the scenario's budget and seed.

    Its figures are gaps: to the optimum, or else to the best of any run so far. With
    post-replications they are estimated values, unless `gaps` is set.
    """

    def __init__(
        self,
        scenario: Scenario,
        vary: Mapping[str, Sequence[Any] | None],
        effort: EffortOptions,
        measure: Measure = Measure.ANSWER,
        gaps: bool = False,
    ) -> None:
        self.effort, self.measure, self._start = effort, measure, _spelled(scenario)
        self.start_trial = self._trial({})
        """The starting settings."""
        if measure == Measure.HIT and self.start_trial.post_replications:
            why = (
                "which a simulator hides" if self.start_trial.costly else "so not post_replications"
            )
            raise InputError(f"the best point hit needs the truth, {why}")
        self.reports_values = bool(self.start_trial.post_replications) and not gaps
        self._users_sign = -1 if scenario.problem_options.surface().maximize else 1
        self.sign = self._users_sign if self.reports_values else 1
        """-1 if higher figures are better."""
        self.axes, settings = build_sweep(scenario, vary)
        """No axes means the triangle of coefficients."""
        if (total := effort.runs * (len(settings) + 2 * VALIDATION_FACTOR)) > MAX_RUNS:
            raise InputError(f"that is {total:,} runs in all, and the limit is {MAX_RUNS:,}")
        self.cells = [self._cell(setting) for setting in settings]
        self._tallies = [cell.results for cell in self.cells if cell.results]
        if not self._tallies:
            raise InputError(f"none of these settings can be run: {self.cells[0].fault}")
        self.total_runs = effort.runs * (len(self._tallies) + 2 * VALIDATION_FACTOR)
        self.winner: SweepCell | None = None
        self.validation: PairedDifference | None = None
        """The winner less the starting settings, on fresh seeds. It is set at the very end."""
        self._fresh: list[TrialResults] = []

    @property
    def finished(self) -> int:
        return (
            self.total_runs
            if self.validation
            else sum(t.count for t in self._tallies + self._fresh)
        )

    @property
    def recommended(self) -> bool:
        return self.validation is not None and self.validation.verdict == "better"

    @property
    def reference_score(self) -> float:
        """What is subtracted from the runs' figures."""
        return 0.0 if self.reports_values else reference_score(self._tallies + self._fresh)

    def remaining_replications(self, costly: bool = False) -> int:
        """The most replications still to be made: in all, or of a user's simulator."""
        counted = self.start_trial.costly or not costly
        return counted * (self.total_runs - self.finished) * self.start_trial.max_replications

    def cautions(self) -> list[str]:
        post = self.start_trial.post_replications
        said = [f"Each answer is judged by {post:,} fresh replications."] if post else []
        if not (self.start_trial.has_known_optimum or self.reports_values):
            best = self._users_sign * self.reference_score
            said.append(
                f"The optimum is unknown: gaps are to the best {'estimate' if post else 'value'} "
                "of any run" + ("." if math.isnan(best) else f", {best:.6g}.")
            )
        return said

    def reuse_runs(self, earlier: "Tuning") -> None:
        """Takes over the runs that an earlier sweep has in common with this one."""
        known = {tally.trial.key: tally for tally in earlier._tallies}
        for tally in self._tallies:
            if same := known.get(tally.trial.key):
                tally.merge(same)

    def run(self, dispatcher: Dispatcher) -> Progress:
        for level in sorted({cell.setting.level for cell in self.cells}):
            tallies = [c.results for c in self.cells if c.results and c.setting.level == level]
            yield from dispatcher.run_missing(tallies, FIRST_RUNS)
        yield from dispatcher.run_missing(self._tallies)
        self.winner = min(self.cells, key=self._rank)
        assert self.winner.results
        seed, runs = self.effort.seed + FRESH_SEEDS, VALIDATION_FACTOR * self.effort.runs
        if self.winner.results.trial.key == self.start_trial.key:
            self.validation = PairedDifference(0, 0.0, 0.0)
            return
        trials = (self.winner.results.trial, self.start_trial)
        self._fresh = self._fresh or [TrialResults(trial, seed, runs) for trial in trials]
        yield from dispatcher.run_missing(self._fresh)
        self.validation = paired_difference(self._fresh[0], self._fresh[1], self.measure)

    def summary(self, cell: SweepCell, origin: float | None = None) -> tuple[int, float, float]:
        """Its finished runs, their mean and its 95% margin. A given `origin` saves time."""
        if cell.results is None:
            return 0, math.nan, math.inf
        finals = cell.results.final_scores(self.measure)[1] - (
            self.reference_score if origin is None else origin
        )
        return len(finals), *mean_and_half_width(self.sign * finals)

    def recommendation(self) -> list[str]:
        """The recommendation, once the check is done."""
        if self.winner is None or self.validation is None:
            return []
        _, mean, margin = self.summary(self.winner)
        if math.isnan(mean):
            return ["At every setting, some runs end without an answer that has a value."]
        said = [
            f"The sweep's winner is {self.winner.setting.description}, with {mean:.3g} ± {margin:.2g}."
        ]
        if not self._fresh:
            return [*said, "Those are the starting settings: keep them."]
        fresh = self.sign * float(
            self._fresh[0].final_scores(self.measure)[1].mean() - self.reference_score
        )
        said.append(f"On {self.validation.pairs:,} fresh seeds it has {fresh:.3g}.")
        said.append(self.validation.describe("it", "the starting settings"))
        said[-1] = said[-1][0].upper() + said[-1][1:]
        return [*said, "It is recommended." if self.recommended else "Keep the starting settings."]

    def settings_table(self) -> CsvTable:
        def rows() -> Iterator[list[Any]]:
            origin = self.reference_score
            for cell in self.cells:
                yield [*cell.setting.changes.values(), *self.summary(cell, origin), cell.fault]

        what = "mean value" if self.reports_values else "mean gap"
        return [*self.cells[0].setting.changes, "runs", what, "95% margin", "note"], rows()

    def _rank(self, cell: SweepCell) -> tuple[bool, float, bool]:
        """A tie goes to the starting settings."""
        mean = self.sign * self.summary(cell, 0.0)[1]
        changed = cell.results is None or cell.results.trial.key != self.start_trial.key
        return cell.results is None, math.inf if math.isnan(mean) else mean, changed

    def _trial(self, changes: Mapping[str, Any]) -> Trial:
        return parse_trial(unflatten(self._start | dict(changes)), self.effort, 1)

    def _cell(self, setting: SweepSetting) -> SweepCell:
        try:
            trial = self._trial(setting.changes)
        except InputError as error:
            return SweepCell(setting, None, str(error))
        return SweepCell(setting, TrialResults(trial, self.effort.seed, self.effort.runs))


def _spelled(scenario: Scenario) -> dict[str, Any]:
    """Its settings without the method's options that are at their defaults: quicker to parse."""
    usual = {
        f"options.{k}": option.default for k, option in scenario.plan.options.declarations().items()
    }
    return {k: v for k, v in scenario.flatten().items() if k not in usual or v != usual[k]}
