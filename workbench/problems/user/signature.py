"""Matching a function's parameters with the variables.

Calling the function that a user gives to the library.
"""

import inspect
import unicodedata
from collections.abc import Callable, Sequence
from inspect import Parameter
from typing import Any

import numpy as np

from workbench.core.errors import Faults, InputError, quote, unknown_name_message

RANDOM_PARAMETERS = ("rng", "seed")
_STARRED = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


class FunctionSignature:
    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            every = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):  # Some compiled functions have no signature.
            every = [Parameter("x", Parameter.POSITIONAL_ONLY)]
        self._kinds = {p.kind for p in every}
        self._named = {p.name: p for p in every if p.kind not in _STARRED}
        self.random_parameters = [name for name in RANDOM_PARAMETERS if name in self._named]
        self._others = [name for name in self._named if name not in RANDOM_PARAMETERS]
        self._needed = [n for n in self._others if self._named[n].default is Parameter.empty]

    def variable_names(self) -> list[str]:
        """Those that look like variables. A lone `x` is taken for the array of them all."""
        if self._needed == ["x"] and self._named["x"].annotation not in (
            int,
            float,
            "int",
            "float",
        ):
            return []
        numbers = [n for n in self._others if type(self._named[n].default) in (int, float)]
        return self._needed or numbers

    def match_variables(self, label: str, variables: Sequence[str]) -> list[str] | None:
        """Each variable's keyword, or None if the function takes them as one array."""
        # Python reads the micro sign in a name as the Greek letter, and so on.
        keywords = [unicodedata.normalize("NFKC", name) for name in variables]
        for name in set(keywords) & set(self.random_parameters):
            raise InputError(f"{label} is given its {name} by the run: that cannot be a variable")
        lacking = [name for name in self._needed if name not in keywords]
        strangers = [name for name in keywords if name not in self._others]
        if not lacking and (not strangers or Parameter.VAR_KEYWORD in self._kinds):
            return keywords
        takes_array = bool(self._others) or Parameter.VAR_POSITIONAL in self._kinds
        if not takes_array:
            raise InputError(f"{label} has no parameter for the variables")
        if self._needed in ([], self._others[:1]) and set(keywords) & set(self._others) <= {"x"}:
            return None
        faults = Faults(
            f"{label}: {unknown_name_message('parameter', n, self._others)}" for n in strangers
        )
        if lacking:
            faults.append(f"{label} needs bounds named {', '.join(lacking)}")
        raise InputError(*faults)

    def build_arguments(
        self, values: dict[str, Any], array: Any
    ) -> tuple[list[Any], dict[str, Any]]:
        """The arguments of a call. The array, if there is one, is for the first free parameter."""
        if array is not None and not self._others:
            return [array], values
        values = values if array is None else values | {self._others[0]: array}
        only = [p for p in self._named.values() if p.kind is Parameter.POSITIONAL_ONLY]
        return [values.pop(p.name, p.default) for p in only], values


NO_RNG_REMARK = "The function takes no rng, so its random numbers were not common."


def rng_parameter_kind(function: Callable[..., Any]) -> str | None:
    """How the function takes its parameter `rng`, if it names one."""
    try:
        wanted = inspect.signature(function).parameters.get("rng")
    except (TypeError, ValueError):  # Some compiled functions have no signature.
        return None
    return wanted.kind.name if wanted else None


def as_simulator(function: Callable[..., Any]) -> Callable[[Any, np.random.Generator], object]:
    """The function is given `rng` only if it names such a parameter."""
    if not callable(function):
        raise InputError(f"function must be callable, not {quote(function)}")
    kind = rng_parameter_kind(function)

    def simulate(x: Any, rng: np.random.Generator) -> object:
        if kind is None:
            return function(x)
        return function(x, rng) if kind == "POSITIONAL_ONLY" else function(x, rng=rng)

    return simulate
