"""What several methods need against noise: a list of leading points, rechecked as the run goes."""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.estimates import half_width
from workbench.core.options import number, with_default
from workbench.core.protocols import RunContext
from workbench.search.initial import feasible_points
from workbench.search.naive import MAX_REDRAWS
from workbench.search.scripted import BatchResult, Script, ScriptedOptions, ScriptedSearch

MAX_LEADERS = 16
STANDARD_ERRORS = 1.5
"""Standard errors added to a mean before points are ranked, so that luck alone does not lead."""
MIN_OPENING_POINTS, MAX_OPENING_POINTS = 10, 1000


class OpeningOptions(ScriptedOptions):
    replications: int = with_default(ScriptedOptions, "replications", 1)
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


class LeaderSearch(ScriptedSearch):
    """The answer is the leader with the best cautious mean. Clean-ups have their say in it."""

    def __init__(self, context: RunContext, options: Any) -> None:
        super().__init__(context, options)
        self.leaders: Ints = np.empty(0, dtype=np.int64)
        """Best first."""
        self._observations_ranked = self._rechecks_made = 0

    @property
    def progress(self) -> float:
        return self.context.trace.rows("observations") / self.context.budget

    @property
    def point_budget(self) -> int:
        """The points that the whole budget pays for."""
        return self.context.budget // self.options.replications

    def standard_errors(self, points: Ints) -> Floats:
        return np.sqrt(self.ledger.pooled_variance / np.maximum(self.ledger.count[points], 1))

    def upper_bounds(self, points: Ints) -> Floats:
        return self.ledger.mean[points] + STANDARD_ERRORS * self.standard_errors(points)

    def user_mean(self, point: int) -> float:
        """A point's mean in the user's sign."""
        return self.context.sign * float(self.ledger.mean[point])

    def select_leaders(self, points: Ints) -> Ints:
        """The leaders among these."""
        points = np.unique(points)
        return points[self.upper_bounds(points).argsort(kind="stable")[:MAX_LEADERS]]

    def answer_point(self) -> int:
        return int(self._current_leaders()[0])

    def observe(self, points: Ints) -> None:
        self.leaders, self._observations_ranked = (
            self._current_leaders(),
            self.context.trace.rows("observations"),
        )
        super().observe(points)

    def introduced_optimum(self) -> tuple[Floats, float]:
        point = self.answer_point()
        return self.ledger.x[point], float(self.ledger.mean[point])

    def half_width(self) -> float:
        ledger = self.ledger
        count = int(ledger.count[self.answer_point()])
        return half_width(ledger.pooled_variance, count, ledger.pooled_dof)

    def latin_hypercube(self, count: int) -> Floats:
        """A Latin hypercube, whose points are drawn again where the simulator has failed."""
        x = feasible_points("latin", count, self.domain, self.rng)
        for _ in range(MAX_REDRAWS):
            if (doubtful := self.ledger.near_failure(x)).any():
                x[doubtful] = self.domain.sample(int(doubtful.sum()), self.rng)
        return x

    def opening_points(self, cost: int = 1) -> Floats:
        wanted = int(self.options.opening * self.point_budget / cost)
        x = self.latin_hypercube(min(max(wanted, MIN_OPENING_POINTS), MAX_OPENING_POINTS))
        self.sketch.announce("The search opens with {} points spread over the whole space.", len(x))
        return x

    def simulate_opening(self) -> Generator[Floats, BatchResult, Ints]:
        """Simulates the opening sample, and returns its points with the best first."""
        points = (yield self.opening_points()).points
        return points[self.ledger.mean[points].argsort(kind="stable")]

    def recheck_leaders(self) -> Script:
        """Spends what is due on the leaders that could still be the best."""
        ledger, options = self.ledger, self.options
        due = math.ceil(options.rechecks * self.point_budget * self.progress**2)
        while self._rechecks_made < due and not options.common_random_numbers:
            known = self.leaders[ledger.count[self.leaders] > 0]
            if not len(known) or (ledger.pooled_dof > 2 and not ledger.pooled_variance):
                return
            point = known[
                (ledger.mean[known] - STANDARD_ERRORS * self.standard_errors(known)).argmin()
            ]
            self.sketch.announce(
                "A mean of {} may be luck, so this leading point is checked again.",
                self.user_mean(point),
            )
            self._rechecks_made += 1
            yield ledger.x[point]

    def _current_leaders(self) -> Ints:
        """The leaders, with what has been simulated since the last point was observed."""
        if self.context.trace.rows("observations") == self._observations_ranked:
            return self.leaders
        since = self.context.trace["observations"]["point"][self._observations_ranked :]
        return self.select_leaders(np.concatenate([self.leaders, since]))
