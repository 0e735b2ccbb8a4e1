"""Tracks which problem definitions may name code: only those from the command line."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

CODE_KEYS = ("function", "command")
"""The keys of a definition that name code."""


class TrustedDefinition(dict[str, Any]):
    """Marks a definition that was given on the command line, or in a file named there.

    JSON and TOML give plain dicts, so no link, upload or run file can hold one of these.
    """

    folder: Path
    """The folder that its relative paths start from."""


def mark_trusted(table: Mapping[str, Any], folder: Path) -> TrustedDefinition:
    definition = TrustedDefinition(table)
    definition.folder = folder.absolute()
    return definition


SERVED_PROBLEMS: dict[str, TrustedDefinition] = {}
"""The problems that `serve` was given. Pages and links know them by these names alone."""


def register_served(definition: TrustedDefinition, name: str) -> str:
    """Lets visitors run a problem, and returns its name. No built-in name begins with "my-"."""
    stem = unique_name = "my-" + re.sub(r"[\W_]+", "-", name.lower()).strip("-")
    number = 1
    while unique_name in SERVED_PROBLEMS:
        number += 1
        unique_name = f"{stem}-{number}"
    SERVED_PROBLEMS[unique_name] = definition
    return unique_name
