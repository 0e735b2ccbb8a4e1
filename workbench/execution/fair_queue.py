"""The queue in which tasks wait for a pool's workers."""

from collections import Counter, deque
from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class FairQueue(Generic[T]):
    """Serves the owner who has the fewest tasks running, and among equals the earliest task.

    So one visitor's large comparison cannot shut out another's small one. It is not thread-safe.
    """

    def __init__(self) -> None:
        self._waiting: deque[tuple[Hashable, T]] = deque()
        self._running = Counter[Hashable]()

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, owner: Hashable, task: T, urgent: bool = False) -> None:
        """Adds a task at the back, or at the front if it is `urgent`."""
        (self._waiting.appendleft if urgent else self._waiting.append)((owner, task))

    def get(self) -> T:
        """Removes and returns the next task, which counts as running until `task_done`."""
        owner, task = min(self._waiting, key=lambda entry: self._running[entry[0]])
        self._waiting.remove((owner, task))
        self._running[owner] += 1
        return task

    def task_done(self, owner: Hashable) -> None:
        self._running -= Counter([owner])
