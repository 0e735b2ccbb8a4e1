"""Algorithm 2 of Kabirian and Olafsson (2009), Hybrid Probabilistic Search, and how a run ends.

It is a generator that pauses whenever it needs replications. `loop.Run` supplies them.
"""

import math
from collections import deque
from collections.abc import Callable, Generator, Sequence
from typing import Any

import numpy as np

from workbench.core import estimates
from workbench.core.arrays import Floats, Ints
from workbench.core.feasibility import constraint_grid
from workbench.core.problem import VectorizedSimulator
from workbench.core.protocols import (
    Certificate,
    Certification,
    PeriodicSelection,
    RunContext,
    Search,
)
from workbench.core.recorder import TraceRecorder
from workbench.core.stopping import BUDGET_SPENT, StoppingRules, final_reserve
from workbench.core.streams import CommonRandomNumbers
from workbench.core.trace import StepKind, Trace

Batches = Generator[Ints, None, None]
HELD = "Every variable is held, so there is one design."


class Algorithm:
    def __init__(
        self,
        context: RunContext,
        search: Search,
        selection: PeriodicSelection | None,
        certification: Certification | None,
        budgets: Sequence[int],
    ) -> None:
        """With several `budgets` the run ends at each, and then goes on to the next."""
        self.context = context
        self._budgets = list(budgets or [context.budget])
        self.budget = self._budgets[-1]
        self.remarks: list[str] = []
        """Sentences for the closing message."""
        self.trace = context.trace
        self.stopping = StoppingRules(search.options)
        self.on_step: Callable[[], None] | None = None
        self.saved_stops: list[dict[str, Any] | None] = []
        """How a saved run's search ended under each budget. Observations do not show that."""
        self.done = False
        self._search = search
        self._selection = selection
        self._certification = certification
        self._verdict = Certificate([])
        self._common = CommonRandomNumbers() if search.options.common_random_numbers else None
        self._ledger = context.ledger
        self._reserve = self._closing = 0
        self.kind = StepKind.INITIAL
        """What the replications now wanted are for."""
        self._iteration = 0
        self._recorder = TraceRecorder(context)
        self._many: VectorizedSimulator | None = None
        self._sampled = self._answer = 0
        self._fresh: list[float] = []
        self._reason: str | None = None
        self._ahead: deque[Floats] = deque()

    @property
    def spent(self) -> int:
        """Read from the trace, so that the two agree wherever Ctrl-C falls."""
        return self.trace.rows("observations")

    @property
    def iteration_size(self) -> int:
        """The replications of one iteration."""
        batch = self._search.batch_size() if self.context.space.dimension else 1
        return batch * self._search.options.replications

    def stop(self, reason: str) -> None:
        """Ends the search after this iteration. The final estimate is still made."""
        if not self._reason:
            self._reason = reason
            self.trace.about["stopped"] = {"reason": reason, "spent": self.spent}

    def apply_saved_stop(self) -> None:
        """Stops if the run that is being replayed had been stopped by now."""
        leg = len(self.trace.about.get("earlier_stops", ()))
        stop = self.saved_stops[leg] if leg < len(self.saved_stops) else None
        if stop and self.spent >= stop["spent"]:
            self.stop(stop["reason"])

    def trace_so_far(self) -> Trace:
        """The trace, closed as interrupted if the run is not done."""
        if self.done:
            return self.trace
        trace = self.trace.snapshot()
        self._close(trace, StepKind.INTERRUPTED, f"Unfinished after {self.spent} replications.")
        return trace

    @property
    def _spare(self) -> int:
        """What may still be spent before the final estimate."""
        return self.context.budget - self._reserve - self.spent

    @property
    def _remaining(self) -> int:
        """What may still be spent before the closing clean-up."""
        return self._spare - self._closing

    def batches(self) -> Batches:
        for leg, budget in enumerate(self._budgets):
            self._plan(budget)
            yield from self._go_on() if leg else self._begin()
            yield from self._search_on()
            yield from self._final_estimate(budget)
            self._close(self.trace, StepKind.FINAL, self._reason or "")

    def _plan(self, budget: int) -> None:
        """Keeps back what the certificate, the final estimate and a closing clean-up need."""
        context, left = self.context, budget - self.spent
        kept = self._certification.reserve(budget) if self._certification else 0
        self._reserve = min(final_reserve(budget - kept, self._search.options), left - 1)
        context.budget = budget - min(kept, left - self._reserve - 1)
        self._closing = min(self._selection.reserve, self._spare - 1) if self._selection else 0

    def _go_on(self) -> Batches:
        """The last final estimate is now evidence like any other, and its verdict lapses."""
        about, ledger = self.trace.about, self._ledger
        about["earlier_stops"] = [*about.get("earlier_stops", []), about.pop("stopped")]
        for key in ("guarantee", "message"):
            about.pop(key, None)
        for value in self._fresh:
            ledger.record(self._answer, value)
        self._fresh, self._verdict, self._reason = [], Certificate([]), None
        self.stopping.restart()
        if not self.context.space.dimension:
            self.stop(HELD)
            return
        if not ledger.count[self._answer] and self._remaining > 1:  # It would pass for a failure.
            self.kind = StepKind.INITIAL
            yield np.array([self._answer])
            self._end_step()
        self._search.resume()

    def _begin(self) -> Batches:
        dimension = self.context.space.dimension
        constraint_grid.record_grids(self.context, np.full(dimension, 0.5))
        if dimension == 0:
            yield from self._sample(StepKind.INITIAL, np.empty((1, 0)))
            self.stop(HELD)
        else:
            yield from self._sample(StepKind.INITIAL, self._admit(self._search.initial_points()))

    def _search_on(self) -> Batches:
        while not self._stopped():  # Step 8
            if not self._stride():
                self._iteration += 1
                yield from self._iterate()  # Steps 3 to 6
            if self._selection and self._selection.is_due(self._iteration):  # Step 7
                yield from self._clean_up(self._selection, self._remaining)
        self.trace.about["stopped"] = {"reason": self._reason, "spent": self.spent}
        if self._selection:
            yield from self._clean_up(self._selection, self._closing)

    def _stopped(self) -> bool:
        if self.spent:
            self.apply_saved_stop()
            self._reason = self._reason or self.stopping.reason(self._iteration, self._remaining)
        return self._reason is not None

    def _iterate(self) -> Batches:
        """Proposes a whole batch. Each point then enters the ledger in a step of its own."""
        if self._common and self._search.renews_common_numbers:
            self._common.renew()
        affordable = max(self._remaining // self._search.options.replications, 1)
        size = min(self._search.batch_size(), affordable)
        self._ahead.extend([self._admit(self._search.propose())[0] for _ in range(size)])
        while self._ahead:
            yield from self._sample(StepKind.SEARCH, self._ahead.popleft()[None])

    def _stride(self) -> bool:
        """Makes at once all the iterations up to the next decision, if no result can steer them."""
        if not self._many or self._ledger.failures:
            return False
        size, each = (
            self.stopping.iterations_until_due(self._iteration, self._remaining),
            self.iteration_size,
        )
        size = (
            min(size, self._selection.iterations_until_due(self._iteration))
            if self._selection
            else size
        )
        if size < 2 or (x := self._search.propose_many(size)) is None:
            return False
        rngs = self.context.streams.reused_generators(
            range(self.spent, self.spent + size * each), False
        )
        values = self._many(self.context.space.to_user(x).repeat(each, axis=0), rngs)
        self._recorder.stride(self._iteration, x, values.reshape(size, each))
        self._iteration, self._sampled = self._iteration + size, self._sampled + size
        self.stopping.update(float(self._ledger.mean.min()), True)
        return True

    def _admit(self, x: Floats) -> Floats:
        """The last guard: whatever a search asks for, only feasible designs are simulated."""
        return self.context.domain.repair(x, self.context.domain.centre)

    def _sample(self, kind: StepKind, x: Floats) -> Batches:
        if not len(x):
            return
        self.kind = kind
        each = min(self._search.options.replications, self._remaining)
        points = np.array([self._recorder.point(row) for row in x[: self._remaining // each]])
        yield np.repeat(points, each)
        self._sampled += len(points)
        if self.context.space.dimension:
            self._search.observe(points)
        self._end_step()

    def _clean_up(self, selection: PeriodicSelection, allowance: int) -> Batches:
        if allowance == 0 or np.count_nonzero(self._ledger.count) < 2:
            return
        self.kind = StepKind.CLEAN_UP
        for batch in selection.clean_up(
            self._search.clean_up_candidates(), allowance, self.iteration_size
        ):
            allowance -= len(batch)
            if allowance < 0:
                raise RuntimeError("a clean-up asked for more than the budget holds")
            yield batch
        self._end_step()

    def _certify(self, certification: Certification, budget: int) -> Batches:
        self.kind, before = StepKind.CERTIFY, self.spent
        answer = self._recorder.point(self._introduced()[0])
        self._verdict = yield from certification.certify(
            answer,
            self._search.clean_up_candidates(),
            budget - self._reserve - before,
            self.iteration_size,
        )
        if self._verdict.guarantee:
            self.trace.about["guarantee"] = self._verdict.guarantee
        if self.spent > before:
            self._end_step()

    def _final_estimate(self, budget: int) -> Batches:
        if self._ledger.count.any():
            self._search.conclude()
            count = self._reserve
            if self._certification:
                yield from self._certify(self._certification, budget)
            elif self._reason == BUDGET_SPENT:  # What search and clean-up could not use joins in.
                count += self._spare
            self.kind = StepKind.FINAL
            answer = self._introduced()[0]
            self._answer = self._recorder.point(answer)
            yield np.full(count, self._answer)
            if self.context.space.dimension > 2:
                constraint_grid.record_grids(self.context, answer)

    def _introduced(self) -> tuple[Floats, float]:
        if not (self._ledger.size and self._ledger.count[self._ledger.best]):
            return np.full(self.context.space.dimension, np.nan), math.inf
        if self._verdict.point is not None:
            return self._ledger.x[self._verdict.point], self._verdict.estimate
        x, estimate = self._search.introduced_optimum()
        return self._admit(x[None])[0], estimate

    def _end_step(self) -> None:
        x, estimate = self._introduced()
        if not self._ahead:
            self.stopping.update(estimate, self.kind == StepKind.SEARCH)
        row = self._recorder.step(
            self.kind, self._iteration, x, estimate, self._search.half_width()
        )
        self.trace.table("steps").add(**row)
        if self.on_step:
            self.on_step()

    def _close(self, trace: Trace, kind: StepKind, reason: str) -> None:
        (x, estimate), margin = self._introduced(), math.inf
        if self._fresh:
            estimate, margin = estimates.fresh_estimate(self._fresh, self._ledger)
        trace.table("steps").add(**self._recorder.step(kind, self._iteration, x, estimate, margin))
        # Few points are no sign of a small budget if there are few designs to try.
        designs = self.context.domain.all_designs
        seen_all = designs is not None and len(designs) == self._ledger.size
        cut_short = reason == BUDGET_SPENT and self._sampled < estimates.FEW_POINTS and not seen_all
        said = estimates.closing_remarks(
            self._ledger, len(self._fresh), self._recorder.failed, self.spent, cut_short
        )
        if (
            reason == BUDGET_SPENT
            and self._certification
            and self._certification.reserve(self.budget)
        ):
            reason = "The search spent its share of the budget."
        trace.about["message"] = " ".join([reason, *said, *self.remarks, *self._verdict.remarks])
