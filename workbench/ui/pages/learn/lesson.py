"""A lesson file: TOML between two lines of +++, and then Markdown."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from workbench.core.errors import Faults, InputError, quote, unknown_name_message
from workbench.files.scenarios import parse_toml
from workbench.files.text import read_text
from workbench.problems.user.trust import SERVED_PROBLEMS
from workbench.scenarios.scenario import TABLES, Scenario
from workbench.ui.common.settings import parse_app_scenario
from workbench.ui.player.display import DisplayOptions

VERSION = 1
MAX_BYTES = 100_000
MAX_CONTROLS, MAX_SETTINGS, MAX_CHOICES = 3, 5, 5
_FENCE = re.compile(r"^[^\S\n]*\+\+\+[^\S\n]*$", re.MULTILINE)
_TYPE_NAMES = {str: "text in quotes", int: "a whole number", list: "a list", dict: "a table"}
_SHORT_FOR = {"noise": "level", "selection": "procedure", "certify": "tolerance"}
_DEFAULT_VIEW = {"speed": 15, "parts": ["transport", "legend", "convergence", "caption"]}
_UNUSED_VIEW_FIELDS = ("playing", "controls", "present")


@dataclass(frozen=True)
class QuizQuestion:
    text: str
    choices: list[str]
    correct: int
    """Counted from 1."""
    answer: str


@dataclass(frozen=True)
class LessonSetting:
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
    settings: list[LessonSetting]
    display: DisplayOptions
    question: QuizQuestion

    def setting_index(self, scenario: Scenario) -> int | None:
        """The place of the named setting that this is, with any seed."""
        values = scenario.flatten()
        named = (s.scenario.flatten() | {"seed": values["seed"]} for s in self.settings)
        return next((place for place, flat in enumerate(named) if flat == values), None)


def read_lesson(path: Path) -> Lesson:
    parts = _FENCE.split(read_text(path, MAX_BYTES), maxsplit=2)
    if len(parts) < 3 or parts[0].strip():
        raise InputError(f"{path} must begin with its settings, between two lines of +++")
    values = parse_toml("\n" * parts[0].count("\n") + parts[1], path)  # Line numbers hold.
    with _prefix_errors(f"{path}"):
        return _parse_lesson(values, parts[2].strip("\n"))


def _parse_lesson(values: dict[str, Any], text: str) -> Lesson:
    if values.get("version", VERSION) != VERSION:
        given = quote(values["version"])
        raise InputError(f"version is {given}, and this release reads version {VERSION}")
    needed = {"version": int, "title": str, "scenario": dict, "question": dict}
    _check_keys(values, needed, {"controls": list, "varies": str, "settings": list, "view": dict})
    with _prefix_errors("scenario"):
        scenario = _parse_scenario(values["scenario"], {})
    faults, varies = Faults(), values.get("varies", "Try")
    with faults.collect():
        controls = _parse_controls(values, scenario)
    with faults.collect(), _prefix_errors("question"):
        question = _parse_question(values["question"])
    with faults.collect():
        settings = _parse_settings(values)
    with faults.collect():
        display = _parse_display(values.get("view", {}))
    faults.raise_if_any()
    return Lesson(values["title"], text, scenario, controls, varies, settings, display, question)


def _parse_controls(values: Mapping[str, Any], scenario: Scenario) -> list[str]:
    """As in a scenario, "noise" is short for "noise.level"."""
    given, keys = _distinct_texts(values, "controls", 0, MAX_CONTROLS), scenario.flatten()
    controls = dict.fromkeys(f"{k}.{_SHORT_FOR[k]}" if k in _SHORT_FOR else k for k in given)
    Faults(
        unknown_name_message("control", key, keys) for key in controls if key not in keys
    ).raise_if_any()
    return list(controls)


def _parse_display(view: dict[str, Any]) -> DisplayOptions:
    Faults(
        f"view.{key} has no use in a lesson" for key in _UNUSED_VIEW_FIELDS if key in view
    ).raise_if_any()
    display = DisplayOptions.parse(_DEFAULT_VIEW | view | {"playing": False})
    if "transport" not in (display.parts or ()):
        raise InputError('view.parts needs "transport", or the run cannot be played')
    return display


def _parse_scenario(table: Mapping[str, Any], changes: Mapping[str, Any]) -> Scenario:
    values = {**table, **changes}
    for key in table.keys() & changes.keys() & set(TABLES):
        values[key] = _expand_short_form(key, table[key]) | _expand_short_form(key, changes[key])
    if "problem" not in values:
        raise InputError('it names no problem: add a line such as problem = "branin"')
    problem = values["problem"]
    if "formula" not in problem if isinstance(problem, dict) else str(problem) in SERVED_PROBLEMS:
        raise InputError("a lesson's problem is a built-in one or a formula, and never code")
    return parse_app_scenario(Scenario.parse(values).flatten())


def _expand_short_form(key: str, value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {_SHORT_FOR.get(key, key): value}


def _parse_question(table: dict[str, Any]) -> QuizQuestion:
    _check_keys(table, {"text": str, "choices": list, "correct": int, "answer": str}, {})
    count = len(_distinct_texts(table, "choices", 2, MAX_CHOICES))
    if not 1 <= table["correct"] <= count:
        raise InputError(f"correct must be from 1 to {count}, not {quote(table['correct'])}")
    return QuizQuestion(**table)


def _parse_settings(values: Mapping[str, Any]) -> list[LessonSetting]:
    tables, settings = values.get("settings", []), list[LessonSetting]()
    if len(tables) > MAX_SETTINGS or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"settings must be at most {MAX_SETTINGS} tables, each under [[settings]]")
    for number, table in enumerate(tables, 1):
        with _prefix_errors(f"setting {number}"):
            _check_keys(table, {"name": str, "says": str}, {"scenario": dict})
            scenario = _parse_scenario(values["scenario"], table.get("scenario", {}))
        if any(setting.name == table["name"] for setting in settings):
            raise InputError(f"two settings are named {quote(table['name'])}")
        settings.append(LessonSetting(table["name"], table["says"], scenario))
    return settings


def _check_keys(
    table: Mapping[str, Any], needed: dict[str, type], optional: dict[str, type]
) -> None:
    kinds = needed | optional
    faults = Faults(unknown_name_message("key", key, kinds) for key in table if key not in kinds)
    for key, kind in kinds.items():
        if key not in table:
            faults += [f"{key} is missing"] if key in needed else []
        elif type(table[key]) is not kind:
            faults.append(f"{key} must be {_TYPE_NAMES[kind]}, not {quote(table[key])}")
        elif kind is str and not table[key].strip():
            faults.append(f"{key} is empty")
    faults.raise_if_any()


def _distinct_texts(table: Mapping[str, Any], key: str, least: int, most: int) -> list[str]:
    items = table.get(key, [])
    texts = {item for item in items if isinstance(item, str) and item.strip()}
    if not least <= len(texts) == len(items) <= most:
        raise InputError(
            f"{key} must be {least} to {most} different texts in quotes, not {quote(items)}"
        )
    return items


@contextmanager
def _prefix_errors(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
