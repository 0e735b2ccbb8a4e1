"""The run loop: request a replication, simulate it, log it, and tell it to the algorithm.

`Run.advance` is one pass of that loop. `Run.ask` and `Run.tell` are its two ends, for a caller who
makes the replications elsewhere or reads them from a saved run.
"""

from collections import deque
from collections.abc import Iterator
from typing import Protocol

from workbench.core.algorithm import Algorithm, Stride
from workbench.core.arrays import Floats
from workbench.core.problem import Observation, Problem
from workbench.core.streams import ReplicationRequest, Streams
from workbench.core.trace import StepKind

_FRESH_KINDS = (StepKind.CERTIFY, StepKind.FINAL)


class Log(Protocol):
    """Saves a run's replications as they arrive."""

    def add(self, request: ReplicationRequest, observation: Observation) -> None: ...

    def add_stops(self) -> None: ...


class Replicator(Protocol):
    """Makes replications: a `Problem` does so in this process, and workers in several."""

    def replicate(
        self, requests: Iterator[ReplicationRequest], streams: Streams
    ) -> tuple[ReplicationRequest, Observation | Floats]:
        """Returns one of `requests` with its result. Any exception must be that of the first."""


class Run(Algorithm):
    """Supplies the algorithm with replications, always in the order that it asked for them."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.early: dict[int, tuple[Floats, Observation]] = {}
        """The design and result, by position, of each replication that came before its turn."""
        self._waiting: deque[int] = deque()
        self._stride: Stride | None = None
        self._batches = self.batches()
        self._resume_algorithm()

    def advance(self, replicator: Replicator, log: Log | None = None) -> None:
        """Requests, simulates, logs and tells one replication, or one stride of them."""
        try:
            request, result = replicator.replicate(self.requests(), self.context.streams)
        except BaseException as error:
            where = self.context.space.format_point(self.ask())
            error.add_note(f"In replication {self.spent + 1}, at {where}.")
            raise
        if not isinstance(result, Observation):
            self._tell_stride(result)
            return
        self.early[request.position] = request.x, result  # An error while logging must not lose it.
        if log:
            log.add(request, result)
        self.tell_early()
        if log:
            log.add_stops()

    def finish(self, problem: Problem) -> None:
        """Makes all the remaining replications, in strides where search and problem allow them."""
        self.allow_strides = problem.simulate_many is not None
        while not self.done:
            self.advance(problem)

    def requests(self) -> Iterator[ReplicationRequest]:
        """Yields, in order, the replications that are wanted whatever results come in."""
        position = self.spent
        if self._stride:
            x = self.context.space.to_user(self._stride.x).repeat(self._stride.replications, axis=0)
            yield ReplicationRequest(position, position, False, x)
            return
        fresh = self.kind in _FRESH_KINDS
        common_stream = self._common.numbering() if self._common and not fresh else None
        offset = 0 if self.inherited is None else self.trace.about["inherited"]["stream_offset"]
        for x in self._wanted_designs():
            stream = common_stream(x) if common_stream else position + offset
            if position not in self.early:
                yield ReplicationRequest(position, stream, fresh, x)
            position += 1

    def _wanted_designs(self) -> Iterator[Floats]:
        designs = self.trace["points"]["x"]
        for point in self._waiting:
            yield designs[point]
        for x in self._proposals:
            yield from [self.context.space.to_user(x)] * self.search.options.replications

    def ask(self) -> Floats:
        """Returns the design of the next replication, in the user's units."""
        if self._stride:
            return self.context.space.to_user(self._stride.x[0])
        return self.trace["points"]["x"][self._waiting[0]].copy()

    def tell(self, result: Observation | float) -> None:
        """Records the next replication, and runs the algorithm until it wants another."""
        if self._common:
            self._common.count(self.ask())
        self._record(self._waiting.popleft(), Observation.of(result))
        self._resume_algorithm()

    def tell_early(self) -> None:
        """Tells each replication in `early` whose turn has come."""
        while self.early and (position := self.spent) in self.early:
            self.tell(self.early[position][1])
            del self.early[position]

    def _tell_stride(self, objectives: Floats) -> None:
        assert self._stride is not None
        self._record_stride(self._stride, objectives)
        self._stride = None
        self._resume_algorithm()

    def _resume_algorithm(self) -> None:
        while not (self._waiting or self._stride or self.done):
            batch = next(self._batches, None)
            if batch is None:
                self.done = True
            elif isinstance(batch, Stride):
                self._stride = batch
            else:
                self._waiting.extend(batch.tolist())
