"""A problem: a box, a direction, and a way to make one replication."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError, quote
from workbench.core.space import Space

VectorizedSimulator = Callable[[Floats, Iterable[np.random.Generator]], Floats]


@dataclass(frozen=True)
class Problem:
    space: Space
    simulate: Callable[[Floats, np.random.Generator], object]
    maximize: bool = False
    simulate_many: VectorizedSimulator | None = None
    """The same for rows of designs at once, where that is quicker and no replication can fail."""


class Observation(NamedTuple):
    """The result of one replication, in the user's units and sign."""

    objective: float
    gradient: Floats | None = None


class Sloped(float):
    """A replication's output, with its estimate of the gradient in the user's units."""

    gradient: Floats

    @classmethod
    def of(cls, value: float, gradient: Floats) -> "Sloped":
        sloped = cls(value)
        sloped.gradient = gradient
        return sloped


def as_objective(returned: object) -> float:
    """One replication's output as a float. Anything but one real number is refused by name."""
    if type(returned) is float or type(returned) is Sloped:
        return returned
    if isinstance(returned, Observation) and returned.gradient is not None:
        return Sloped.of(returned.objective, returned.gradient)
    try:
        array = np.asarray(returned)
        if array.size == 1 and array.dtype.kind in "biufO" and not isinstance(array.item(), str):
            return float(array.item())
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"a replication must give one number, not {quote(returned)} ({type(returned).__name__})"
    )
