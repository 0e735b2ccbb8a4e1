"""A problem: a box, a direction, and a way to make one replication."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError, quote
from workbench.core.space import Space

Many = Callable[[Floats, Iterable[np.random.Generator]], Floats]


@dataclass(frozen=True)
class Problem:
    space: Space
    simulate: Callable[[Floats, np.random.Generator], object]
    maximize: bool = False
    many: Many | None = None
    """The same for rows of designs at once, where that is quicker and no replication can fail."""


class Sloped(float):
    """A replication's output, with its estimate of the gradient in the user's units."""

    gradient: Floats

    @classmethod
    def of(cls, value: float, gradient: Floats) -> "Sloped":
        sloped = cls(value)
        sloped.gradient = gradient
        return sloped


def as_value(returned: object) -> float:
    """One replication's output as a float. Anything but one real number is refused by name."""
    if type(returned) is float or type(returned) is Sloped:
        return returned
    try:
        array = np.asarray(returned)
        if array.size == 1 and array.dtype.kind in "biufO" and not isinstance(array.item(), str):
            return float(array.item())
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"a replication must give one number, not {quote(returned)} ({type(returned).__name__})"
    )
