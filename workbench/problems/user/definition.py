"""A scenario's `problem`: the name of one, or a table that defines one."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, Protocol, cast

import numpy as np

from workbench.core.errors import Faults, InputError, quote, unknown_name_message
from workbench.core.space import Space
from workbench.problems.registry import SURFACES
from workbench.problems.surface import Surface
from workbench.problems.user.trust import (
    CODE_KEYS,
    SERVED_PROBLEMS,
    TrustedDefinition,
    mark_trusted,
)

ProblemDefinition = str | dict[str, Any]

MAX_TITLE = 60
MAX_NAME = 60
_BOX = ("bounds", "integrality", "maximize")
_SOURCES = {"formula": "typed", "function": "module", "command": "program", "simopt": "simopt"}


class ProblemSource(Protocol):
    """The module behind one of the keys that say where replications come from."""

    KEYS: tuple[str, ...]
    """Its further keys."""

    def defaults(self, table: dict[str, Any]) -> dict[str, Any]:
        """A title, and whatever else the source itself says: its bounds, for one."""

    def equip(self, surface: Surface, table: dict[str, Any]) -> Surface:
        """The box, with a formula or a simulator. It checks its keys, and simulates nothing."""


def parse_definition(value: Any) -> ProblemDefinition:
    """`value` checked, and with its defaults written out."""
    if isinstance(value, Mapping):
        table = _narrowed(value) if "served" in value else _completed(value)
        build_surface(table)
        return table
    if not isinstance(value, str) or value not in (*SURFACES, *SERVED_PROBLEMS):
        raise InputError(unknown_name_message("problem", value, [*SURFACES, *SERVED_PROBLEMS]))
    if value in SERVED_PROBLEMS:
        build_surface(value)
    return value


def build_surface(definition: ProblemDefinition) -> Surface:
    table = resolve_served(definition)
    if isinstance(table, str):
        return SURFACES[table]
    space = _space(table)
    box = Surface(
        table["title"], "", None, list(table["bounds"].values()), optima=[], noise_sd=0,
        maximize=table["maximize"], integrality=space.is_integer.tolist(), names=space.names,
    )  # fmt: skip
    return _source(table).equip(box, table)


def resolve_served(definition: ProblemDefinition) -> ProblemDefinition:
    """The same problem for another process, which does not know what this one serves."""
    if isinstance(definition, str):
        return (
            _completed(SERVED_PROBLEMS[definition]) if definition in SERVED_PROBLEMS else definition
        )
    if "served" not in definition:
        return definition
    served = SERVED_PROBLEMS[definition["served"]]
    return _completed(mark_trusted(served | {key: definition[key] for key in _BOX}, served.folder))


def problem_titles() -> dict[str, str]:
    """The problems that a name is enough for."""
    ready = {
        name: t["title"]
        for name in SERVED_PROBLEMS
        if "bounds" in (t := with_defaults(SERVED_PROBLEMS[name]))
    }
    return ready | {name: surface.title for name, surface in SURFACES.items()}


def with_defaults(table: Mapping[str, Any]) -> dict[str, Any]:
    """The table over its source's defaults. It may still lack bounds."""
    source = _source(table)
    known = [*(key for key in _SOURCES if key in table), "title", *_BOX, *source.KEYS]
    Faults(
        unknown_name_message("problem key", key, known) for key in table if key not in known
    ).raise_if_any()
    return {"maximize": False} | source.defaults(cast(dict[str, Any], table)) | dict(table)


def _source(table: Mapping[str, Any]) -> ProblemSource:
    kinds = [key for key in _SOURCES if key in table]
    if len(kinds) != 1:
        has = " and ".join(kinds) or "none"
        raise InputError(f"a problem needs one of the keys {', '.join(_SOURCES)}, and has {has}")
    if kinds[0] in CODE_KEYS and not isinstance(table, TrustedDefinition):
        raise InputError(
            f"problem.{kinds[0]} names code, which only the command line may do: "
            "start the app with `golden-region serve` and your model or scenario"
        )
    return cast(ProblemSource, import_module(f"workbench.problems.user.{_SOURCES[kinds[0]]}"))


def _completed(given: Mapping[str, Any]) -> dict[str, Any]:
    table = with_defaults(given)
    title, space = table["title"], _space(table)
    if not isinstance(title, str) or not 1 <= len(title.strip()) <= MAX_TITLE:
        raise InputError(f"problem.title must be 1 to {MAX_TITLE} characters, not {quote(title)}")
    if not isinstance(table["maximize"], bool):
        raise InputError(f"problem.maximize must be true or false, not {quote(table['maximize'])}")
    pairs = np.column_stack([space.low, space.high]).tolist()
    table["bounds"] = dict(zip(space.names, pairs, strict=True))
    table["integrality"] = space.is_integer.tolist()
    return mark_trusted(table, given.folder) if isinstance(given, TrustedDefinition) else table


def _space(table: Mapping[str, Any]) -> Space:
    if "bounds" not in table:
        raise InputError("the problem has no bounds: give them as in bounds = { x = [0, 10] }")
    space = Space.from_bounds(table["bounds"], table.get("integrality"))
    for name in space.names:
        if len(name) > MAX_NAME or not name.isprintable():
            raise InputError(
                f"a variable's name must be at most {MAX_NAME} printable characters, "
                f"not {quote(name)}"
            )
    return space


def _narrowed(given: Mapping[str, Any]) -> dict[str, Any]:
    """A served problem in a visitor's box, which must lie within any that it was served with."""
    name, known = given["served"], ("served", *_BOX)
    if not isinstance(name, str) or name not in SERVED_PROBLEMS:
        raise InputError(f"this server was not started with a problem named {quote(name)}")
    Faults(
        unknown_name_message("problem key", key, known) for key in given if key not in known
    ).raise_if_any()
    served = SERVED_PROBLEMS[name]
    table = _completed(
        mark_trusted(served | {k: given[k] for k in _BOX if k in given}, served.folder)
    )
    if "bounds" in with_defaults(served):
        whole, part = _space(with_defaults(served)), _space(table)
        if part.names != whole.names or (whole.is_integer & ~part.is_integer).any():
            raise InputError(f"{name} keeps its variables, and those that are whole stay so")
        for i in np.flatnonzero((part.low < whole.low) | (part.high > whole.high)):
            raise InputError(
                f"bounds of {whole.names[i]} must lie within {whole.low[i]:g} to {whole.high[i]:g}"
            )
    return {"served": name} | {key: table[key] for key in _BOX}
