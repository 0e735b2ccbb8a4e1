"""Scenario files."""

import tomllib
from pathlib import Path

from workbench.core.errors import InputError
from workbench.experiments.scenario import Scenario
from workbench.files.text import read_text

MAX_BYTES = 1_000_000


def read_scenario(path: Path) -> Scenario:
    text = read_text(path, MAX_BYTES)
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    try:
        scenario = Scenario.parse(values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if "problem" not in values:
        raise InputError(f'{path} names no problem: add a line such as problem = "branin"')
    return scenario
