"""Scenario files."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from workbench.core.errors import InputError
from workbench.files.text import read_text
from workbench.problems.user.trust import trusted
from workbench.scenarios.scenario import Scenario

MAX_BYTES = 1_000_000


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}{_lookalike(text, error)}") from None


def read_given(path: Path) -> dict[str, Any]:
    """A scenario or a study that was named on the command line. Its problems may name code."""
    values = parse_toml(read_text(path, MAX_BYTES), path)
    listed = values.get("problems")
    for table in [values, *(listed if isinstance(listed, list) else ())]:
        if isinstance(table, dict) and isinstance(table.get("problem"), dict):
            table["problem"] = trusted(table["problem"], path.parent)
    return values


def read_scenario(path: Path) -> Scenario:
    """Only for a path from the command line."""
    if re.search(r"\.py(:\w+)?$", path.name):
        raise InputError(
            f"{path} is code, and a scenario is needed: a TOML file with "
            'function = "model.py:simulate" under [problem]'
        )
    values = read_given(path)
    try:
        scenario = Scenario.parse(values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if "problem" not in values:
        raise InputError(f'{path} names no problem: add a line such as problem = "branin"')
    return scenario


def _lookalike(text: str, error: Exception) -> str:
    """Names a no-break space, a curly quote or the like, if that is where the parser stopped."""
    place = re.search(r"at line (\d+), column (\d+)\)$", str(error))
    if not place:
        return ""
    line, column = map(int, place.groups())
    character = text.split("\n")[line - 1][column - 1 : column]
    if character.isascii():
        return ""
    name = unicodedata.name(character, repr(character)).lower()
    return f": that is a {name}; retype it as a plain character"
