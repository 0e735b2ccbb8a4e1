"""What the visitor asks to tune. With a starting scenario, it gives a sweep and a link."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self
from urllib.parse import urlencode

from workbench.core.errors import InputError, quote, unknown_name_message
from workbench.core.options import option_info
from workbench.scenarios.scenario import Scenario
from workbench.studies import sweeps
from workbench.studies.study import EffortOptions
from workbench.studies.sweeps import COEFFICIENTS, SweepAxis, build_sweep
from workbench.studies.trial import MEASURES, Measure, Trial
from workbench.studies.tuning import Tuning
from workbench.ui.common import links
from workbench.ui.server.background_study import check_study_size

AXIS_FIELDS = {"vary": "values", "vary2": "values2"}
"""For each axis, the field that names its option and the field that lists its values."""
REQUEST_KEYS = ("vary", "values", "vary2", "values2", "measure", "runs")
NO_OPTION = "none"
DEFAULT_OPTION = "options.replications"
"""Every method has this option."""
_NO_VALUES: dict[str, Any] = {"values": "", "values2": ""}


@dataclass(frozen=True)
class SweepRequest:
    """Holds the one or two options to vary, and how to score them. The fields are a link's keys."""

    vary: str = DEFAULT_OPTION
    values: str = ""
    """The values as typed. Empty stands for the slider's stops and the starting value."""
    vary2: str = NO_OPTION
    values2: str = ""
    measure: str = "answer"
    runs: int = 10

    @classmethod
    def from_link(cls, fields: Mapping[str, Any], start: Scenario) -> tuple[Self, list[str]]:
        """Returns a request from a link's good fields, and the faults of the others."""
        request, faults = cls(), list[str]()
        for keys in (*AXIS_FIELDS.items(), ("measure",), ("runs",)):
            for key in filter(fields.__contains__, keys):
                try:
                    request = request.with_field(key, fields[key], start)
                except InputError as error:
                    faults += [f"{key}: {fault}" for fault in error.faults]
                    break  # The values of a bad option are left out with it.
        return request, faults

    def with_field(self, key: str, value: Any, start: Scenario) -> Self:
        """Returns the request with one field changed, or raises InputError for a bad value."""
        if key == "runs":
            return replace(self, runs=EffortOptions.parse_one("runs", value))
        text = links.to_text(value).strip()
        if key == "measure" and text not in MEASURES:
            raise InputError(unknown_name_message("measure", value, MEASURES))
        if key == "measure" and text not in available_measures(start):
            raise InputError("the best point hit needs the truth, which a simulator hides")
        changes: dict[str, Any] = {key: text.strip("[]")}
        if key in AXIS_FIELDS:
            changes[AXIS_FIELDS[key]] = ""
        request = replace(self, **changes)
        request = request._drop_bad_second_axis(start) if key == "vary" else request
        return request._normalized(start)

    def fitted_to(self, start: Scenario) -> Self:
        """Returns the request for new starting settings, less what does not apply to them."""
        has_measure = self.measure in available_measures(start)
        request = self if has_measure else replace(self, measure=SweepRequest.measure)
        try:
            replace(request, vary2=NO_OPTION).axes(start)
        except InputError:
            request = replace(request, vary=DEFAULT_OPTION, values="")
        return request._drop_bad_second_axis(start)

    def choices(self, start: Scenario) -> tuple[dict[str, str], dict[str, str]]:
        """Returns, for each axis, the labels of the options that it can vary, by key."""
        labels = sweeps.tunable_options(start) | {axis.key: axis.label for axis in self.axes(start)}
        first = {k: "IZ schedule: " * k.startswith("selection.") + labels[k] for k in labels}
        second = {key: first[key] for key in first if key not in (self.vary, COEFFICIENTS)}
        return first, {NO_OPTION: "Nothing else", **second}

    def axes(self, start: Scenario) -> list[SweepAxis]:
        """Returns the sweep's axes with their values sorted, or none for the triangle."""
        if self.vary == self.vary2:
            raise InputError(f"{quote(self.vary)} is varied twice")
        texts = {self.vary: self.values}
        if self.vary2 != NO_OPTION:
            texts[self.vary2] = self.values2
        typed = {key: sweeps.parse_values(text) if text else None for key, text in texts.items()}
        axes, flat, vary = build_sweep(start, typed)[0], start.flatten(), {}
        for axis, text in zip(axes, texts.values(), strict=False):
            vary[axis.key] = _sort_values(axis.values if text else [*axis.values, flat[axis.key]])
        return build_sweep(start, vary)[0] if axes else []

    def build_tuning(self, start: Scenario) -> Tuning:
        """Returns the tuning, or raises InputError if it is beyond the app's limits."""
        budget, seed = start.plan.basics.budget, start.plan.basics.seed
        vary: dict[str, Any] = {a.key: a.values for a in self.axes(start)} or {COEFFICIENTS: None}
        effort = EffortOptions.parse({"budget": budget, "seed": seed, "runs": self.runs})
        # The size is checked before the results take up memory, and again with the validation.
        runs = len(build_sweep(start, vary)[1]) * self.runs
        check_study_size(runs, runs * Trial.from_scenario(start, 1).max_replications)
        tuning = Tuning(start, vary, effort, MEASURES[self.measure], gaps=True)
        check_study_size(tuning.total_runs, tuning.remaining_replications())
        return tuning

    def field_texts(self, start: Scenario) -> dict[str, str]:
        """Returns every field as text, with each axis's values spelled out."""
        fields = {key: str(getattr(self, key)) for key in REQUEST_KEYS} | _NO_VALUES
        for key, axis in zip(AXIS_FIELDS.values(), self.axes(start), strict=False):
            fields[key] = ",".join(link_text(start, axis.key, value) for value in axis.values)
        return fields

    def query(self, start: Scenario) -> str:
        """Returns the query of the link that opens this sweep again."""
        fields = {key: text for key, text in self.field_texts(start).items() if text}
        return f"{links.to_query(start)}&{urlencode(fields, safe=',')}"

    def _drop_bad_second_axis(self, start: Scenario) -> Self:
        try:
            return self._normalized(start)
        except InputError:
            return replace(self, vary2=NO_OPTION, values2="")

    def _normalized(self, start: Scenario) -> Self:
        """Writes the keys in full, and clears default values, so that they follow the start."""
        keys: list[Any] = [axis.key for axis in self.axes(start)]
        request = replace(self, **dict(zip(AXIS_FIELDS, keys, strict=False)))
        texts = request.field_texts(start)
        defaults = replace(request, **_NO_VALUES).field_texts(start)
        return replace(request, **{k: v for k, v in _NO_VALUES.items() if texts[k] == defaults[k]})


def available_measures(start: Scenario) -> dict[str, Measure]:
    return {"answer": Measure.ANSWER} if start.problem_options.surface().is_costly else MEASURES


def link_text(start: Scenario, key: str, value: Any) -> str:
    """Returns a value of the scenario's option `key` as it is written in a link."""
    if value is None:
        prefix, _, name = key.partition(".")
        return option_info(dict(start.sections())[f"{prefix}."].param[name]).unset
    return links.to_text(value).removesuffix(".0")


def _sort_values(values: list[Any]) -> list[Any]:
    """Drops repeats, and sorts numbers upwards after "auto". Choices keep their order."""
    distinct = list(dict.fromkeys(values))
    if any(isinstance(value, str) for value in distinct):
        return distinct
    return sorted(distinct, key=lambda value: (value is not None, value))
