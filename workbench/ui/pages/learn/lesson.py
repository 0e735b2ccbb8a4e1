"""A lesson file: TOML between two lines of +++, and then Markdown."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from workbench.core.errors import Faults, InputError, quote, unknown
from workbench.files.scenarios import parse_toml
from workbench.files.text import read_text
from workbench.problems.user.trust import SERVED
from workbench.scenarios.scenario import TABLES, Scenario
from workbench.ui.common.settings import admit
from workbench.ui.player.display import Display

VERSION = 1
MAX_BYTES = 100_000
MAX_CONTROLS, MAX_SETTINGS, MAX_CHOICES = 3, 5, 5
_FENCE = re.compile(r"^[^\S\n]*\+\+\+[^\S\n]*$", re.MULTILINE)
_KINDS = {str: "text in quotes", int: "a whole number", list: "a list", dict: "a table"}
_SHORT_FOR = {"noise": "level", "selection": "procedure", "certify": "tolerance"}
_VIEW = {"speed": 15, "parts": ["transport", "legend", "convergence", "caption"]}
_NOT_IN_VIEW = ("playing", "controls", "present")


@dataclass(frozen=True)
class Question:
    text: str
    choices: list[str]
    correct: int
    """Counted from 1."""
    answer: str


@dataclass(frozen=True)
class Setting:
    name: str
    says: str
    scenario: Scenario


@dataclass(frozen=True)
class Lesson:
    title: str
    text: str
    scenario: Scenario
    controls: list[str]
    varies: str
    """What the settings differ in, as a label for their buttons."""
    settings: list[Setting]
    display: Display
    question: Question

    def setting_of(self, scenario: Scenario) -> int | None:
        """The place of the named setting that this is, with any seed."""
        values = scenario.flat()
        named = (s.scenario.flat() | {"seed": values["seed"]} for s in self.settings)
        return next((place for place, flat in enumerate(named) if flat == values), None)


def read_lesson(path: Path) -> Lesson:
    parts = _FENCE.split(read_text(path, MAX_BYTES), maxsplit=2)
    if len(parts) < 3 or parts[0].strip():
        raise InputError(f"{path} must begin with its settings, between two lines of +++")
    values = parse_toml("\n" * parts[0].count("\n") + parts[1], path)  # Line numbers hold.
    with _within(f"{path}"):
        return _lesson(values, parts[2].strip("\n"))


def _lesson(values: dict[str, Any], text: str) -> Lesson:
    if values.get("version", VERSION) != VERSION:
        given = quote(values["version"])
        raise InputError(f"version is {given}, and this release reads version {VERSION}")
    needed = {"version": int, "title": str, "scenario": dict, "question": dict}
    _check(values, needed, {"controls": list, "varies": str, "settings": list, "view": dict})
    with _within("scenario"):
        scenario = _scenario(values["scenario"], {})
    faults, varies = Faults(), values.get("varies", "Try")
    with faults.gather():
        controls = _controls(values, scenario)
    with faults.gather(), _within("question"):
        question = _question(values["question"])
    with faults.gather():
        settings = _settings(values)
    with faults.gather():
        display = _display(values.get("view", {}))
    faults.raise_any()
    return Lesson(values["title"], text, scenario, controls, varies, settings, display, question)


def _controls(values: Mapping[str, Any], scenario: Scenario) -> list[str]:
    """As in a scenario, "noise" is short for "noise.level"."""
    given, keys = _texts(values, "controls", 0, MAX_CONTROLS), scenario.flat()
    controls = dict.fromkeys(f"{k}.{_SHORT_FOR[k]}" if k in _SHORT_FOR else k for k in given)
    Faults(unknown("control", key, keys) for key in controls if key not in keys).raise_any()
    return list(controls)


def _display(view: dict[str, Any]) -> Display:
    Faults(f"view.{key} has no use in a lesson" for key in _NOT_IN_VIEW if key in view).raise_any()
    display = Display.parse(_VIEW | view | {"playing": False})
    if "transport" not in (display.parts or ()):
        raise InputError('view.parts needs "transport", or the run cannot be played')
    return display


def _scenario(table: Mapping[str, Any], changes: Mapping[str, Any]) -> Scenario:
    values = {**table, **changes}
    for key in table.keys() & changes.keys() & set(TABLES):
        values[key] = _written_out(key, table[key]) | _written_out(key, changes[key])
    if "problem" not in values:
        raise InputError('it names no problem: add a line such as problem = "branin"')
    problem = values["problem"]
    if "formula" not in problem if isinstance(problem, dict) else str(problem) in SERVED:
        raise InputError("a lesson's problem is a built-in one or a formula, and never code")
    return admit(Scenario.parse(values).flat())


def _written_out(key: str, value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {_SHORT_FOR.get(key, key): value}


def _question(table: dict[str, Any]) -> Question:
    _check(table, {"text": str, "choices": list, "correct": int, "answer": str}, {})
    count = len(_texts(table, "choices", 2, MAX_CHOICES))
    if not 1 <= table["correct"] <= count:
        raise InputError(f"correct must be from 1 to {count}, not {quote(table['correct'])}")
    return Question(**table)


def _settings(values: Mapping[str, Any]) -> list[Setting]:
    tables, settings = values.get("settings", []), list[Setting]()
    if len(tables) > MAX_SETTINGS or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"settings must be at most {MAX_SETTINGS} tables, each under [[settings]]")
    for number, table in enumerate(tables, 1):
        with _within(f"setting {number}"):
            _check(table, {"name": str, "says": str}, {"scenario": dict})
            scenario = _scenario(values["scenario"], table.get("scenario", {}))
        if any(setting.name == table["name"] for setting in settings):
            raise InputError(f"two settings are named {quote(table['name'])}")
        settings.append(Setting(table["name"], table["says"], scenario))
    return settings


def _check(table: Mapping[str, Any], needed: dict[str, type], optional: dict[str, type]) -> None:
    kinds = needed | optional
    faults = Faults(unknown("key", key, kinds) for key in table if key not in kinds)
    for key, kind in kinds.items():
        if key not in table:
            faults += [f"{key} is missing"] if key in needed else []
        elif type(table[key]) is not kind:
            faults.append(f"{key} must be {_KINDS[kind]}, not {quote(table[key])}")
        elif kind is str and not table[key].strip():
            faults.append(f"{key} is empty")
    faults.raise_any()


def _texts(table: Mapping[str, Any], key: str, least: int, most: int) -> list[str]:
    items = table.get(key, [])
    texts = {item for item in items if isinstance(item, str) and item.strip()}
    if not least <= len(texts) == len(items) <= most:
        raise InputError(
            f"{key} must be {least} to {most} different texts in quotes, not {quote(items)}"
        )
    return items


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
