"""The settings that tuning tries: along one option, on a grid of two, or in a triangle."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

import param

from workbench.core.errors import Faults, InputError, quote, unknown_name_message
from workbench.core.options import Options, option_info
from workbench.scenarios.scenario import Scenario

COEFFICIENTS = "coefficients"
"""Stands for the three criteria's starting weights."""
WEIGHT_KEYS = tuple(f"options.{name}_weight" for name in ("space", "quality", "metamodel"))
DIVISIONS = 8
"""Of each side of the triangle."""
MAX_VALUES = 25


@dataclass(frozen=True)
class SweepAxis:
    key: str
    label: str
    values: list[Any]
    value_labels: list[str]


@dataclass(frozen=True)
class SweepSetting:
    changes: Mapping[str, Any]
    indices: tuple[int, ...]
    """Its number along each axis. In the triangle, three numbers that add up to `DIVISIONS`."""
    level: int
    """0 for the coarsest settings, and one more for each halving of the spacing."""

    @property
    def description(self) -> str:
        return ", ".join(f"{key} = {_name(value)}" for key, value in self.changes.items())


def tunable_options(scenario: Scenario) -> dict[str, str]:
    """The labels of what can be varied in this scenario, by key."""
    found = {COEFFICIENTS: "Criterion coefficients"} if WEIGHT_KEYS[0] in scenario.flatten() else {}
    for key, (options, option) in _declared(scenario).items():
        if _usual_values(option) and not _dormant(options, option, ()):
            found[key] = f"{option.label} {option_info(option).symbol}".strip()
    return found


def build_sweep(
    scenario: Scenario, vary: Mapping[str, Sequence[Any] | None]
) -> tuple[list[SweepAxis], list[SweepSetting]]:
    """`vary` has one or two keys, each with its values or None for those of its slider."""
    if COEFFICIENTS in vary:
        if len(vary) > 1 or vary[COEFFICIENTS]:
            raise InputError("coefficients are varied alone, over their whole triangle")
        return [], _triangle(scenario)
    if not 1 <= len(vary) <= 2:
        raise InputError(f"vary one or two options, not {len(vary)}")
    faults, axes = Faults(), []
    for key, values in vary.items():
        with faults.collect():
            axes.append(_axis(scenario, key, values, list(vary)))
    faults.raise_if_any()
    if len({axis.key for axis in axes}) < len(axes):
        raise InputError(f"{axes[0].key} is varied twice")
    return axes, [
        SweepSetting(
            {axis.key: axis.values[i] for axis, i in zip(axes, place, strict=True)}, place,
            max(_level(i, len(axis.values) - 1) for axis, i in zip(axes, place, strict=True)),
        )
        for place in product(*(range(len(axis.values)) for axis in axes))
    ]  # fmt: skip


def parse_values(text: str) -> list[Any]:
    """Values between commas. Each is JSON, a number or a bare word."""

    def value(word: str) -> Any:
        for read in (json.loads, float):
            with suppress(ValueError, RecursionError):
                return read(word)
        return word

    return [value(word.strip()) for word in text.split(",")]


def _declared(scenario: Scenario) -> dict[str, tuple[Options, param.Parameter]]:
    return {
        prefix + key: (options, option)
        for prefix, options in scenario.sections()
        for key, option in options.declarations().items()
        if prefix in ("options.", "selection.") and key != "max_seconds"
    }


def _usual_values(option: param.Parameter) -> list[Any]:
    if isinstance(option, param.Selector):
        return list(option.objects)
    return [False, True] if isinstance(option, param.Boolean) else list(option_info(option).stops)


def _dormant(options: Options, option: param.Parameter, varied: Sequence[str]) -> list[str]:
    """The options whose present values leave this one without effect."""
    free = {key.rpartition(".")[2] for key in varied}
    when = option_info(option).when
    return [key for key in when if key not in free and getattr(options, key) not in when[key]]


def _axis(
    scenario: Scenario, key: str, given: Sequence[Any] | None, varied: list[str]
) -> SweepAxis:
    declared = _declared(scenario)
    if key not in declared:
        fuller = [known for known in declared if known.partition(".")[2] == key]
        if len(fuller) != 1:
            raise InputError(unknown_name_message("option", key, [*declared, COEFFICIENTS]))
        key = fuller[0]
    options, option = declared[key]
    for other in _dormant(options, option, varied):
        raise InputError(f"{key} has no effect while {other} is {quote(getattr(options, other))}")
    values = _usual_values(option) if given is None else list(given)
    if not 2 <= len(values) <= MAX_VALUES:
        raise InputError(f"{key} needs 2 to {MAX_VALUES} values, not {len(values)}")
    prefix, _, name = key.partition(".")
    values = [options.parse_one(name, value, f"{prefix}.") for value in values]
    if any(value in values[:i] for i, value in enumerate(values)):
        raise InputError(f"{key} has a value twice")
    shown = option_info(option)
    names = [
        shown.unset if v is None else shown.choice_labels.get(_name(v), _name(v)) for v in values
    ]
    return SweepAxis(key, f"{option.label} {shown.symbol}".strip(), values, names)


def _triangle(scenario: Scenario) -> list[SweepSetting]:
    """Adaptive coefficients must start within their bounds, so the triangle lies within those."""
    flat = scenario.flatten()
    if WEIGHT_KEYS[0] not in flat:
        raise InputError(f"{flat['method']} has no criterion coefficients")
    least = flat["options.min_coefficient"] if flat["options.adaptive"] else 0.02
    step = (1 - 3 * least) / DIVISIONS
    places = [
        (s, q, DIVISIONS - s - q) for s in range(DIVISIONS + 1) for q in range(DIVISIONS + 1 - s)
    ]
    return [
        SweepSetting(
            {key: least + step * n for key, n in zip(WEIGHT_KEYS, place, strict=True)},
            place, max(_level(n, DIVISIONS) for n in place),
        )
        for place in places
    ]  # fmt: skip


def _level(index: int, last: int) -> int:
    """How many halvings of the range from 0 to `last` it takes to reach `index`."""
    level, low, high = 0, 0, last
    while index not in (low, high):
        middle, level = (low + high) // 2, level + 1
        low, high = (low, middle) if index <= middle else (middle, high)
    return level


def _name(value: Any) -> str:
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "auto"}[value]
    return f"{value:.6g}" if isinstance(value, float) else str(value)
