"""A problem from a Python function: `function = "model.py:simulate"`."""

import inspect
import textwrap
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, reduce
from pathlib import Path
from types import ModuleType
from typing import Any, cast

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError, quote, unknown_name_message
from workbench.core.problem import as_objective
from workbench.core.space import Space
from workbench.problems.surface import Surface
from workbench.problems.user.definition import MAX_TITLE
from workbench.problems.user.loading import load_module, model_context, user_frames
from workbench.problems.user.replication import (
    SimulatorError,
    describe_point,
    draw_seed,
    python_values,
)
from workbench.problems.user.signature import NO_RNG_REMARK, FunctionSignature
from workbench.problems.user.trust import TrustedDefinition

KEYS = ()


@dataclass(frozen=True)
class Reference:
    """Where a function is. This is what goes to a worker, which imports the function itself."""

    folder: Path
    source: str
    name: str

    def __str__(self) -> str:
        return f"{self.source}:{self.name}"


@dataclass(frozen=True)
class Function:
    reference: Reference
    space: Space
    keywords: list[str] | None
    order: list[int]
    """Of the variables in the array, if there are no keywords."""
    not_common: str | None
    """What to remark if random numbers were meant to be common."""

    def __call__(self, x: Floats, rng: np.random.Generator) -> float:
        _, function, parameters = _found(self.reference)
        seed = draw_seed(rng) if "seed" in parameters.random_parameters else None
        values: dict[str, Any] = {
            key: seed if key == "seed" else rng for key in parameters.random_parameters
        }
        if self.keywords:
            values |= zip(self.keywords, python_values(self.space, x), strict=True)
        arguments, values = parameters.build_arguments(
            values, None if self.keywords else x[self.order]
        )
        try:
            with model_context(self.reference.folder):
                returned = function(*arguments, **values)
        except (Exception, SystemExit) as error:
            raise self._failure(x, seed, f"raised {type(error).__name__}", _trace(error)) from error
        try:
            return as_objective(returned)
        except InputError as error:
            raise self._failure(x, seed, "returned no number", str(error)) from None

    def _failure(self, x: Floats, seed: int | None, how: str, more: str) -> SimulatorError:
        return SimulatorError(
            f"{self.reference} {how} at {describe_point(self.space, x, seed)}\n{more}"
        )


def defaults(table: dict[str, Any]) -> dict[str, Any]:
    reference = _reference(table)
    module, said = _found(reference)[0], dict[str, Any](title=str(reference)[-MAX_TITLE:])
    if (maximize := getattr(module, "MAXIMIZE", None)) is not None:
        said["maximize"] = maximize
    whole, given = getattr(module, "INTEGRALITY", None), table.get("bounds")
    if space := _declared(reference):
        pairs = np.column_stack([space.low, space.high]).tolist()
        said["bounds"] = dict(zip(space.names, pairs, strict=True))
        whole = space.is_integer.tolist()
        if isinstance(given, Mapping) and set(given) & set(space.names):
            whole = dict(zip(space.names, whole, strict=True))
    if isinstance(whole, Mapping) and isinstance(given, Mapping) and space:
        whole = {name: flag for name, flag in whole.items() if name in given}
    return said if whole is None else said | {"integrality": whole}


def equip(surface: Surface, table: dict[str, Any]) -> Surface:
    reference, space = _reference(table), surface.space
    _, function, parameters = _found(reference)
    keywords, declared = (
        parameters.match_variables(str(reference), space.names),
        _declared(reference),
    )
    # The function expects its array in the order of its own BOUNDS.
    names = declared.names if declared and set(declared.names) == set(space.names) else space.names
    order = [space.names.index(name) for name in names]
    remark = None if parameters.random_parameters else NO_RNG_REMARK
    summary = inspect.getdoc(function) if inspect.isroutine(function) else None
    shows = textwrap.shorten((summary or f"The function {reference}.").split("\n\n")[0], 160)
    simulator = Function(reference, space, keywords, order, remark)
    return replace(surface, simulator=simulator, description=shows)


def variable_names(table: dict[str, Any]) -> list[str]:
    """As the signature names them. There are none if the function takes them as an array `x`."""
    return _found(_reference(table))[2].variable_names()


def _reference(table: dict[str, Any]) -> Reference:
    text = table["function"]
    source, _, name = text.strip().rpartition(":") if isinstance(text, str) else ("", "", "")
    is_file = source.lower().endswith(".py")
    if not all(
        part.isidentifier() for part in (name if is_file else f"{source}.{name}").split(".")
    ):
        raise InputError(
            f'a function is named as in "model.py:simulate" or "package.module:simulate", '
            f"not {quote(text)}"
        )
    folder = cast(TrustedDefinition, table).folder
    if not is_file:
        return Reference(folder, source, name)
    path = (folder / Path(source).expanduser()).resolve()
    return Reference(path.parent, path.name, name)


@cache
def _found(reference: Reference) -> tuple[ModuleType, Callable[..., Any], FunctionSignature]:
    module = load_module(reference.folder, reference.source)
    try:
        function: Any = reduce(getattr, reference.name.split("."), module)
    except AttributeError:
        own = [k for k, v in vars(module).items() if getattr(v, "__module__", 0) == module.__name__]
        fault = (
            unknown_name_message("function", reference.name, own)
            if own
            else "it defines no function"
        )
        raise InputError(f"{reference}: {fault}") from None
    if not callable(function):
        raise InputError(f"{reference} must be a function, not {quote(function)}")
    if inspect.isgeneratorfunction(function) or inspect.iscoroutinefunction(function):
        raise InputError(
            f"{reference} is a generator or a coroutine, as a SimPy process is: name the function "
            "that runs the whole simulation and returns a number"
        )
    return module, function, FunctionSignature(function)


@cache
def _declared(reference: Reference) -> Space | None:
    module = _found(reference)[0]
    if (bounds := getattr(module, "BOUNDS", None)) is None:
        return None
    try:
        return Space.from_bounds(bounds, getattr(module, "INTEGRALITY", None))
    except InputError as error:
        raise InputError(f"{reference.source}, BOUNDS and INTEGRALITY: {error}") from None


def _trace(error: BaseException) -> str:
    """The traceback without our own frames."""
    report = traceback.TracebackException.from_exception(error)
    report.stack = traceback.StackSummary.from_list(user_frames(error))
    return "".join(report.format()).rstrip()
