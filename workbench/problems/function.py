"""A user's Python function as a problem."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.core.errors import InputError, quote
from workbench.core.problem import Problem
from workbench.core.space import Space


def taking_rng(function: Callable[..., Any]) -> Callable[[Any, np.random.Generator], object]:
    """The function is given `rng` only if it names such a parameter."""
    if not callable(function):
        raise InputError(f"function must be callable, not {quote(function)}")
    try:
        wanted = inspect.signature(function).parameters.get("rng")
    except (TypeError, ValueError):  # Some compiled functions have no signature.
        wanted = None
    kind = wanted.kind if wanted else None

    def simulate(x: Any, rng: np.random.Generator) -> object:
        if kind is None:
            return function(x)
        return (
            function(x, rng) if kind is inspect.Parameter.POSITIONAL_ONLY else function(x, rng=rng)
        )

    return simulate


def from_function(function: Callable[..., Any], space: Space, maximize: bool) -> Problem:
    return Problem(space, taking_rng(function), maximize)
