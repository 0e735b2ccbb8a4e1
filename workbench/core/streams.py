"""Independent random streams from one seed."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Streams:
    """A replication's stream depends on the seed and its number, and on nothing else.

    The number is its place in the run, unless random numbers are common.
    """

    def __init__(self, seed: int) -> None:
        search, simulation, selection, final = np.random.SeedSequence(seed).spawn(4)
        self.search = np.random.default_rng(search)
        self.selection = np.random.default_rng(selection)
        self._seeds = {False: simulation, True: final}
        self._reused: dict[bool, tuple[np.random.Generator, dict[str, Any]]] = {}

    def replication(self, number: int, fresh: bool = False) -> np.random.Generator:
        """`fresh` streams serve the certificate and the final estimate."""
        # Philox is counter-based: each number starts 2**192 draws after the one before.
        return np.random.Generator(np.random.Philox(self._seeds[fresh], counter=[0, 0, 0, number]))

    def reused_generators(
        self, numbers: Iterable[int], fresh: bool
    ) -> Iterator[np.random.Generator]:
        """The same streams, at less cost. Each is good only until the next is taken."""
        if fresh not in self._reused:
            rng = self.replication(0, fresh)
            self._reused[fresh] = rng, dict(rng.bit_generator.state)
        rng, state = self._reused[fresh]
        counter = state["state"]["counter"]
        for counter[3] in numbers:
            rng.bit_generator.state = state
            yield rng


class ReplicationRequest(NamedTuple):
    """A replication to be made."""

    position: int
    stream: int
    fresh: bool
    x: NDArray[np.float64]


class CommonRandomNumbers:
    """Numbers streams so that the j-th replication of every design gets the same one."""

    def __init__(self) -> None:
        self._made = Counter[bytes]()
        self._first = 0

    def streams(self, designs: list[NDArray[np.float64]]) -> list[int]:
        """For replications to be made in this order."""
        planned, numbers = Counter[bytes](), []
        for key in (x.tobytes() for x in designs):
            numbers.append(self._first + self._made[key] + planned[key])
            planned[key] += 1
        return numbers

    def count(self, x: NDArray[np.float64]) -> None:
        self._made[x.tobytes()] += 1

    def renew(self) -> None:
        """From here on all designs share new streams."""
        self._first += 2**32
        self._made.clear()
