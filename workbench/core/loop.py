"""The run loop: Algorithm 2 of Kabirian and Olafsson (2009), Hybrid Probabilistic Search.

The algorithm is a generator that pauses whenever it needs replications. `Run.ask` and `Run.tell`
serve it one at a time, so a function, a person or a saved run can supply them alike.
`Run.wanted` lists all that can be made at once, for workers.
"""

import math
from collections import deque
from collections.abc import Callable, Generator
from itertools import repeat

import numpy as np

from workbench.core import atlas, estimates
from workbench.core.arrays import Floats, Ints
from workbench.core.ledger import is_failure
from workbench.core.problem import Many, Problem, as_value
from workbench.core.protocols import Certification, Context, Search, Selection, Verdict
from workbench.core.recorder import Recorder
from workbench.core.stopping import SPENT, StoppingRules, final_reserve
from workbench.core.streams import CommonNumbers, Order
from workbench.core.trace import Kind, Trace

Batches = Generator[Ints, None, None]


class Run:
    def __init__(
        self,
        context: Context,
        search: Search,
        selection: Selection | None,
        certification: Certification | None = None,
    ) -> None:
        self.context = context
        self.budget = context.budget + (certification.reserve if certification else 0)
        self.remarks: list[str] = []
        """Sentences for the closing message."""
        self.trace = context.trace
        self.rules = StoppingRules(search.options)
        self.on_step: Callable[[], None] | None = None
        self.done = False
        self._search = search
        self._selection = selection
        self._certification = certification
        self._verdict = Verdict([])
        self._common = CommonNumbers() if search.options.common_random_numbers else None
        self._ledger = context.ledger
        self._reserve = final_reserve(context.budget, search.options)
        self._closing = min(selection.reserve, self._spare - 1) if selection else 0
        self._kind = Kind.INITIAL
        self._iteration = 0
        self._recorder = Recorder(context)
        self._many: Many | None = None
        self._sampled = 0
        self._fresh: list[float] = []
        self._reason: str | None = None
        self._waiting: deque[int] = deque()
        self._ahead: deque[Floats] = deque()
        self._batches = self._algorithm()
        self._advance()

    @property
    def spent(self) -> int:
        """Read from the trace, so that the two agree wherever Ctrl-C falls."""
        return self.trace.rows("observations")

    @property
    def width(self) -> int:
        """The replications of one iteration."""
        batch = self._search.batch_size() if self.context.space.dimension else 1
        return batch * self._search.options.replications

    def wanted(self) -> list[Order]:
        """The replications that no result can change any more, in the order they must be told."""
        designs = list(self.trace["points"]["x"][list(self._waiting)])
        for x in self._ahead:
            designs += [self.context.space.to_user(x)] * self._search.options.replications
        return self._orders(designs)

    def _orders(self, designs: list[Floats]) -> list[Order]:
        fresh = self._kind in (Kind.CERTIFY, Kind.FINAL)
        places = range(self.spent, self.spent + len(designs))
        streams = self._common.streams(designs) if self._common and not fresh else places
        return [Order(*order) for order in zip(places, streams, repeat(fresh), designs)]

    def ask(self) -> Floats:
        """Where the next replication is wanted, in users' units."""
        return self.trace["points"]["x"][self._waiting[0]].copy()

    def tell(self, value: float) -> None:
        """Records that replication, and carries on until another is wanted."""
        if self._common:
            self._common.count(self.ask())
        self._recorder.observation(self._kind, self._waiting.popleft(), value)
        if self._kind == Kind.FINAL and not is_failure(value):
            self._fresh.append(self.context.sign * value)
        self._advance()

    def simulate(self, problem: Problem) -> None:
        """Makes the next replication with the problem's simulator."""
        _, stream, fresh, x = self._orders([self.ask()])[0]
        streams = self.context.streams  # A user's function might keep its `rng`, so that is new.
        rng = (
            next(streams.in_turn([stream], fresh))
            if problem.many
            else streams.replication(stream, fresh)
        )
        try:
            value = as_value(problem.simulate(x, rng))
        except BaseException as error:
            self.blame(error)
            raise
        self.tell(value)

    def finish(self, problem: Problem) -> None:
        """Makes all the remaining replications, in strides if search and problem allow that."""
        if self._search.options.batch == 1 and not (self.on_step or self._common):
            self._many = problem.many
        while not self.done:
            self.simulate(problem)

    def blame(self, error: BaseException) -> None:
        """Notes on an exception that it came from the next replication."""
        where = self.context.space.describe(self.ask())
        error.add_note(f"In replication {self.spent + 1}, at {where}.")

    def stop(self, reason: str) -> None:
        """Ends the search after this iteration. The final estimate is still made."""
        self._reason = self._reason or reason

    def so_far(self) -> Trace:
        """The trace, closed as interrupted if the run is not done."""
        if self.done:
            return self.trace
        trace = self.trace.snapshot()
        self._close(trace, Kind.INTERRUPTED, f"Unfinished after {self.spent} replications.")
        return trace

    def _advance(self) -> None:
        while not self._waiting and not self.done:
            batch = next(self._batches, None)
            if batch is None:
                self.done = True
            else:
                self._waiting.extend(batch.tolist())

    @property
    def _spare(self) -> int:
        """What may still be spent before the final estimate."""
        return self.context.budget - self._reserve - self.spent

    @property
    def _remaining(self) -> int:
        """What may still be spent before the closing clean-up."""
        return self._spare - self._closing

    def _algorithm(self) -> Batches:
        dimension = self.context.space.dimension
        atlas.record(self.context, np.full(dimension, 0.5))
        if dimension == 0:
            yield from self._sample(Kind.INITIAL, np.empty((1, 0)))
            self.stop("Every variable is held, so there is one design.")
        else:
            yield from self._sample(Kind.INITIAL, self._admit(self._search.start()))
        while not self._stopped():  # Step 8
            if not self._stride():
                self._iteration += 1
                yield from self._iterate()  # Steps 3 to 6
            if self._selection and self._selection.due(self._iteration):  # Step 7
                yield from self._clean_up(self._selection, self._remaining)
        self.trace.about["stopped"] = {"reason": self._reason, "spent": self.spent}
        if self._selection:
            yield from self._clean_up(self._selection, self._closing)
        yield from self._final_estimate()

    def _stopped(self) -> bool:
        if self.spent:
            self._reason = self._reason or self.rules.reason(self._iteration, self._remaining)
        return self._reason is not None

    def _iterate(self) -> Batches:
        """Proposes a whole batch. Each point then enters the ledger in a step of its own."""
        if self._common and self._search.renews_numbers:
            self._common.renew()
        affordable = max(self._remaining // self._search.options.replications, 1)
        size = min(self._search.batch_size(), affordable)
        self._ahead.extend([self._admit(self._search.propose())[0] for _ in range(size)])
        while self._ahead:
            yield from self._sample(Kind.SEARCH, self._ahead.popleft()[None])

    def _stride(self) -> bool:
        """Makes at once all the iterations up to the next decision, if no result can steer them."""
        if not self._many or self._ledger.failures:
            return False
        size, each = self.rules.calm(self._iteration, self._remaining), self.width
        size = min(size, self._selection.calm(self._iteration)) if self._selection else size
        if size < 2 or (x := self._search.blind(size)) is None:
            return False
        rngs = self.context.streams.in_turn(range(self.spent, self.spent + size * each), False)
        values = self._many(self.context.space.to_user(x).repeat(each, axis=0), rngs)
        self._recorder.stride(self._iteration, x, values.reshape(size, each))
        self._iteration, self._sampled = self._iteration + size, self._sampled + size
        self.rules.note(float(self._ledger.mean.min()), True)
        return True

    def _admit(self, x: Floats) -> Floats:
        """The last guard: whatever a search asks for, only feasible designs are simulated."""
        return self.context.domain.pull(x, self.context.domain.centre)

    def _sample(self, kind: Kind, x: Floats) -> Batches:
        if not len(x):
            return
        self._kind = kind
        each = min(self._search.options.replications, self._remaining)
        points = np.array([self._recorder.point(row) for row in x[: self._remaining // each]])
        yield np.repeat(points, each)
        self._sampled += len(points)
        if self.context.space.dimension:
            self._search.observe(points)
        self._end_step()

    def _clean_up(self, selection: Selection, allowance: int) -> Batches:
        if allowance == 0 or np.count_nonzero(self._ledger.count) < 2:
            return
        self._kind = Kind.CLEAN_UP
        for batch in selection.clean_up(self._search.contenders(), allowance, self.width):
            allowance -= len(batch)
            if allowance < 0:
                raise RuntimeError("a clean-up asked for more than the budget holds")
            yield batch
        self._end_step()

    def _certify(self, certification: Certification) -> Batches:
        self._kind, before = Kind.CERTIFY, self.spent
        answer, allowance = (
            self._recorder.point(self._introduced()[0]),
            self.budget - self._reserve - before,
        )
        self._verdict = yield from certification.certify(
            answer, self._search.contenders(), allowance, self.width
        )
        self.remarks += self._verdict.remarks
        if self._verdict.guarantee:
            self.trace.about["guarantee"] = self._verdict.guarantee
        if self.spent > before:
            self._end_step()

    def _final_estimate(self) -> Batches:
        if self._ledger.count.any():
            self._search.conclude()
            count = self._reserve
            if self._certification:
                yield from self._certify(self._certification)
            elif self._reason == SPENT:  # What search and clean-up could not use joins in.
                count += self._spare
            self._kind = Kind.FINAL
            answer = self._introduced()[0]
            yield np.full(count, self._recorder.point(answer))
            if self.context.space.dimension > 2:
                atlas.record(self.context, answer)
        self._close(self.trace, Kind.FINAL, self._reason or "")

    def _introduced(self) -> tuple[Floats, float]:
        if not (self._ledger.size and self._ledger.count[self._ledger.best]):
            return np.full(self.context.space.dimension, np.nan), math.inf
        if self._verdict.point is not None:
            return self._ledger.x[self._verdict.point], self._verdict.estimate
        x, estimate = self._search.introduce()
        return self._admit(x[None])[0], estimate

    def _end_step(self) -> None:
        x, estimate = self._introduced()
        if not self._ahead:
            self.rules.note(estimate, self._kind == Kind.SEARCH)
        row = self._recorder.step(self._kind, self._iteration, x, estimate, self._search.margin())
        self.trace.table("steps").add(**row)
        if self.on_step:
            self.on_step()

    def _close(self, trace: Trace, kind: Kind, reason: str) -> None:
        (x, estimate), margin = self._introduced(), math.inf
        if self._fresh:
            estimate, margin = estimates.fresh_estimate(self._fresh, self._ledger)
        trace.table("steps").add(**self._recorder.step(kind, self._iteration, x, estimate, margin))
        # Few points are no sign of a small budget if there are few designs to try.
        designs = self.context.domain.designs
        seen_all = designs is not None and len(designs) == self._ledger.size
        cut_short = reason == SPENT and self._sampled < estimates.FEW_POINTS and not seen_all
        said = estimates.remarks(
            self._ledger, len(self._fresh), self._recorder.failed, self.spent, cut_short
        )
        if reason == SPENT and self.budget > self.context.budget:
            reason = "The search spent its share of the budget."
        trace.about["message"] = " ".join([reason, *said, *self.remarks])
