"""Writing scenarios and studies as TOML, which the standard library only reads."""

import json
import re
from collections.abc import Mapping
from typing import Any

from workbench.scenarios.scenario import VERSION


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
