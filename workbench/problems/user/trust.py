"""Which definitions may name code: those from the command line, and no others."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

CODE_KEYS = ("function", "command")
"""The keys of a definition that name code."""


class TrustedDefinition(dict[str, Any]):
    """A definition that was given on the command line, or in a file named there.

    JSON and TOML give plain dicts, so no link, upload or run file can hold one of these.
    """

    folder: Path
    """Where its paths start from."""


def mark_trusted(table: Mapping[str, Any], folder: Path) -> TrustedDefinition:
    definition = TrustedDefinition(table)
    definition.folder = folder.absolute()
    return definition


SERVED_PROBLEMS: dict[str, TrustedDefinition] = {}
"""The problems that `serve` was given. Pages and links know them by these names alone."""


def register_served(definition: TrustedDefinition, name: str) -> str:
    """Lets visitors run it, and returns its name for them. No built-in name begins with "my-"."""
    stem = wanted = "my-" + re.sub(r"[\W_]+", "-", name.lower()).strip("-")
    number = 1
    while wanted in SERVED_PROBLEMS:
        number += 1
        wanted = f"{stem}-{number}"
    SERVED_PROBLEMS[wanted] = definition
    return wanted
