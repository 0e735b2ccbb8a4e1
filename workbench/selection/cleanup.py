"""Algorithm 2's step 7: a procedure, run on schedule and within its cap, on all points so far."""

import math
from collections.abc import Generator

import numpy as np

from workbench.core.arrays import Ints
from workbench.core.protocols import RunContext
from workbench.core.trace import FlagLog
from workbench.selection import ocba
from workbench.selection.procedure import GuaranteeKind
from workbench.selection.registry import PROCEDURES
from workbench.selection.schedule import CleanUpSchedule
from workbench.selection.state import ProcedureParameters

_ONE_STAGE = (GuaranteeKind.SUBSET, GuaranteeKind.INTERVALS, GuaranteeKind.ALIGNMENT)


class CleanUp:
    def __init__(self, context: RunContext, schedule: CleanUpSchedule) -> None:
        self._context, self._schedule = context, schedule
        self._first_gamma = schedule.gamma
        self._screening_log = FlagLog(context.trace, "screening")

    @property
    def _cap(self) -> int:
        return math.floor(self._schedule.cap * self._context.budget + 1e-9)

    @property
    def reserve(self) -> int:
        return min(self._cap, self._context.budget // 10) if self._schedule.closing else 0

    def is_due(self, iteration: int) -> bool:
        if self._schedule.period is not None:
            return iteration % self._schedule.period == 0
        trace, budget = self._context.trace, self._context.budget
        return trace.rows("observations") >= 0.3 * budget * (trace.rows("cleanups") + 1)

    def iterations_until_due(self, iteration: int) -> int:
        period = self._schedule.period or 1
        return period - iteration % period

    def clean_up(self, designs: Ints, remaining: int, width: int) -> Generator[Ints, None, None]:
        context, schedule, ledger = self._context, self._schedule, self._context.ledger
        shrinkage = schedule.decay_factor(context.trace.rows("cleanups") + 1)
        self._first_gamma = self._first_gamma or self._noise_scale()
        alpha, gamma = schedule.alpha * shrinkage, self._first_gamma * shrinkage
        allowance = min(remaining, max(self._cap, 1))

        procedure = PROCEDURES[schedule.procedure]
        if len(designs) > procedure.max_designs:
            order = ledger.mean[designs].argsort(kind="stable")
            designs = np.sort(designs[order[: procedure.max_designs]])
        terms = ProcedureParameters(
            alpha, gamma, schedule.first_stage_size, allowance, width,
            sigma=self._noise_scale() if "sigma" in procedure.needs else None,
            control=int(designs[ledger.mean[designs].argmin()]),
        )  # fmt: skip
        report = yield from procedure.run(ledger, designs, terms)
        if procedure.guarantee_kind in _ONE_STAGE and len(report.survivors) > 1:
            yield from ocba.spend_remaining(report)  # A subset alone would not improve the answer.

        context.trace.table("cleanups").add(
            step=context.step,
            alpha=alpha,
            gamma=gamma,
            designs=len(designs),
            survivors=len(report.survivors),
            constant=report.constant,
            needed=float(report.needed),
            bound=np.int8(report.bound),
            spent=report.spent,
            complete=report.is_complete,
        )
        if context.detail:
            out = np.zeros(ledger.size, dtype=bool)
            out[designs] = True
            out[report.survivors] = False
            self._screening_log.record(context.step, out)

    def _noise_scale(self) -> float:
        """The pooled deviation or, if no replications differ, a tenth of the means' deviation."""
        ledger = self._context.ledger
        spread = float(ledger.mean[ledger.count > 0].std())
        return math.sqrt(ledger.pooled_variance) or spread / 10 or 1.0
