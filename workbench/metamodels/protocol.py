"""The interface of the published method's metamodels."""

from typing import ClassVar, Protocol

import numpy as np

from workbench.core.arrays import Floats, Ints


class Metamodel(Protocol):
    """Returns each fit as one flat array, so a trace can keep it and a page can draw it later."""

    title: ClassVar[str]
    max_points: ClassVar[int]
    """The most points worth giving to `fit`. It keeps the cost of a fit flat as a run grows."""

    def __init__(self, dimension: int, rng: np.random.Generator) -> None: ...

    def fit(self, x: Floats, y: Floats, counts: Ints) -> Floats:
        """Fits standardized means `y`, each of `counts` replications, on the unit cube."""

    @staticmethod
    def predict(fit: Floats, x: Floats) -> Floats: ...


def thinned_indices(size: int, max_count: int) -> Ints:
    """Returns up to `max_count` evenly spaced indices. Picking by value would bias a fit."""
    return np.linspace(0, size - 1, min(size, max_count)).round().astype(np.int64)
