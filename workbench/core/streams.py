"""Derives every random stream of a run from its one seed."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from workbench.core.arrays import Floats


class Streams:
    """Holds independent streams for the search, the selection and each replication.

    A replication's stream depends on the seed and its stream number alone. That number is its
    position in the run, unless random numbers are common.
    """

    def __init__(self, seed: int) -> None:
        search, simulation, selection, final = np.random.SeedSequence(seed).spawn(4)
        self.search = np.random.default_rng(search)
        self.selection = np.random.default_rng(selection)
        self._seeds = {False: simulation, True: final}
        self._reused: dict[bool, tuple[np.random.Generator, dict[str, Any]]] = {}

    def replication(self, number: int, fresh: bool = False) -> np.random.Generator:
        """Returns a stream by number. `fresh` ones serve the certificate and the final estimate."""
        # Philox is counter-based: each number starts 2**192 draws after the one before.
        return np.random.Generator(np.random.Philox(self._seeds[fresh], counter=[0, 0, 0, number]))

    def reused_generators(
        self, numbers: Iterable[int], fresh: bool
    ) -> Iterator[np.random.Generator]:
        """Yields the same streams at less cost, each valid only until the next is taken."""
        if fresh not in self._reused:
            rng = self.replication(0, fresh)
            self._reused[fresh] = rng, dict(rng.bit_generator.state)
        rng, state = self._reused[fresh]
        counter = state["state"]["counter"]
        for counter[3] in numbers:
            rng.bit_generator.state = state
            yield rng


class ReplicationRequest(NamedTuple):
    """Asks for the replication at `position` in the run, of design `x` in the user's units."""

    position: int
    stream: int
    fresh: bool
    x: Floats

    @property
    def is_stride(self) -> bool:
        """Whether `x` has a row for each of many replications, on consecutive streams."""
        return self.x.ndim == 2


class CommonRandomNumbers:
    """Numbers the streams so that the j-th replication of every design gets the same one."""

    def __init__(self) -> None:
        self._made = Counter[bytes]()
        self._first = 0

    def numbering(self) -> Callable[[Floats], int]:
        """Returns a function that numbers the coming replications, given their designs in order."""
        planned = Counter[bytes]()

        def next_stream(x: Floats) -> int:
            key = x.tobytes()
            planned[key] += 1
            return self._first + self._made[key] + planned[key] - 1

        return next_stream

    def count(self, x: Floats) -> None:
        """Notes that a replication of `x` has been made."""
        self._made[x.tobytes()] += 1

    def renew(self) -> None:
        """Moves all designs on to new streams, which they again share."""
        self._first += 2**32
        self._made.clear()
