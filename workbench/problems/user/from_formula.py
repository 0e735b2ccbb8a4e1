"""Builds a problem from a typed formula: `formula = "x^2 + y^2"`."""

from dataclasses import replace
from typing import Any

from workbench.core.errors import InputError, quote
from workbench.problems.formula import parse
from workbench.problems.surface import Surface

MAX_ECHO_LENGTH = 120


def table_defaults(table: dict[str, Any]) -> dict[str, Any]:
    return {"title": "My formula"}


def complete_surface(surface: Surface, table: dict[str, Any]) -> Surface:
    text = table["formula"]
    if not isinstance(text, str):
        raise InputError(f'problem.formula must be text, such as "x^2 + y^2", not {quote(text)}')
    formula = parse(text, surface.names)
    echo = str(formula)
    if len(echo) > MAX_ECHO_LENGTH:
        echo = echo[: MAX_ECHO_LENGTH - 1] + "…"
    return replace(surface, formula=formula, description=f"Your formula, read as {echo}")
