"""Calling the function that a user gives to the library."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.core.errors import InputError, quote

NOT_COMMON = "The function takes no rng, so its random numbers were not common."


def rng_kind(function: Callable[..., Any]) -> str | None:
    """How the function takes its parameter `rng`, if it names one."""
    try:
        wanted = inspect.signature(function).parameters.get("rng")
    except (TypeError, ValueError):  # Some compiled functions have no signature.
        return None
    return wanted.kind.name if wanted else None


def taking_rng(function: Callable[..., Any]) -> Callable[[Any, np.random.Generator], object]:
    """The function is given `rng` only if it names such a parameter."""
    if not callable(function):
        raise InputError(f"function must be callable, not {quote(function)}")
    kind = rng_kind(function)

    def simulate(x: Any, rng: np.random.Generator) -> object:
        if kind is None:
            return function(x)
        return function(x, rng) if kind == "POSITIONAL_ONLY" else function(x, rng=rng)

    return simulate
