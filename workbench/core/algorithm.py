"""Algorithm 2 of Kabirian and Olafsson (2009), Hybrid Probabilistic Search, and how a run ends.

It is a generator that pauses whenever it needs replications. `loop.Run` supplies them.
"""

import math
from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from workbench.core import estimates
from workbench.core.arrays import Floats, Ints
from workbench.core.feasibility.constraint_grid import record_grids
from workbench.core.ledger import is_failure
from workbench.core.problem import Observation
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
from workbench.core.trace import StepKind, StopRecord, Trace

INHERITED_REMARK = (
    "The saved run could not be replayed by this release on this machine, so the search went on "
    "from all its {} replications as earlier data."
)
ONLY_ONE_DESIGN = "Every variable is held, so there is one design."


class Stride(NamedTuple):
    """Many iterations asked for at once: a new point on the unit cube in each row of `x`."""

    x: Floats
    replications: int


Batches = Generator[Ints | Stride, None, None]
"""Yields what to replicate next: the ledger's point numbers, one for each replication."""


@dataclass(eq=False)
class Algorithm:
    """Alternates search and clean-ups, then certifies the answer and estimates its value."""

    context: RunContext
    search: Search
    selection: PeriodicSelection | None
    certification: Certification | None = None
    budgets: Sequence[int] = ()
    """If there are several, the run ends at each and then goes on to the next."""
    inherited: Floats | None = None
    """The designs, in the user's units, of replications that the run starts with: a row each."""

    def __post_init__(self) -> None:
        self.budgets = self.budgets or [self.context.budget]
        self.budget = self.budgets[-1]
        self.trace, self._ledger = self.context.trace, self.context.ledger
        self.stopping = StoppingRules(self.search.options)
        self.on_step: Callable[[], None] | None = None
        self.allow_strides = self.done = False
        self.remarks: list[str] = []
        """Sentences for the closing message."""
        self.saved_stops: list[StopRecord | None] = []
        """Where a saved run's search ended under each budget. Observations do not show that."""
        self.kind = StepKind.INITIAL
        """What the replications now wanted are for."""
        self._recorder = TraceRecorder(self.context)
        self._common = CommonRandomNumbers() if self.search.options.common_random_numbers else None
        self._certificate = Certificate([])
        self._final_reserve = self._closing_reserve = 0
        self._iteration = self._points_sampled = self._answer = 0
        self._final_values: list[float] = []
        self._stop_reason: str | None = None
        self._proposals: deque[Floats] = deque()

    @property
    def spent(self) -> int:
        """The replications so far, read from the trace so that Ctrl-C cannot make them disagree."""
        return self.trace.rows("observations")

    @property
    def iteration_size(self) -> int:
        """The number of replications in one iteration."""
        batch = self.search.batch_size() if self.context.space.dimension else 1
        return batch * self.search.options.replications

    def stop(self, reason: str) -> None:
        """Ends the search after this iteration. The final estimate is still made."""
        if not self._stop_reason:
            self._stop_reason = reason
            self.trace.about["stopped"] = {"reason": reason, "spent": self.spent}

    def apply_saved_stop(self) -> None:
        """Stops if the run that is being replayed had been stopped by now."""
        extensions = len(self.trace.about.get("earlier_stops", ()))
        stop = self.saved_stops[extensions] if extensions < len(self.saved_stops) else None
        if stop and self.spent >= stop["spent"]:
            self.stop(stop["reason"])

    def trace_so_far(self) -> Trace:
        """Returns the trace, closed as interrupted if the run is not done."""
        if self.done:
            return self.trace
        trace = self.trace.snapshot()
        self._close(trace, StepKind.INTERRUPTED, f"Unfinished after {self.spent} replications.")
        return trace

    @property
    def _left_before_final(self) -> int:
        return self.context.budget - self._final_reserve - self.spent

    @property
    def _left_for_search(self) -> int:
        return self._left_before_final - self._closing_reserve

    def batches(self) -> Batches:
        """Runs the whole algorithm."""
        if self.inherited is not None:
            to_unit = self.context.space.to_unit
            yield np.array([self._recorder.add_point(to_unit(x), x) for x in self.inherited])
        for extensions, budget in enumerate(self.budgets):
            self._set_reserves(budget, 0 if self._ledger.count.any() and not extensions else 1)
            yield from self._reopen() if extensions else self._initialize()
            yield from self._search()
            yield from self._estimate_answer(budget)
            self._close(self.trace, StepKind.FINAL, self._stop_reason or "")

    def _set_reserves(self, budget: int, min_search: int) -> None:
        """Keeps back what the certificate, the final estimate and a closing clean-up need."""
        spare = max(budget - self.spent - min_search, 0)
        to_certify = self.certification.reserve(budget) if self.certification else 0
        self._final_reserve = min(final_reserve(budget - to_certify, self.search.options), spare)
        self.context.budget = budget - min(to_certify, spare - self._final_reserve)
        if self.selection:
            spare = max(self._left_before_final - min_search, 0)
            self._closing_reserve = min(self.selection.reserve, spare)

    def _reopen(self) -> Batches:
        """Goes on with a finished run. Its final replications join the ledger."""
        about, ledger = self.trace.about, self._ledger
        about["earlier_stops"] = [*about.get("earlier_stops", []), about.pop("stopped")]
        about.pop("guarantee", None)
        about.pop("message", None)
        for value in self._final_values:
            ledger.record(self._answer, value)
        self._final_values, self._certificate, self._stop_reason = [], Certificate([]), None
        self.stopping.restart()
        if not self.context.space.dimension:
            self.stop(ONLY_ONE_DESIGN)
            return
        # A point without observations would pass for a failure.
        if not ledger.count[self._answer] and self._left_for_search > 1:
            self.kind = StepKind.INITIAL
            yield np.array([self._answer])
            self._end_step()
        self.search.resume()

    def _initialize(self) -> Batches:
        dimension = self.context.space.dimension
        record_grids(self.context, np.full(dimension, 0.5))
        x = self._repair(self.search.initial_points()) if dimension else np.empty((1, 0))
        if self.inherited is not None:  # Its points count towards the first population.
            x, self._points_sampled = x[self._ledger.size :], self._ledger.size
            if dimension:
                self.search.resume()
            self._end_step()
        yield from self._sample(StepKind.INITIAL, x)
        if dimension == 0:
            self.stop(ONLY_ONE_DESIGN)

    def _search(self) -> Batches:
        while not (reason := self._reason_to_stop()):  # Step 8
            if stride := self._next_stride():
                yield stride
            else:
                yield from self._iterate()  # Steps 3 to 6
            if self.selection and self.selection.is_due(self._iteration):  # Step 7
                yield from self._clean_up(self.selection, self._left_for_search)
        self.trace.about["stopped"] = {"reason": reason, "spent": self.spent}
        if self.selection:
            yield from self._clean_up(self.selection, self._closing_reserve)

    def _reason_to_stop(self) -> str | None:
        if self.spent:
            self.apply_saved_stop()
            if not self._stop_reason:
                self._stop_reason = self.stopping.reason(self._iteration, self._left_for_search)
        return self._stop_reason

    def _iterate(self) -> Batches:
        """Proposes a whole batch. Each point then enters the ledger in a step of its own."""
        self._iteration += 1
        if self._common and self.search.renews_common_numbers:
            self._common.renew()
        affordable = max(self._left_for_search // self.search.options.replications, 1)
        size = min(self.search.batch_size(), affordable)
        self._proposals.extend([self._repair(self.search.propose())[0] for _ in range(size)])
        while self._proposals:
            yield from self._sample(StepKind.SEARCH, self._proposals.popleft()[None])

    def _next_stride(self) -> Stride | None:
        """Returns all the iterations up to the next decision, if no result can steer them."""
        needs_steps = self.on_step or self._common or self._ledger.failures
        if not self.allow_strides or needs_steps or self.search.options.batch != 1:
            return None
        size = self.stopping.iterations_until_due(self._iteration, self._left_for_search)
        if self.selection:
            size = min(size, self.selection.iterations_until_due(self._iteration))
        x = self.search.propose_many(size) if size > 1 else None
        return None if x is None else Stride(x, self.iteration_size)

    def _record(self, point: int, observation: Observation) -> None:
        self._recorder.add_observation(self.kind, point, observation)
        if self.kind == StepKind.FINAL and not is_failure(observation.objective):
            self._final_values.append(self.context.sign * observation.objective)

    def _record_stride(self, stride: Stride, objectives: Floats) -> None:
        size = len(stride.x)
        self._recorder.add_stride(self._iteration, stride.x, objectives.reshape(size, -1))
        self._iteration += size
        self._points_sampled += size
        self.stopping.update(float(self._ledger.mean.min()), True)

    def _repair(self, x: Floats) -> Floats:
        """Makes rows feasible, so that no search can have an infeasible design simulated."""
        return self.context.domain.repair(x, self.context.domain.centre)

    def _sample(self, kind: StepKind, x: Floats) -> Batches:
        if not (len(x) and self._left_for_search):
            return
        self.kind = kind
        replications = min(self.search.options.replications, self._left_for_search)
        affordable = x[: self._left_for_search // replications]
        points = np.array([self._recorder.add_point(row) for row in affordable])
        yield np.repeat(points, replications)
        self._points_sampled += len(points)
        if self.context.space.dimension:
            self.search.observe(points)
        self._end_step()

    def _clean_up(self, selection: PeriodicSelection, allowance: int) -> Batches:
        if allowance == 0 or np.count_nonzero(self._ledger.count) < 2:
            return
        self.kind = StepKind.CLEAN_UP
        candidates = self.search.clean_up_candidates()
        for batch in selection.clean_up(candidates, allowance, self.iteration_size):
            allowance -= len(batch)
            if allowance < 0:
                raise RuntimeError("a clean-up asked for more than the budget holds")
            yield batch
        self._end_step()

    def _certify(self, certification: Certification, budget: int) -> Batches:
        self.kind, before = StepKind.CERTIFY, self.spent
        answer = self._recorder.add_point(self._current_answer()[0])
        allowance = budget - self._final_reserve - before
        self._certificate = yield from certification.certify(
            answer, self.search.clean_up_candidates(), allowance, self.iteration_size
        )
        if self._certificate.guarantee:
            self.trace.about["guarantee"] = self._certificate.guarantee
        if self.spent > before:
            self._end_step()

    def _estimate_answer(self, budget: int) -> Batches:
        if not self._ledger.count.any():
            return
        self.search.conclude()
        count = self._final_reserve
        if self.certification:
            yield from self._certify(self.certification, budget)
        elif self._stop_reason == BUDGET_SPENT:  # It gets what search and clean-up could not use.
            count += self._left_before_final
        self.kind = StepKind.FINAL
        answer = self._current_answer()[0]
        self._answer = self._recorder.add_point(answer)
        yield np.full(count, self._answer)
        if self.context.space.dimension > 2:
            record_grids(self.context, answer)

    def _current_answer(self) -> tuple[Floats, float]:
        if not (self._ledger.size and self._ledger.count[self._ledger.best]):
            return np.full(self.context.space.dimension, np.nan), math.inf
        if self._certificate.point is not None:
            return self._ledger.x[self._certificate.point], self._certificate.estimate
        x, estimate = self.search.introduced_optimum()
        return self._repair(x[None])[0], estimate

    def _end_step(self) -> None:
        x, estimate = self._current_answer()
        if not self._proposals:
            self.stopping.update(estimate, self.kind == StepKind.SEARCH)
        half_width = self.search.half_width()
        self._recorder.add_step(self.trace, self.kind, self._iteration, x, estimate, half_width)
        if self.on_step:
            self.on_step()

    def _close(self, trace: Trace, kind: StepKind, reason: str) -> None:
        """Adds the last step and the closing message to `trace`."""
        (x, estimate), half_width = self._current_answer(), math.inf
        if self._final_values:
            estimate, half_width = estimates.fresh_estimate(self._final_values, self._ledger)
        self._recorder.add_step(trace, kind, self._iteration, x, estimate, half_width)
        # Few points are no sign of a small budget if there are few designs to try.
        designs, out_of_budget = self.context.domain.all_designs, reason == BUDGET_SPENT
        seen_all = designs is not None and len(designs) == self._ledger.size
        cut_short = out_of_budget and self._points_sampled < estimates.FEW_POINTS and not seen_all
        remarks = estimates.closing_remarks(
            self._ledger, len(self._final_values), self._recorder.failed, self.spent, cut_short
        )
        if out_of_budget and self.certification and self.certification.reserve(self.budget):
            reason = "The search spent its share of the budget."
        if self.inherited is not None:
            remarks.append(INHERITED_REMARK.format(len(self.inherited)))
        sentences = [reason, *remarks, *self.remarks, *self._certificate.remarks]
        trace.about["message"] = " ".join(sentences)
