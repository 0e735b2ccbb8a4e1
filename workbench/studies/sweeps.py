"""Lists the settings that tuning tries: along one option, on a grid of two, or in a triangle."""

import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

import param

from workbench.core.errors import Faults, InputError, quote, unknown_name_message
from workbench.core.options import Options, option_info
from workbench.scenarios.scenario import Scenario

COEFFICIENTS = "coefficients"
"""The key that varies the starting weights of Golden Region's three criteria together."""
WEIGHT_KEYS = tuple(f"options.{name}_weight" for name in ("space", "quality", "metamodel"))
DIVISIONS = 8
"""The number of steps along each side of the triangle of those weights."""
MAX_VALUES = 25

SweepValues = Mapping[str, Sequence[Any] | None]
"""One or two option keys, each with the values to try, or None for those of its slider."""


@dataclass(frozen=True)
class SweepAxis:
    """Holds one varied option, and the values that are tried for it."""

    key: str
    label: str
    values: list[Any]
    value_labels: list[str]


@dataclass(frozen=True)
class SweepSetting:
    """Holds one point of a sweep, as changes to the starting scenario."""

    changes: Mapping[str, Any]
    indices: tuple[int, ...]
    """Its index along each axis. In the triangle, three indices that add up to `DIVISIONS`."""
    level: int
    """0 for the coarsest settings, and one more for each halving of the spacing."""

    @property
    def description(self) -> str:
        return ", ".join(f"{key} = {_format_value(value)}" for key, value in self.changes.items())


def tunable_options(scenario: Scenario) -> dict[str, str]:
    """Returns the labels of the options that can be varied in this scenario, by key."""
    has_weights = WEIGHT_KEYS[0] in scenario.flatten()
    labels = {COEFFICIENTS: "Criterion coefficients"} if has_weights else {}
    for key, (options, option) in _sweepable_options(scenario).items():
        if _default_values(option) and not _disabled_by(options, option, ()):
            labels[key] = f"{option.label} {option_info(option).symbol}".strip()
    return labels


def build_sweep(
    scenario: Scenario, vary: SweepValues
) -> tuple[list[SweepAxis], list[SweepSetting]]:
    """Returns the sweep's axes and settings. The triangle of coefficients has no axes."""
    if COEFFICIENTS in vary:
        if len(vary) > 1 or vary[COEFFICIENTS]:
            raise InputError("coefficients are varied alone, over their whole triangle")
        return [], _triangle_settings(scenario)
    if not 1 <= len(vary) <= 2:
        raise InputError(f"vary one or two options, not {len(vary)}")
    faults, axes = Faults(), []
    for key in vary:
        with faults.collect():
            axes.append(_build_axis(scenario, key, vary))
    faults.raise_if_any()
    if len({axis.key for axis in axes}) < len(axes):
        raise InputError(f"{axes[0].key} is varied twice")
    settings = []
    for indices in product(*(range(len(axis.values)) for axis in axes)):
        pairs = list(zip(axes, indices, strict=True))
        level = max(_bisection_level(i, len(axis.values) - 1) for axis, i in pairs)
        changes = {axis.key: axis.values[i] for axis, i in pairs}
        settings.append(SweepSetting(changes, indices, level))
    return axes, settings


def parse_values(text: str) -> list[Any]:
    """Parses comma-separated values, each of which is JSON, a number or a bare word."""

    def parse(word: str) -> Any:
        for read in (json.loads, float):
            with suppress(ValueError, RecursionError):
                return read(word)
        return word

    return [parse(word.strip()) for word in text.split(",")]


def _sweepable_options(scenario: Scenario) -> dict[str, tuple[Options, param.Parameter]]:
    return {
        prefix + key: (options, option)
        for prefix, options in scenario.sections()
        for key, option in options.declarations().items()
        if prefix in ("options.", "selection.") and key != "max_seconds"
    }


def _default_values(option: param.Parameter) -> list[Any]:
    if isinstance(option, param.Selector):
        return list(option.objects)
    return [False, True] if isinstance(option, param.Boolean) else list(option_info(option).stops)


def _disabled_by(options: Options, option: param.Parameter, varied: Iterable[str]) -> list[str]:
    """Returns the options, other than those varied, whose values leave this one without effect."""
    names = {key.rpartition(".")[2] for key in varied}
    when = option_info(option).when
    return [key for key in when if key not in names and getattr(options, key) not in when[key]]


def _build_axis(scenario: Scenario, key: str, vary: SweepValues) -> SweepAxis:
    """Validates one key of `vary` and its values. The key may omit a prefix that is unambiguous."""
    requested, available = vary[key], _sweepable_options(scenario)
    if key not in available:
        matches = [known for known in available if known.partition(".")[2] == key]
        if len(matches) != 1:
            raise InputError(unknown_name_message("option", key, [*available, COEFFICIENTS]))
        key = matches[0]
    options, option = available[key]
    for other in _disabled_by(options, option, vary):
        raise InputError(f"{key} has no effect while {other} is {quote(getattr(options, other))}")
    values = _default_values(option) if requested is None else list(requested)
    if not 2 <= len(values) <= MAX_VALUES:
        raise InputError(f"{key} needs 2 to {MAX_VALUES} values, not {len(values)}")
    prefix, _, name = key.partition(".")
    values = [options.parse_one(name, value, f"{prefix}.") for value in values]
    if any(value in values[:i] for i, value in enumerate(values)):
        raise InputError(f"{key} has a value twice")
    info = option_info(option)
    texts = [info.unset if value is None else _format_value(value) for value in values]
    labels = [info.choice_labels.get(text, text) for text in texts]
    return SweepAxis(key, f"{option.label} {info.symbol}".strip(), values, labels)


def _triangle_settings(scenario: Scenario) -> list[SweepSetting]:
    """Returns a grid of weights that add up to 1, within the bounds of adaptive coefficients."""
    flat = scenario.flatten()
    if WEIGHT_KEYS[0] not in flat:
        raise InputError(f"{flat['method']} has no criterion coefficients")
    min_weight = flat["options.min_coefficient"] if flat["options.adaptive"] else 0.02
    step, settings = (1 - 3 * min_weight) / DIVISIONS, []
    for s in range(DIVISIONS + 1):
        for q in range(DIVISIONS + 1 - s):
            indices = s, q, DIVISIONS - s - q
            changes = {k: min_weight + step * i for k, i in zip(WEIGHT_KEYS, indices, strict=True)}
            level = max(_bisection_level(i, DIVISIONS) for i in indices)
            settings.append(SweepSetting(changes, indices, level))
    return settings


def _bisection_level(index: int, last: int) -> int:
    """Returns how many halvings of the range from 0 to `last` it takes to reach `index`."""
    level, low, high = 0, 0, last
    while index not in (low, high):
        middle, level = (low + high) // 2, level + 1
        low, high = (low, middle) if index <= middle else (middle, high)
    return level


def _format_value(value: Any) -> str:
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "auto"}[value]
    return f"{value:.6g}" if isinstance(value, float) else str(value)
