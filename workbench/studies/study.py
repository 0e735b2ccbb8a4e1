"""What a comparison runs: methods or settings × problems × macroreplications."""

import pickle
import tomllib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from workbench.core.errors import Faults, InputError, quote, unknown_name_message
from workbench.core.options import Options, integer
from workbench.core.protocols import MAX_BUDGET
from workbench.problems.user.definition import ProblemDefinition, build_surface, resolve_served
from workbench.scenarios.plan import Plan
from workbench.scenarios.scenario import Scenario, strip_version
from workbench.search.registry import METHODS
from workbench.studies.trial import DEFAULT_POST_REPLICATIONS, MEASURES, Measure, Trial

MAX_RUNS = 200_000
MAX_METHODS = 24
MAX_PROBLEMS = 50
MAX_LABEL = 60
CHECKPOINTS = 100
PRESETS = {path.stem: path for path in sorted(Path(__file__).with_name("presets").glob("*.toml"))}

_PROBLEM_KEYS = ("label", "problem", "dimension", "noise")
_METHOD_TABLES = ("options", "selection", "certify")
_METHOD_KEYS = ("label", "method", *_METHOD_TABLES, "on")
_TEXTS = ("title", "about", "measure")


class EffortOptions(Options):
    budget: int = integer(
        300, (1, MAX_BUDGET), "Budget", "Replications in each run.", group="Effort", common=True,
        stops=(100, 200, 300, 500, 1000, 2000, 5000, 10000),
    )  # fmt: skip
    runs: int = integer(
        20, (1, MAX_RUNS), "Macroreplications", "Runs of each setting on each problem.",
        group="Effort", common=True, stops=(5, 10, 20, 50, 100, 200, 500, 1000, 10000),
    )  # fmt: skip
    seed: int = integer(
        1, (0, 2**48), "First seed", "Every setting runs with this seed and those after it.",
        group="Effort",
    )  # fmt: skip
    post_replications: int | None = integer(
        None, (1, 10_000), "Post-replications",
        "Treat the truth as unknown, and judge each answer by this many fresh replications. "
        f"A simulator of your own is always judged so, by {DEFAULT_POST_REPLICATIONS} while this is off.",
        unset="off", group="Effort", stops=(10, 30, 100, 300),
    )  # fmt: skip


@dataclass(frozen=True)
class StudyEntry:
    """A problem or a method, with its part of a scenario."""

    label: str
    values: Mapping[str, Any]


@dataclass(frozen=True)
class Study:
    title: str
    description: str
    effort: EffortOptions
    problems: list[StudyEntry]
    methods: list[StudyEntry]
    trials: dict[tuple[int, int], Trial]
    """By the numbers of the problem and the method."""
    incompatible: dict[tuple[int, int], str]
    """Why the other pairs cannot be run."""

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> "Study":
        """The error names every bad key."""
        values = strip_version(values, "the study")
        known, faults = [*_TEXTS, "problems", "methods", *EffortOptions.declarations()], Faults()
        faults.extend(unknown_name_message("key", key, known) for key in values if key not in known)
        texts = [values.get(key, "") for key in _TEXTS]
        faults.extend(f"{k} must be text" for k in _TEXTS if not isinstance(values.get(k, ""), str))
        if values.get("measure", "answer") not in list(MEASURES):
            faults.append(unknown_name_message("measure", values["measure"], MEASURES))
        with faults.collect():
            effort = EffortOptions.parse(
                {key: values[key] for key in EffortOptions.declarations() if key in values}
            )
        with faults.collect():
            problems = _entries(values, "problem", MAX_PROBLEMS)
        with faults.collect():
            methods = _entries(values, "method", MAX_METHODS)
        faults.raise_if_any()
        if (total := effort.runs * len(problems) * len(methods)) > MAX_RUNS:
            raise InputError(f"that is {total:,} runs in all, and the limit is {MAX_RUNS:,}")
        trials, misfits = {}, {}
        for p, problem in enumerate(problems):
            for m, method in enumerate(methods):
                try:
                    trials[p, m] = parse_trial(_joined(problem, method), effort, CHECKPOINTS)
                except InputError as error:
                    misfits[p, m] = f"{method.label} does not fit {problem.label}: {error}"
        if not trials:
            raise InputError(*misfits.values())
        return cls(texts[0], texts[1], effort, problems, methods, trials, misfits)

    def trial_on(self, problem: int) -> Trial | None:
        """Any one, as all on a problem are judged alike."""
        return next((trial for (p, _), trial in self.trials.items() if p == problem), None)

    def measures(self, problem: int) -> list[Measure]:
        trial = self.trial_on(problem)
        post = trial.post_replications if trial else self.effort.post_replications
        return [Measure.ANSWER] if post else list(Measure)

    def gap_reference(self, problem: int) -> str:
        """What the gaps on that problem are to."""
        trial = self.trial_on(problem)
        return "the best run" if trial and not trial.has_known_optimum else "the optimum"

    def cautions(self, problem: int) -> list[str]:
        """What a reader of the results on that problem must know."""
        said = [misfit for (p, _), misfit in self.incompatible.items() if p == problem]
        entry, trial = self.problems[problem], self.trial_on(problem)
        if trial is None:
            return said
        if trial.costly:
            times = (
                "at its end"
                if trial.scored_checkpoints == 1
                else f"{trial.scored_checkpoints} times"
            )
            said.append(
                f"On {entry.label}, a run is judged {times} by {trial.post_replications:,} fresh "
                "replications."
            )
        if trial.post_replications:
            where = "Gaps" if self.effort.post_replications else "Its gaps"
            said.append(
                f"{where} are to the best estimate of any run, which is partly luck. That widens "
                "all gaps and lowers the solved shares, but leaves the differences as they are."
            )
        elif not trial.has_known_optimum:
            said.append(
                f"The optimum of {entry.label} is unknown, so its gaps are to the best true value "
                "that any run reached. All runs may be far from the optimum."
            )
        if not build_surface(entry.values["problem"]).simulator:
            said += [
                common_random_numbers_caution(self.methods[m].label)
                for (p, m), each in self.trials.items()
                if p == problem and each.settings["options.common_random_numbers"]
            ]
        return said


