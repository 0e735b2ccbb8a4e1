"""Checks the arguments that `minimize`, `Optimizer` and `select` have in common."""

import functools
import inspect
import secrets
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from workbench.core.errors import InputError, quote

P = ParamSpec("P")
R = TypeVar("R")


def explain_unknown_keywords(
    explain: Callable[[str, list[str]], str],
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Makes an unknown keyword an `InputError`, worded by `explain(keyword, known keywords)`."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        parameters = inspect.signature(function).parameters
        known = [name for name, each in parameters.items() if each.kind is each.KEYWORD_ONLY]

        @functools.wraps(function)
        def checked(*args: P.args, **keywords: P.kwargs) -> R:
            if faults := [explain(name, known) for name in keywords if name not in parameters]:
                raise InputError(*faults)
            return function(*args, **keywords)

        return checked

    return decorate


def require_bool(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {quote(value)}")
    return bool(value)


def seed_or_new(seed: Any) -> Any:
    """Draws a seed if none is given. One that is given is checked with the other settings."""
    return secrets.randbits(32) if seed is None else seed
