"""Algorithm 2's step 7: a procedure, run on schedule and within its cap, on all points so far."""

import math
from collections.abc import Generator

import numpy as np

from workbench.core.arrays import Ints
from workbench.core.protocols import Context
from workbench.core.trace import FlagLog
from workbench.selection.schedule import PROCEDURES, Schedule


class CleanUp:
    def __init__(self, context: Context, schedule: Schedule) -> None:
        self._context, self._schedule = context, schedule
        self._first_zone = schedule.gamma
        self._screened = FlagLog(context.trace, "screening")
        self._cap = math.floor(schedule.cap * context.budget + 1e-9)
        self.reserve = min(self._cap, context.budget // 10) if schedule.closing else 0

    def due(self, iteration: int) -> bool:
        if self._schedule.period is not None:
            return iteration % self._schedule.period == 0
        trace, budget = self._context.trace, self._context.budget
        return trace.rows("observations") >= 0.3 * budget * (trace.rows("cleanups") + 1)

    def clean_up(self, designs: Ints, remaining: int, width: int) -> Generator[Ints, None, None]:
        context, schedule, ledger = self._context, self._schedule, self._context.ledger
        shrinkage = schedule.shrinkage(context.trace.rows("cleanups") + 1)
        self._first_zone = self._first_zone or self._noise_scale()
        alpha, gamma = schedule.alpha * shrinkage, self._first_zone * shrinkage
        allowance = min(remaining, max(self._cap, 1))
        before = context.trace.rows("observations")

        procedure = PROCEDURES[schedule.procedure]
        report = yield from procedure(ledger, designs, alpha, gamma, allowance, width)

        context.trace.table("cleanups").add(
            step=context.step,
            alpha=alpha,
            gamma=gamma,
            designs=len(designs),
            survivors=len(report.survivors),
            constant=report.constant,
            needed=float(report.needed),
            spent=context.trace.rows("observations") - before,
            complete=report.complete,
        )
        if context.detail:
            out = np.zeros(ledger.size, dtype=bool)
            out[designs] = True
            out[report.survivors] = False
            self._screened.record(context.step, out)

    def _noise_scale(self) -> float:
        """The pooled deviation or, if no replications differ, a tenth of the means' deviation."""
        ledger = self._context.ledger
        spread = float(ledger.mean[ledger.count > 0].std())
        return math.sqrt(ledger.pooled_variance) or spread / 10 or 1.0
