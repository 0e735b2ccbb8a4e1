"""The study in the sidebar. It is always valid, and within the app's limits."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from workbench.core.errors import InputError, quote
from workbench.files.scenarios import to_toml
from workbench.problems.user.trust import SERVED_PROBLEMS
from workbench.scenarios.scenario import unflatten
from workbench.studies.study import PRESETS, EffortOptions, Study, load_preset, parse_entry
from workbench.ui.common.settings import MAX_BUDGET
from workbench.ui.pages.compare.entries import EntryTable, edited, spelled, written
from workbench.ui.server.background_study import check_study_size

MAX_ENTRIES = {"problem": 12, "method": 16}
OPENING = {
    "problems": ["stand-in"],
    "methods": ["golden-region-published", "golden-region", "random"],
    "budget": 200,
}
KEYS = ("problems", "methods", *EffortOptions.declarations())
_SERVED_NOTE = (
    '# Only the server knows its own problems, whose names begin with "my-". Put their tables in\n'
    "# their place, or give `golden-region compare` their scenario files with --problem.\n"
)


@dataclass(frozen=True)
class StudyDraft:
    values: Mapping[str, Any]
    """The study's `KEYS`, with every setting written out."""
    study: Study
    preset: str | None
    """It holds while the problems and methods are that preset's."""

    @classmethod
    def parse(cls, values: Mapping[str, Any], name: str | None = None) -> "StudyDraft":
        for kind, most in MAX_ENTRIES.items():
            if len(values[f"{kind}s"]) > most:
                raise InputError(f"the app compares at most {most} {kind}s")
        study = Study.parse(values)
        if (budget := study.effort.budget) > MAX_BUDGET:
            raise InputError(f"budget must be at most {MAX_BUDGET:,} in the app, not {budget:,}")
        runs, trials = study.effort.runs, study.trials.values()
        check_study_size(runs * len(trials), runs * sum(trial.max_replications for trial in trials))
        lists = _lists(values)
        kept = name if name and lists == _lists(load_preset(name)) else None
        return cls(lists | spelled(study.effort), study, kept)

    @classmethod
    def from_preset(cls, name: str | None) -> "StudyDraft":
        return cls.parse(load_preset(name) if name else OPENING, name)

    @classmethod
    def from_link(cls, fields: Mapping[str, Any]) -> tuple["StudyDraft", list[str]]:
        """From a link's `preset` and `KEYS`, with what is wrong with the parts left out."""
        given, faults = {k: v for k, v in fields.items() if k in KEYS}, list[str]()
        try:
            draft = cls.from_preset(str(fields["preset"]) if "preset" in fields else None)
        except InputError as error:
            draft, faults = cls.from_preset(None), list(error.faults)
        for kind in MAX_ENTRIES:
            if (key := f"{kind}s") in given and (good := _sift(given.pop(key), kind, faults)):
                given[key] = good
        try:
            return draft.with_changes(given) if given else draft, faults
        except InputError:
            refused: dict[str, InputError] = {}
        for key in [*given] * 2:  # Twice, as a field may need one that follows it.
            try:
                draft = draft.with_changes({key: given[key]})
                refused.pop(key, None)
            except InputError as error:
                refused[key] = error
        return draft, faults + [
            fault if fault.startswith(key) else f"{key}: {fault}"
            for key, error in refused.items()
            for fault in error.faults
        ]

    def tables(self, kind: str) -> list[EntryTable]:
        return self.values[f"{kind}s"]

    def with_changes(self, changes: Mapping[str, Any]) -> "StudyDraft":
        return self.parse({**self.values, **changes}, self.preset)

    def with_entry(self, kind: str, name: str) -> "StudyDraft":
        return self.with_changes({f"{kind}s": [*self.tables(kind), {kind: name}]})

    def without_entry(self, kind: str, index: int) -> "StudyDraft":
        return self.with_changes(
            {f"{kind}s": [t for i, t in enumerate(self.tables(kind)) if i != index]}
        )

    def with_setting(self, kind: str, index: int, key: str, value: Any) -> "StudyDraft":
        tables = list(self.tables(kind))
        tables[index] = edited(tables[index], key, value)
        return self.with_changes({f"{kind}s": tables})

    def to_toml(self, baseline: int) -> str:
        """The baseline comes first, where the command looks for it."""
        pairs = zip(self.tables("method"), self.study.methods, strict=True)
        methods = [{"label": entry.label} | table for table, entry in pairs]
        methods.insert(0, methods.pop(baseline))
        texts = preset_texts()[self.preset] if self.preset else {}
        named = (table["problem"] for table in self.tables("problem"))
        served = any("served" in p if isinstance(p, dict) else p in SERVED_PROBLEMS for p in named)
        return _SERVED_NOTE * served + to_toml({**texts, **self.values, "methods": methods})


def gathered(fields: Mapping[str, Any]) -> dict[str, Any]:
    """A link's fields, with a problem that is given as on Explore made into the study's list."""
    if not isinstance(fields.get("problem"), str | dict):
        return dict(fields)
    own = [key for key in fields if key.partition(".")[0] in ("problem", "dimension", "noise")]
    rest = {key: value for key, value in fields.items() if key not in own}
    listed = rest.get("problems", [])
    listed = listed.split(",") if isinstance(listed, str) else listed
    entry = unflatten({key: fields[key] for key in own})
    return rest | {"problems": [entry, *listed] if isinstance(listed, list) else listed}


@cache
def preset_texts() -> dict[str, dict[str, str]]:
    """Each preset's title, what it is about, and the measure that it opens on."""
    usual = {"title": "", "about": "", "measure": "answer"}
    return {name: {k: load_preset(name).get(k, usual[k]) for k in usual} for name in PRESETS}


def _lists(values: Mapping[str, Any]) -> dict[str, Any]:
    return {
        f"{kind}s": [written(item, kind) for item in values[f"{kind}s"]] for kind in MAX_ENTRIES
    }


def _sift(listed: Any, kind: str, faults: list[str]) -> list[EntryTable]:
    """An entry with a bad setting is left out whole, or its label might mislead."""
    listed, good = listed.split(",") if isinstance(listed, str) else listed, []
    if not isinstance(listed, list) or not 1 <= len(listed) <= MAX_ENTRIES[kind]:
        faults.append(
            f"{kind}s must list 1 to {MAX_ENTRIES[kind]} names or tables, not {quote(listed)}"
        )
        return []
    for number, item in enumerate(listed, 1):
        try:
            parse_entry(item, kind)
            good.append(written(item, kind))
        except InputError as error:
            faults += [f"{kind} {number}: {fault}" for fault in error.faults]
    return good
