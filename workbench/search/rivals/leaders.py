"""What several methods need against noise: a list of leading points, rechecked as the run goes."""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.estimates import half_width
from workbench.core.options import changed, number
from workbench.core.protocols import Context
from workbench.search.initial import feasible_points
from workbench.search.naive import REDRAWS
from workbench.search.scripted import Outcome, Script, Scripted, ScriptedOptions

LEADERS = 16
CAUTION = 1.5
"""Standard errors added to a mean before points are ranked, so that luck alone does not lead."""
LEAST_OPENING, MOST_OPENING = 10, 1000


class OpeningOptions(ScriptedOptions):
    replications: int = changed(ScriptedOptions, "replications", 1)
    opening: float = number(
        0.1, (0, 1), "Opening share",
        "The share of the budget spent on a first Latin hypercube, of 10 to 1,000 points.",
        group="Method", stops=(0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5),
    )  # fmt: skip


class RecheckOptions(OpeningOptions):
    rechecks: float = number(
        0.25, (0, 0.9), "Recheck share",
        "The share of the budget spent on simulating the leading points again, most of it late. "
        "None is spent without noise, or under common random numbers.",
        group="Method", stops=(0, 0.1, 0.15, 0.25, 0.4, 0.5),
    )  # fmt: skip


class Leading(Scripted):
    """The answer is the leader with the best cautious mean. Clean-ups have their say in it."""

    def __init__(self, context: Context, options: Any) -> None:
        super().__init__(context, options)
        self.leaders: Ints = np.empty(0, dtype=np.int64)
        """Best first."""
        self._seen = self._rechecked = 0

    @property
    def progress(self) -> float:
        return self.context.trace.rows("observations") / self.context.budget

    @property
    def affordable(self) -> int:
        """The points that the whole budget pays for."""
        return self.context.budget // self.options.replications

    def errors(self, points: Ints) -> Floats:
        return np.sqrt(self.ledger.pooled_variance / np.maximum(self.ledger.count[points], 1))

    def cautious(self, points: Ints) -> Floats:
        return self.ledger.mean[points] + CAUTION * self.errors(points)

    def shown(self, point: int) -> float:
        """A point's mean in the user's sign."""
        return self.context.sign * float(self.ledger.mean[point])

    def rank(self, points: Ints) -> Ints:
        """The leaders among these."""
        points = np.unique(points)
        return points[self.cautious(points).argsort(kind="stable")[:LEADERS]]

    def answer(self) -> int:
        return int(self._latest()[0])

    def observe(self, points: Ints) -> None:
        self.leaders, self._seen = self._latest(), self.context.trace.rows("observations")
        super().observe(points)

    def introduce(self) -> tuple[Floats, float]:
        point = self.answer()
        return self.ledger.x[point], float(self.ledger.mean[point])

    def margin(self) -> float:
        ledger = self.ledger
        count = int(ledger.count[self.answer()])
        return half_width(ledger.pooled_variance, count, ledger.pooled_freedom)

    def spread(self, count: int) -> Floats:
        """A Latin hypercube, whose points are drawn again where the simulator has failed."""
        x = feasible_points("latin", count, self.domain, self.rng)
        for _ in range(REDRAWS):
            if (doubtful := self.ledger.near_failure(x)).any():
                x[doubtful] = self.domain.sample(int(doubtful.sum()), self.rng)
        return x

    def opening_points(self, cost: int = 1) -> Floats:
        wanted = int(self.options.opening * self.affordable / cost)
        x = self.spread(min(max(wanted, LEAST_OPENING), MOST_OPENING))
        self.sketch.say("The search opens with {} points spread over the whole space.", len(x))
        return x

    def open(self) -> Generator[Floats, Outcome, Ints]:
        """Simulates the opening sample, and returns its points with the best first."""
        points = (yield self.opening_points()).points
        return points[self.ledger.mean[points].argsort(kind="stable")]

    def recheck(self) -> Script:
        """Spends what is due on the leaders that could still be the best."""
        ledger, options = self.ledger, self.options
        due = math.ceil(options.rechecks * self.affordable * self.progress**2)
        while self._rechecked < due and not options.common_random_numbers:
            known = self.leaders[ledger.count[self.leaders] > 0]
            if not len(known) or (ledger.pooled_freedom > 2 and not ledger.pooled_variance):
                return
            point = known[(ledger.mean[known] - CAUTION * self.errors(known)).argmin()]
            self.sketch.say(
                "A mean of {} may be luck, so this leading point is checked again.",
                self.shown(point),
            )
            self._rechecked += 1
            yield ledger.x[point]

    def _latest(self) -> Ints:
        """The leaders, with what has been simulated since the last point was observed."""
        if self.context.trace.rows("observations") == self._seen:
            return self.leaders
        since = self.context.trace["observations"]["point"][self._seen :]
        return self.rank(np.concatenate([self.leaders, since]))
