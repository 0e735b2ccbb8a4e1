"""The study that is being edited in the Compare page's sidebar."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

from workbench.core.errors import InputError
from workbench.files.scenarios import to_toml
from workbench.problems.user.trust import SERVED_PROBLEMS
from workbench.studies.study import EffortOptions, Study, load_preset, parse_each, parse_entry
from workbench.ui.common.links import parse_valid_fields
from workbench.ui.common.sections import to_table
from workbench.ui.common.settings import MAX_BUDGET, check_app_limit
from workbench.ui.pages.compare.entries import EntryTable, edit_table, full_table, split_names
from workbench.ui.server.background_study import check_study_size

MAX_ENTRIES = {"problem": 12, "method": 16}
DEFAULT_STUDY = {
    "problems": ["stand-in"],
    "methods": ["golden-region-published", "golden-region", "random"],
    "budget": 200,
}
STUDY_KEYS = ("problems", "methods", *EffortOptions.declarations())
_SERVED_NOTE = (
    '# Only the server knows its own problems, whose names begin with "my-". Put their tables in\n'
    "# their place, or give `golden-region compare` their scenario files with --problem.\n"
)


@dataclass(frozen=True)
class StudyDraft:
    """Holds a study that is valid and within the app's limits. An edit returns a new draft."""

    values: Mapping[str, Any]
    """The study's `STUDY_KEYS`, with every setting written out."""
    study: Study
    preset: str | None
    """The name of a preset, for as long as the problems and methods are that preset's."""

    @classmethod
    def parse(cls, values: Mapping[str, Any], preset: str | None = None) -> Self:
        for kind, limit in MAX_ENTRIES.items():
            if len(values[f"{kind}s"]) > limit:
                raise InputError(f"the app compares at most {limit} {kind}s")
        study = Study.parse(values)
        check_app_limit("budget", study.effort.budget, MAX_BUDGET)
        runs, trials = study.effort.runs, study.trials.values()
        check_study_size(runs * len(trials), runs * sum(trial.max_replications for trial in trials))
        entries = _full_entries(values)
        is_preset = preset and entries == _full_entries(load_preset(preset))
        return cls(entries | to_table(study.effort), study, preset if is_preset else None)

    @classmethod
    def from_preset(cls, name: str | None) -> Self:
        return cls.parse(load_preset(name) if name else DEFAULT_STUDY, name)

    @classmethod
    def from_link(cls, fields: Mapping[str, Any]) -> tuple[Self, list[str]]:
        """Returns a draft from a link's good fields, and the faults of those that it left out."""
        changes, faults = {k: v for k, v in fields.items() if k in STUDY_KEYS}, list[str]()
        try:
            draft = cls.from_preset(str(fields["preset"]) if "preset" in fields else None)
        except InputError as error:
            draft, faults = cls.from_preset(None), list(error.faults)
        for kind, limit in MAX_ENTRIES.items():
            if (key := f"{kind}s") in changes:
                items = split_names(changes.pop(key))
                # An entry with a bad setting is left out whole, or its label might mislead.
                tables, bad = parse_each(items, kind, limit, _checked_table)
                changes |= {key: tables} if tables else {}
                faults += bad
        draft, errors = parse_valid_fields(changes, draft.with_changes)
        for key, refusal in errors.items():
            faults += [f if f.startswith(key) else f"{key}: {f}" for f in refusal.faults]
        return draft, faults

    def tables(self, kind: str) -> list[EntryTable]:
        """Returns the entries of one kind, "problem" or "method"."""
        return self.values[f"{kind}s"]

    def with_changes(self, changes: Mapping[str, Any]) -> Self:
        return self.parse({**self.values, **changes}, self.preset) if changes else self

    def with_entry(self, kind: str, name: str) -> Self:
        return self.with_changes({f"{kind}s": [*self.tables(kind), {kind: name}]})

    def without_entry(self, kind: str, index: int) -> Self:
        tables = [table for i, table in enumerate(self.tables(kind)) if i != index]
        return self.with_changes({f"{kind}s": tables})

    def with_setting(self, kind: str, index: int, key: str, value: Any) -> Self:
        tables = list(self.tables(kind))
        tables[index] = edit_table(tables[index], key, value)
        return self.with_changes({f"{kind}s": tables})

    def to_toml(self, baseline: int) -> str:
        """Returns a study file. The baseline method comes first, where the command looks for it."""
        pairs = zip(self.tables("method"), self.study.methods, strict=True)
        methods = [{"label": entry.label} | table for table, entry in pairs]
        methods.insert(0, methods.pop(baseline))
        texts = preset_texts(self.preset) if self.preset else {}
        problems = (table["problem"] for table in self.tables("problem"))
        served = ("served" in p if isinstance(p, dict) else p in SERVED_PROBLEMS for p in problems)
        return _SERVED_NOTE * any(served) + to_toml({**texts, **self.values, "methods": methods})


@cache
def preset_texts(name: str | None) -> dict[str, str]:
    """Returns a preset's title, description and opening measure, or the defaults for None."""
    preset = load_preset(name) if name else {}
    defaults = {"title": "", "about": "", "measure": "answer"}
    return {key: preset.get(key, default) for key, default in defaults.items()}


def _full_entries(values: Mapping[str, Any]) -> dict[str, Any]:
    return {f"{k}s": [full_table(item, k) for item in values[f"{k}s"]] for k in MAX_ENTRIES}


def _checked_table(item: Any, kind: str) -> EntryTable:
    parse_entry(item, kind)
    return full_table(item, kind)
