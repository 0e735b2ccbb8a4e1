"""A run as its viewers read it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from workbench.core.trace import StepKind, Trace
from workbench.ui.player.captions import describe_step
from workbench.ui.player.formatting import StepCaptions

STORY_BYTES = 1500
"""About what one step's captions take."""


@dataclass(frozen=True)
class RunSnapshot:
    """A run at one moment. It does not change, so any thread may read it."""

    trace: Trace
    done: bool = True
    captions: list[StepCaptions] = field(default_factory=list)
    """The captions that are already written. The run's later cuts add to the same list."""
    attempt: int = 0
    """Goes up when the run is made again, and its viewers must start again."""

    @property
    def finished(self) -> bool:
        """Whether it is done and was not cut short."""
        trace = self.trace
        return self.done and "steps" in trace and bool(trace["steps"]["kind"][-1] == StepKind.FINAL)

    @cached_property
    def size(self) -> int:
        """In bytes."""
        columns = (column for table in self.trace.values() for column in table.values())
        return sum(column.nbytes for column in columns) + STORY_BYTES * len(self.captions)

    def captions_between(self, first: int, end: int) -> list[StepCaptions]:
        told = self.captions[first:end]
        return told + [describe_step(self.trace, step) for step in range(first + len(told), end)]

    def interrupted(self, why: str = "") -> "RunSnapshot":
        """The run as if it had been interrupted here, with the answer of its last whole step."""
        if self.done or not self.trace.about:
            return self
        trace, names = self.trace.snapshot(), self.trace.about["space"]["names"]
        spent, steps = trace.rows("observations"), trace.rows("steps")
        last = {"iteration": 0, "x": np.full(len(names), np.nan), "estimate": np.nan}
        if steps:
            last = {key: trace["steps"][key][-1] for key in last}
        failed = np.count_nonzero(~np.isfinite(trace["observations"]["value"])) if spent else 0
        trace.table("steps").add(
            **last, kind=np.int8(StepKind.INTERRUPTED), spent=spent, failed=failed,
            points=trace.rows("points"), margin=np.inf,
        )  # fmt: skip
        trace.about["message"] = f"Unfinished after {spent} replications. {why}".strip()
        return RunSnapshot(trace, True, self.captions[:steps], self.attempt)


class Recording:
    """A run that is already made. `making.LiveRun` is one that is not."""

    def __init__(self, cut: RunSnapshot) -> None:
        self.snapshot = cut
        self.viewers: dict[Callable[[], None], int] = {}
        """How each is told of news, and how many steps it has been sent."""
        self.notice: list[str] = []
        """What went wrong: a heading, and lines under it."""

    def subscribe(self, tell: Callable[[], None], steps: int) -> None:
        self.viewers[tell] = steps

    def unsubscribe(self, tell: Callable[[], None]) -> None:
        self.viewers.pop(tell, None)

    def progress(self) -> dict[str, object] | None:
        """How a run that waits to be asked is getting on. None for any other."""
        return None
