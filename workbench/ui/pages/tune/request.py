"""What is varied and how it is judged. With a starting scenario, that makes a sweep and a link."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import urlencode

from workbench.core.errors import InputError, quote, unknown_name_message
from workbench.core.options import option_info
from workbench.scenarios.scenario import Scenario
from workbench.studies.study import EffortOptions
from workbench.studies.sweeps import (
    COEFFICIENTS,
    SweepAxis,
    build_sweep,
    parse_values,
    tunable_options,
)
from workbench.studies.trial import Measure, Trial
from workbench.studies.tuning import Tuning
from workbench.ui.common import links
from workbench.ui.server.background_study import check_study_size

SLOTS = (("vary", "values"), ("vary2", "values2"))
KEYS = (*SLOTS[0], *SLOTS[1], "measure", "runs")
MEASURES = {measure.name.lower(): measure for measure in Measure}
NOTHING = "none"
USUAL = "options.replications"
"""Every method has this option."""


@dataclass(frozen=True)
class SweepRequest:
    vary: str = USUAL
    values: str = ""
    """As typed. Empty stands for the slider's stops, joined by the starting value."""
    vary2: str = NOTHING
    values2: str = ""
    measure: str = "answer"
    runs: int = 10

    @classmethod
    def from_link(
        cls, fields: Mapping[str, Any], start: Scenario
    ) -> tuple["SweepRequest", list[str]]:
        """From the good fields of a link, with what is wrong with the others."""
        question, faults = cls(), list[str]()
        for keys in (*SLOTS, ("measure",), ("runs",)):
            for key in keys:
                try:
                    if key in fields:
                        question = question.with_field(key, fields[key], start)
                except InputError as error:
                    faults += [f"{key}: {fault}" for fault in error.faults]
                    break
        return question, faults

    def with_field(self, key: str, value: Any, start: Scenario) -> "SweepRequest":
        """Raises InputError if the value will not do."""
        if key == "runs":
            return replace(self, runs=EffortOptions.parse_one("runs", value))
        text = links.to_text(value).strip()
        if key == "measure" and text not in MEASURES:
            raise InputError(unknown_name_message("measure", value, MEASURES))
        if key == "measure" and text not in measures(start):
            raise InputError("the best point hit needs the truth, which a simulator hides")
        changes: dict[str, Any] = {key: text.strip("[]")}
        if key in dict(SLOTS):
            changes[dict(SLOTS)[key]] = ""
        question = replace(self, **changes)
        if key == "vary":
            question = replace(question, vary2=NOTHING)._beside(start, self.vary2, self.values2)
        return question._tidied(start)

    def fitted_to(self, start: Scenario) -> "SweepRequest":
        """For other starting settings, without the options that have no effect there."""
        measure = self.measure if self.measure in measures(start) else SweepRequest.measure
        first = replace(self, vary2=NOTHING, values2="", measure=measure)
        try:
            first.axes(start)
        except InputError:
            first = replace(first, vary=USUAL, values="")
        return first._beside(start, self.vary2, self.values2)

    def choices(self, start: Scenario) -> tuple[dict[str, str], dict[str, str]]:
        """The labels of what each slot offers, by key."""
        offered = tunable_options(start) | {axis.key: axis.label for axis in self.axes(start)}
        first = {
            key: f"IZ schedule: {label}" if key.startswith("selection.") else label
            for key, label in offered.items()
        }
        second = {
            key: label for key, label in first.items() if key not in (self.vary, COEFFICIENTS)
        }
        return first, {NOTHING: "Nothing else", **second}

    def axes(self, start: Scenario) -> list[SweepAxis]:
        if self.vary == self.vary2:
            raise InputError(f"{quote(self.vary)} is varied twice")
        typed = [(self.vary, self.values), (self.vary2, self.values2)][
            : 1 + (self.vary2 != NOTHING)
        ]
        axes = build_sweep(
            start, {key: parse_values(text) if text else None for key, text in typed}
        )[0]
        flat, vary = start.flatten(), {}
        for axis, (_, text) in zip(axes, typed, strict=False):
            vary[axis.key] = _ordered(axis.values if text else [*axis.values, flat[axis.key]])
        return build_sweep(start, vary)[0] if axes else []

    def build_tuning(self, start: Scenario) -> Tuning:
        basics = start.plan.basics
        vary: dict[str, Any] = {a.key: a.values for a in self.axes(start)} or {COEFFICIENTS: None}
        effort = EffortOptions.parse(
            {"budget": basics.budget, "seed": basics.seed, "runs": self.runs}
        )
        # Before the tallies take up memory, and again with the check's runs.
        runs, cost = (
            len(build_sweep(start, vary)[1]) * self.runs,
            Trial.from_scenario(start, 1).max_replications,
        )
        check_study_size(runs, runs * cost)
        tuning = Tuning(start, vary, effort, MEASURES[self.measure], gaps=True)
        check_study_size(tuning.total_runs, tuning.remaining_replications())
        return tuning

    def field_texts(self, start: Scenario) -> dict[str, str]:
        """Every field, with the values spelled out."""
        fields = {key: str(getattr(self, key)) for key in KEYS} | {"values": "", "values2": ""}
        for (_, key), axis in zip(SLOTS, self.axes(start), strict=False):
            fields[key] = ",".join(_word(start, axis.key, value) for value in axis.values)
        return fields

    def query(self, start: Scenario) -> str:
        fields = {key: text for key, text in self.field_texts(start).items() if text}
        return f"{links.to_query(start)}&{urlencode(fields, safe=',')}"

    def _beside(self, start: Scenario, vary2: str, values2: str) -> "SweepRequest":
        """With that second option, if it can be varied beside the first."""
        try:
            return replace(self, vary2=vary2, values2=values2)._tidied(start)
        except InputError:
            return replace(self, vary2=NOTHING, values2="")

    def _tidied(self, start: Scenario) -> "SweepRequest":
        """With keys in full. Values that are the usual ones go on following the starting value."""
        full: dict[str, Any] = dict(
            zip(dict(SLOTS), (a.key for a in self.axes(start)), strict=False)
        )
        question = replace(self, **full)
        ours, usual = (
            question.field_texts(start),
            replace(question, values="", values2="").field_texts(start),
        )
        same: dict[str, Any] = {key: "" for _, key in SLOTS if ours[key] == usual[key]}
        return replace(question, **same)


def measures(start: Scenario) -> dict[str, Measure]:
    return {"answer": Measure.ANSWER} if start.problem_options.surface().is_costly else MEASURES


def _ordered(values: list[Any]) -> list[Any]:
    """Numbers rise, after "auto". Choices keep their order."""
    distinct = list(dict.fromkeys(values))
    if any(isinstance(value, str) for value in distinct):
        return distinct
    return sorted(distinct, key=lambda value: (value is not None, value))


def _word(start: Scenario, key: str, value: Any) -> str:
    if value is None:
        prefix, _, name = key.partition(".")
        return option_info(dict(start.sections())[f"{prefix}."].param[name]).unset
    return links.to_text(value).removesuffix(".0")


def explore_fields(start: Scenario, changes: Mapping[str, Any]) -> str:
    """What a setting adds to the starting scenario's link."""
    return urlencode({key: _word(start, key, value) for key, value in changes.items()})
