"""A problem that is a typed formula."""

from dataclasses import replace
from typing import Any

from workbench.core.errors import InputError, quote
from workbench.problems.formula import parse
from workbench.problems.surface import Surface

KEYS = ()
TITLE = "My formula"
MAX_SHOWN = 120


def defaults(table: dict[str, Any]) -> dict[str, Any]:
    return {"title": TITLE}


def equip(surface: Surface, table: dict[str, Any]) -> Surface:
    text = table["formula"]
    if not isinstance(text, str):
        raise InputError(f'problem.formula must be text, such as "x^2 + y^2", not {quote(text)}')
    formula = parse(text, surface.names)
    read = str(formula)
    shown = read if len(read) <= MAX_SHOWN else read[: MAX_SHOWN - 1] + "…"
    return replace(surface, formula=formula, description=f"Your formula, read as {shown}")
