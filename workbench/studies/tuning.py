"""Tuning: a sweep from coarse to fine, then a test of its winner on fresh seeds."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from workbench.core.errors import InputError
from workbench.scenarios.scenario import Scenario, nest
from workbench.studies.comparison import Rows
from workbench.studies.dispatch import Dispatcher, Progress
from workbench.studies.statistics import Difference, mean_and_margin, paired
from workbench.studies.study import MAX_RUNS, Effort, trial_of
from workbench.studies.sweeps import Setting, sweep
from workbench.studies.tally import Tally, reference
from workbench.studies.trial import Measure, Trial

FIRST_RUNS = 4
"""Each setting gets this many before any gets more."""
FRESH_SEEDS = 10**9
"""How far the check's seeds lie beyond the sweep's."""
CHECK_FACTOR = 3
"""The check has this many times the runs of a setting: its verdict is the one that counts."""


@dataclass(frozen=True)
class Cell:
    setting: Setting
    tally: Tally | None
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
        effort: Effort,
        measure: Measure = Measure.ANSWER,
        gaps: bool = False,
    ) -> None:
        self.effort, self.measure, self._start = effort, measure, _spelled(scenario)
        self.usual = self._trial({})
        """The starting settings."""
        if measure == Measure.HIT and self.usual.post_replications:
            why = "which a simulator hides" if self.usual.costly else "so not post_replications"
            raise InputError(f"the best point hit needs the truth, {why}")
        self.valued = bool(self.usual.post_replications) and not gaps
        self._users_sign = -1 if scenario.subject.surface().maximize else 1
        self.sign = self._users_sign if self.valued else 1
        """-1 if higher figures are better."""
        self.axes, settings = sweep(scenario, vary)
        """No axes means the triangle of coefficients."""
        if (total := effort.runs * (len(settings) + 2 * CHECK_FACTOR)) > MAX_RUNS:
            raise InputError(f"that is {total:,} runs in all, and the limit is {MAX_RUNS:,}")
        self.cells = [self._cell(setting) for setting in settings]
        self._tallies = [cell.tally for cell in self.cells if cell.tally]
        if not self._tallies:
            raise InputError(f"none of these settings can be run: {self.cells[0].fault}")
        self.total = effort.runs * (len(self._tallies) + 2 * CHECK_FACTOR)
        self.winner: Cell | None = None
        self.check: Difference | None = None
        """The winner less the starting settings, on fresh seeds. It is set at the very end."""
        self._fresh: list[Tally] = []

    @property
    def finished(self) -> int:
        return self.total if self.check else sum(t.count for t in self._tallies + self._fresh)

    @property
    def recommended(self) -> bool:
        return self.check is not None and self.check.verdict == "better"

    @property
    def origin(self) -> float:
        """What is subtracted from the runs' figures."""
        return 0.0 if self.valued else reference(self._tallies + self._fresh)

    def left(self, costly: bool = False) -> int:
        """The most replications still to be made: in all, or of a user's simulator."""
        counted = self.usual.costly or not costly
        return counted * (self.total - self.finished) * self.usual.cost

    def cautions(self) -> list[str]:
        post = self.usual.post_replications
        said = [f"Each answer is judged by {post:,} fresh replications."] if post else []
        if not (self.usual.absolute or self.valued):
            best = self._users_sign * self.origin
            said.append(
                f"The optimum is unknown: gaps are to the best {'estimate' if post else 'value'} "
                "of any run" + ("." if math.isnan(best) else f", {best:.6g}.")
            )
        return said

    def inherit(self, earlier: "Tuning") -> None:
        """Takes over the runs that an earlier sweep has in common with this one."""
        known = {tally.trial.key: tally for tally in earlier._tallies}
        for tally in self._tallies:
            if same := known.get(tally.trial.key):
                tally.take(same)

    def run(self, dispatcher: Dispatcher) -> Progress:
        for level in sorted({cell.setting.level for cell in self.cells}):
            tallies = [c.tally for c in self.cells if c.tally and c.setting.level == level]
            yield from dispatcher.fill(tallies, FIRST_RUNS)
        yield from dispatcher.fill(self._tallies)
        self.winner = min(self.cells, key=self._rank)
        assert self.winner.tally
        seed, runs = self.effort.seed + FRESH_SEEDS, CHECK_FACTOR * self.effort.runs
        if self.winner.tally.trial.key == self.usual.key:
            self.check = Difference(0, 0.0, 0.0)
            return
        trials = (self.winner.tally.trial, self.usual)
        self._fresh = self._fresh or [Tally(trial, seed, runs) for trial in trials]
        yield from dispatcher.fill(self._fresh)
        self.check = paired(self._fresh[0], self._fresh[1], self.measure)

    def figures(self, cell: Cell, origin: float | None = None) -> tuple[int, float, float]:
        """Its finished runs, their mean and its 95% margin. A given `origin` saves time."""
        if cell.tally is None:
            return 0, math.nan, math.inf
        finals = cell.tally.finals(self.measure)[1] - (self.origin if origin is None else origin)
        return len(finals), *mean_and_margin(self.sign * finals)

    def sentences(self) -> list[str]:
        """The recommendation, once the check is done."""
        if self.winner is None or self.check is None:
            return []
        _, mean, margin = self.figures(self.winner)
        if math.isnan(mean):
            return ["At every setting, some runs end without an answer that has a value."]
        said = [
            f"The sweep's winner is {self.winner.setting.text}, with {mean:.3g} ± {margin:.2g}."
        ]
        if not self._fresh:
            return [*said, "Those are the starting settings: keep them."]
        fresh = self.sign * float(self._fresh[0].finals(self.measure)[1].mean() - self.origin)
        said.append(f"On {self.check.pairs:,} fresh seeds it has {fresh:.3g}.")
        said.append(self.check.sentence("it", "the starting settings"))
        said[-1] = said[-1][0].upper() + said[-1][1:]
        return [*said, "It is recommended." if self.recommended else "Keep the starting settings."]

    def rows(self) -> Rows:
        def rows() -> Iterator[list[Any]]:
            origin = self.origin
            for cell in self.cells:
                yield [*cell.setting.changes.values(), *self.figures(cell, origin), cell.fault]

        what = "mean value" if self.valued else "mean gap"
        return [*self.cells[0].setting.changes, "runs", what, "95% margin", "note"], rows()

    def _rank(self, cell: Cell) -> tuple[bool, float, bool]:
        """A tie goes to the starting settings."""
        mean = self.sign * self.figures(cell, 0.0)[1]
        changed = cell.tally is None or cell.tally.trial.key != self.usual.key
        return cell.tally is None, math.inf if math.isnan(mean) else mean, changed

    def _trial(self, changes: Mapping[str, Any]) -> Trial:
        return trial_of(nest(self._start | dict(changes)), self.effort, 1)

    def _cell(self, setting: Setting) -> Cell:
        try:
            trial = self._trial(setting.changes)
        except InputError as error:
            return Cell(setting, None, str(error))
        return Cell(setting, Tally(trial, self.effort.seed, self.effort.runs))


def _spelled(scenario: Scenario) -> dict[str, Any]:
    """Its settings without the method's options that are at their defaults: quicker to parse."""
    usual = {
        f"options.{k}": option.default for k, option in scenario.plan.options.declared().items()
    }
    return {k: v for k, v in scenario.flat().items() if k not in usual or v != usual[k]}
