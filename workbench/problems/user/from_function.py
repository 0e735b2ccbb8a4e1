"""Builds a problem from a Python function: `function = "model.py:simulate"`."""

import inspect
import textwrap
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, reduce
from pathlib import Path
from typing import Any, cast

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError, quote, unknown_name_message
from workbench.core.problem import as_objective
from workbench.core.space import Space
from workbench.problems.surface import Surface
from workbench.problems.user.definition import MAX_TITLE_LENGTH, named_bounds
from workbench.problems.user.loading import load_module, model_context, user_frames
from workbench.problems.user.replication import SimulatorError, draw_seed, python_values
from workbench.problems.user.signature import NO_RNG_REMARK, FunctionSignature
from workbench.problems.user.trust import TrustedDefinition


@dataclass(frozen=True)
class FunctionReference:
    """Says where a function is. A worker is sent this, and imports the function itself."""

    folder: Path
    module: str
    name: str

    def __str__(self) -> str:
        return f"{self.module}:{self.name}"

    def module_constant(self, name: str) -> Any:
        return getattr(load_module(self.folder, self.module), name, None)


@dataclass(frozen=True)
class FunctionSimulator:
    """Runs one replication by calling a user's function."""

    reference: FunctionReference
    space: Space
    keywords: list[str] | None
    array_order: list[int]
    """The order of the variables in the array that is passed if there are no keywords."""
    crn_remark: str | None
    """The remark for a run with common random numbers, if the function cannot use them."""

    def __call__(self, x: Floats, rng: np.random.Generator) -> float:
        function, signature = _load_function(self.reference)
        seed = draw_seed(rng) if "seed" in signature.random_parameters else None
        random = {"rng": rng, "seed": seed}
        values: dict[str, Any] = {name: random[name] for name in signature.random_parameters}
        if self.keywords:
            values |= zip(self.keywords, python_values(x, self.space.is_integer), strict=True)
        array = None if self.keywords else x[self.array_order]
        args, kwargs = signature.build_arguments(values, array)
        try:
            with model_context(self.reference.folder):
                returned = function(*args, **kwargs)
        except (Exception, SystemExit) as error:
            failure = f"{self.reference} raised {type(error).__name__}"
            raise SimulatorError.at(self.space, x, seed, failure, _user_traceback(error)) from error
        try:
            return as_objective(returned)
        except InputError as error:
            failure = f"{self.reference} returned no number"
            raise SimulatorError.at(self.space, x, seed, failure, str(error)) from None


def table_defaults(table: dict[str, Any]) -> dict[str, Any]:
    """Returns a title, and the BOUNDS, INTEGRALITY and MAXIMIZE that the module declares."""
    reference = _parse_reference(table)
    _load_function(reference)  # A bad function is reported before bad constants.
    declared: dict[str, Any] = {"title": str(reference)[-MAX_TITLE_LENGTH:]}
    if (maximize := reference.module_constant("MAXIMIZE")) is not None:
        declared["maximize"] = maximize
    flags, bounds = reference.module_constant("INTEGRALITY"), table.get("bounds")
    if space := _declared_space(reference):
        declared["bounds"] = named_bounds(space.names, space.low, space.high)
        flags = space.is_integer.tolist()
        if isinstance(bounds, Mapping) and set(bounds) & set(space.names):
            # The table may reorder or omit variables, so the flags must go by name.
            flags = {n: flag for n, flag in zip(space.names, flags, strict=True) if n in bounds}
    return declared if flags is None else declared | {"integrality": flags}


def complete_surface(surface: Surface, table: dict[str, Any]) -> Surface:
    reference, space = _parse_reference(table), surface.space
    function, signature = _load_function(reference)
    keywords = signature.match_variables(str(reference), space.names)
    # The function expects its array in the order of its own BOUNDS.
    declared = _declared_space(reference)
    names = declared.names if declared and set(declared.names) == set(space.names) else space.names
    order = [space.names.index(name) for name in names]
    remark = None if signature.random_parameters else NO_RNG_REMARK
    docstring = inspect.getdoc(function) if inspect.isroutine(function) else None
    summary = (docstring or f"The function {reference}.").split("\n\n")[0]
    simulator = FunctionSimulator(reference, space, keywords, order, remark)
    return replace(surface, simulator=simulator, description=textwrap.shorten(summary, 160))


def variable_names(table: dict[str, Any]) -> list[str]:
    """Returns the variables that the signature names: none if it takes them as an array `x`."""
    _, signature = _load_function(_parse_reference(table))
    return signature.variable_names()


def _parse_reference(table: dict[str, Any]) -> FunctionReference:
    text = table["function"]
    module, _, name = text.strip().rpartition(":") if isinstance(text, str) else ("", "", "")
    is_file = module.lower().endswith(".py")
    dotted_name = name if is_file else f"{module}.{name}"
    if not all(part.isidentifier() for part in dotted_name.split(".")):
        examples = '"model.py:simulate" or "package.module:simulate"'
        raise InputError(f"a function is named as in {examples}, not {quote(text)}")
    folder = cast(TrustedDefinition, table).folder
    if not is_file:
        return FunctionReference(folder, module, name)
    path = (folder / Path(module).expanduser()).resolve()
    return FunctionReference(path.parent, path.name, name)


@cache
def _load_function(reference: FunctionReference) -> tuple[Callable[..., Any], FunctionSignature]:
    module = load_module(reference.folder, reference.module)
    try:
        function: Any = reduce(getattr, reference.name.split("."), module)
    except AttributeError:
        members = vars(module).items()
        defined = [k for k, v in members if getattr(v, "__module__", None) == module.__name__]
        hint = unknown_name_message("function", reference.name, defined)
        raise InputError(f"{reference}: {hint if defined else 'it defines no function'}") from None
    if not callable(function):
        raise InputError(f"{reference} must be a function, not {quote(function)}")
    if inspect.isgeneratorfunction(function) or inspect.iscoroutinefunction(function):
        raise InputError(
            f"{reference} is a generator or a coroutine, as a SimPy process is: name the function "
            "that runs the whole simulation and returns a number"
        )
    return function, FunctionSignature(function)


@cache
def _declared_space(reference: FunctionReference) -> Space | None:
    if (bounds := reference.module_constant("BOUNDS")) is None:
        return None
    try:
        return Space.from_bounds(bounds, reference.module_constant("INTEGRALITY"))
    except InputError as error:
        raise InputError(f"{reference.module}, BOUNDS and INTEGRALITY: {error}") from None


def _user_traceback(error: BaseException) -> str:
    """Returns the traceback's text without our own frames."""
    report = traceback.TracebackException.from_exception(error)
    report.stack = traceback.StackSummary.from_list(user_frames(error))
    return "".join(report.format()).rstrip()