def common_random_numbers_caution(method: str) -> str:
    return (
        f"{method} has common random numbers, which cancel the noise added to a formula. That "
        "flatters it: judge it on a simulation model."
    )


def load_preset(name: str) -> dict[str, Any]:
    """A built-in study's values."""
    if name not in PRESETS:
        raise InputError(unknown_name_message("preset", name, PRESETS))
    return tomllib.loads(PRESETS[name].read_text("utf-8"))


def parse_trial(values: Mapping[str, Any], effort: EffortOptions, checkpoints: int) -> Trial:
    """Parsing takes milliseconds, and every edit on a page asks for the same trials again."""
    whole = {**values, "problem": resolve_served(values["problem"]), "budget": effort.budget}
    return _trial(pickle.dumps(whole), checkpoints, effort.post_replications)


@lru_cache(2048)
def _trial(values: bytes, checkpoints: int, post: int | None) -> Trial:
    scenario = Scenario.parse(pickle.loads(values))
    if scenario.plan.options.max_seconds is not None:
        raise InputError("options.max_seconds would make the result depend on the machine")
    return Trial.from_scenario(scenario, checkpoints, post)


def parse_entry(item: Any, kind: str) -> StudyEntry:
    """A "problem" or a "method". A name is short for a table."""
    table = dict(item) if isinstance(item, Mapping) else {kind: item}
    keys = _PROBLEM_KEYS if kind == "problem" else _METHOD_KEYS
    Faults(
        unknown_name_message("key", key, keys) for key in table if key not in keys
    ).raise_if_any()
    if kind not in table:
        raise InputError(f"it names no {kind}")
    label = table.pop("label", None)
    usual = _settle_problem(table) if kind == "problem" else _method_label(table)
    label = usual if label is None else label
    if not isinstance(label, str) or not 1 <= len(label.strip()) <= MAX_LABEL:
        raise InputError(f"label must be 1 to {MAX_LABEL} characters, not {quote(label)}")
    return StudyEntry(label.strip(), table)


def _entries(values: Mapping[str, Any], kind: str, most: int) -> list[StudyEntry]:
    """Labels that would be the same are numbered."""
    listed, faults, entries, seen = values.get(f"{kind}s"), Faults(), [], Counter[str]()
    listed = [listed] if isinstance(listed, str) else listed
    if not isinstance(listed, list | tuple) or not 1 <= len(listed) <= most:
        raise InputError(f"{kind}s must list 1 to {most} names or tables, not {quote(listed)}")
    for number, item in enumerate(listed, 1):
        try:
            entry = parse_entry(item, kind)
            label = wanted = entry.label
            while seen[label]:
                seen[wanted] += 1
                label = f"{wanted} ({seen[wanted]})"
            seen[label] += 1
            entries.append(StudyEntry(label, entry.values))
        except InputError as error:
            faults.extend(f"{kind} {number}: {fault}" for fault in error.faults)
    faults.raise_if_any()
    return entries


def _settle_problem(table: dict[str, Any]) -> str:
    """Writes out the problem's defaults, and returns its usual label."""
    subject = Scenario.parse({**table, "method": "random"}).problem_options
    table["problem"], surface = subject.problem, subject.surface()
    size = f", {len(surface.bounds)}-D" if "dimension" in table else ""
    return surface.title[: MAX_LABEL - len(size)] + size


def _method_label(table: Mapping[str, Any]) -> str:
    special = table.get("on", {})
    if not isinstance(special, Mapping):
        raise InputError(f"on must have a table for each problem, not {quote(special)}")
    for name, tables in special.items():
        Scenario.parse({"problem": name, "method": "random"})
        if not isinstance(tables, Mapping) or set(tables) - set(_METHOD_TABLES):
            raise InputError(f"on.{name} may hold only {', '.join(_METHOD_TABLES)}")
        Plan.parse(settings_for_problem(table, name), None)
    return METHODS[Plan.parse(table, None).basics.method].title


def settings_for_problem(method: Mapping[str, Any], problem: ProblemDefinition) -> dict[str, Any]:
    """The method's settings, with those under `on.<problem>` laid over them."""
    values = {key: value for key, value in method.items() if key != "on"}
    special = method.get("on", {}).get(problem, {}) if isinstance(problem, str) else {}
    for name, table in special.items():
        usual = values.get(name)
        usual = {"procedure": usual} if name == "selection" and isinstance(usual, str) else usual
        both = isinstance(table, Mapping) and isinstance(usual, Mapping)
        values[name] = {**usual, **table} if both else table  # type: ignore[dict-item]
    return values


def _joined(problem: StudyEntry, method: StudyEntry) -> dict[str, Any]:
    return {**problem.values, **settings_for_problem(method.values, problem.values["problem"])}
