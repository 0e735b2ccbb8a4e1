"""Scenario files.

Writing scenarios and studies as TOML, which the standard library only reads.
"""

import json
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from workbench.core.errors import InputError
from workbench.files.text import read_text
from workbench.problems.user.trust import mark_trusted
from workbench.scenarios.scenario import VERSION, Scenario

MAX_BYTES = 1_000_000


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}{_lookalike_hint(text, error)}"
        ) from None


def read_trusted_toml(path: Path) -> dict[str, Any]:
    """A scenario or a study that was named on the command line. Its problems may name code."""
    values = parse_toml(read_text(path, MAX_BYTES), path)
    listed = values.get("problems")
    for table in [values, *(listed if isinstance(listed, list) else ())]:
        if isinstance(table, dict) and isinstance(table.get("problem"), dict):
            table["problem"] = mark_trusted(table["problem"], path.parent)
    return values


def read_scenario(path: Path) -> Scenario:
    """Only for a path from the command line."""
    if re.search(r"\.py(:\w+)?$", path.name):
        raise InputError(
            f"{path} is code, and a scenario is needed: a TOML file with "
            'function = "model.py:simulate" under [problem]'
        )
    values = read_trusted_toml(path)
    try:
        scenario = Scenario.parse(values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if "problem" not in values:
        raise InputError(f'{path} names no problem: add a line such as problem = "branin"')
    return scenario


def _lookalike_hint(text: str, error: Exception) -> str:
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


def to_toml(values: Mapping[str, Any]) -> str:
    return _table({"version": VERSION, **values}, "")


def _table(values: Mapping[str, Any], path: str) -> str:
    """Tables, and lists of them, get headings. What is inside an ordinary table is inline."""
    lines, sections = list[str](), list[str]()
    for key, value in values.items():
        if isinstance(value, dict):
            sections += [f"\n[{path}{key}]\n", *(_pair(k, v) + "\n" for k, v in value.items())]
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            sections += [f"\n[[{path}{key}]]\n{_table(each, f'{path}{key}.')}" for each in value]
        else:
            lines.append(_pair(key, value) + "\n")
    return "".join(lines + sections)


def _pair(key: str, value: Any) -> str:
    return f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _value(key)} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_pair(key, inner) for key, inner in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)  # For these values, JSON is TOML.
