"""The run loop: serves the algorithm the replications that it asks for.

`Run.ask` and `Run.tell` take them one at a time, so a function, a person or a saved run can supply
them alike. `Run.wanted` lists all that can be made at once, for workers.
"""

from collections import deque
from collections.abc import Sequence
from itertools import repeat

from workbench.core.algorithm import Algorithm
from workbench.core.arrays import Floats
from workbench.core.ledger import is_failure
from workbench.core.problem import Problem, as_objective
from workbench.core.protocols import Certification, PeriodicSelection, RunContext, Search
from workbench.core.streams import ReplicationRequest
from workbench.core.trace import StepKind


class Run(Algorithm):
    def __init__(
        self,
        context: RunContext,
        search: Search,
        selection: PeriodicSelection | None,
        certification: Certification | None = None,
        budgets: Sequence[int] = (),
    ) -> None:
        super().__init__(context, search, selection, certification, budgets)
        self._waiting: deque[int] = deque()
        self._batches = self.batches()
        self._advance()

    def wanted(self) -> list[ReplicationRequest]:
        """The replications that no result can change any more, in the order they must be told."""
        designs = list(self.trace["points"]["x"][list(self._waiting)])
        for x in self._ahead:
            designs += [self.context.space.to_user(x)] * self._search.options.replications
        return self._orders(designs)

    def _orders(self, designs: list[Floats]) -> list[ReplicationRequest]:
        fresh = self.kind in (StepKind.CERTIFY, StepKind.FINAL)
        places = range(self.spent, self.spent + len(designs))
        streams = self._common.streams(designs) if self._common and not fresh else places
        return [
            ReplicationRequest(*order) for order in zip(places, streams, repeat(fresh), designs)
        ]

    def ask(self) -> Floats:
        """Where the next replication is wanted, in users' units."""
        return self.trace["points"]["x"][self._waiting[0]].copy()

    def tell(self, value: float) -> None:
        """Records that replication, and carries on until another is wanted."""
        value = as_objective(value)
        if self._common:
            self._common.count(self.ask())
        self._recorder.observation(self.kind, self._waiting.popleft(), value)
        if self.kind == StepKind.FINAL and not is_failure(value):
            self._fresh.append(self.context.sign * value)
        self._advance()

    def order(self) -> ReplicationRequest:
        """The next replication, with its stream."""
        return self._orders([self.ask()])[0]

    def advance(self, problem: Problem) -> None:
        self.tell(self.replicate(problem, self.order()))

    def replicate(self, problem: Problem, order: ReplicationRequest) -> float:
        """Makes the next replication, which is `order`, with the problem's simulator."""
        _, stream, fresh, x = order
        streams = self.context.streams  # A user's function might keep its `rng`, so that is new.
        rng = (
            next(streams.reused_generators([stream], fresh))
            if problem.simulate_many
            else streams.replication(stream, fresh)
        )
        try:
            return as_objective(problem.simulate(x.copy(), rng))  # It may overwrite its x.
        except BaseException as error:
            self.blame(error)
            raise

    def finish(self, problem: Problem) -> None:
        """Makes all the remaining replications, in strides if search and problem allow that."""
        if self._search.options.batch == 1 and not (self.on_step or self._common):
            self._many = problem.simulate_many
        while not self.done:
            self.advance(problem)

    def blame(self, error: BaseException) -> None:
        """Notes on an exception that it came from the next replication."""
        where = self.context.space.format_point(self.ask())
        error.add_note(f"In replication {self.spent + 1}, at {where}.")

    def _advance(self) -> None:
        while not self._waiting and not self.done:
            batch = next(self._batches, None)
            if batch is None:
                self.done = True
            else:
                self._waiting.extend(batch.tolist())
