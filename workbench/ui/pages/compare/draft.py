"""The study in the sidebar. It is always valid, and within the app's limits."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from workbench.core.errors import InputError, quote
from workbench.files.toml import to_toml
from workbench.problems.user.trust import SERVED
from workbench.scenarios.scenario import nest
from workbench.studies.study import PRESETS, Effort, Study, parse_entry, preset
from workbench.ui.common.settings import MAX_BUDGET
from workbench.ui.pages.compare.entries import Table, edited, spelled, written
from workbench.ui.server.background import check_size

MOST = {"problem": 12, "method": 16}
OPENING = {
    "problems": ["stand-in"],
    "methods": ["golden-region-published", "golden-region", "random"],
    "budget": 200,
}
KEYS = ("problems", "methods", *Effort.declared())
_SERVED_NOTE = (
    '# Only the server knows its own problems, whose names begin with "my-". Put their tables in\n'
    "# their place, or give `golden-region compare` their scenario files with --problem.\n"
)


@dataclass(frozen=True)
class Draft:
    values: Mapping[str, Any]
    """The study's `KEYS`, with every setting written out."""
    study: Study
    preset: str | None
    """It holds while the problems and methods are that preset's."""

    @classmethod
    def of(cls, values: Mapping[str, Any], name: str | None = None) -> "Draft":
        for kind, most in MOST.items():
            if len(values[f"{kind}s"]) > most:
                raise InputError(f"the app compares at most {most} {kind}s")
        study = Study.parse(values)
        if (budget := study.effort.budget) > MAX_BUDGET:
            raise InputError(f"budget must be at most {MAX_BUDGET:,} in the app, not {budget:,}")
        runs, trials = study.effort.runs, study.trials.values()
        check_size(runs * len(trials), runs * sum(trial.cost for trial in trials))
        lists = _lists(values)
        kept = name if name and lists == _lists(preset(name)) else None
        return cls(lists | spelled(study.effort), study, kept)

    @classmethod
    def named(cls, name: str | None) -> "Draft":
        return cls.of(preset(name) if name else OPENING, name)

    @classmethod
    def open(cls, fields: Mapping[str, Any]) -> tuple["Draft", list[str]]:
        """From a link's `preset` and `KEYS`, with what is wrong with the parts left out."""
        given, faults = {k: v for k, v in fields.items() if k in KEYS}, list[str]()
        try:
            draft = cls.named(str(fields["preset"]) if "preset" in fields else None)
        except InputError as error:
            draft, faults = cls.named(None), list(error.faults)
        for kind in MOST:
            if (key := f"{kind}s") in given and (good := _sift(given.pop(key), kind, faults)):
                given[key] = good
        try:
            return draft.changed(given) if given else draft, faults
        except InputError:
            refused: dict[str, InputError] = {}
        for key in [*given] * 2:  # Twice, as a field may need one that follows it.
            try:
                draft = draft.changed({key: given[key]})
                refused.pop(key, None)
            except InputError as error:
                refused[key] = error
        return draft, faults + [
            fault if fault.startswith(key) else f"{key}: {fault}"
            for key, error in refused.items()
            for fault in error.faults
        ]

    def tables(self, kind: str) -> list[Table]:
        return self.values[f"{kind}s"]

    def changed(self, changes: Mapping[str, Any]) -> "Draft":
        return self.of({**self.values, **changes}, self.preset)

    def added(self, kind: str, name: str) -> "Draft":
        return self.changed({f"{kind}s": [*self.tables(kind), {kind: name}]})

    def removed(self, kind: str, index: int) -> "Draft":
        return self.changed(
            {f"{kind}s": [t for i, t in enumerate(self.tables(kind)) if i != index]}
        )

    def edited(self, kind: str, index: int, key: str, value: Any) -> "Draft":
        tables = list(self.tables(kind))
        tables[index] = edited(tables[index], key, value)
        return self.changed({f"{kind}s": tables})

    def toml(self, baseline: int) -> str:
        """The baseline comes first, where the command looks for it."""
        pairs = zip(self.tables("method"), self.study.methods, strict=True)
        methods = [{"label": entry.label} | table for table, entry in pairs]
        methods.insert(0, methods.pop(baseline))
        texts = blurbs()[self.preset] if self.preset else {}
        named = (table["problem"] for table in self.tables("problem"))
        served = any("served" in p if isinstance(p, dict) else p in SERVED for p in named)
        return _SERVED_NOTE * served + to_toml({**texts, **self.values, "methods": methods})


def gathered(fields: Mapping[str, Any]) -> dict[str, Any]:
    """A link's fields, with a problem that is given as on Explore made into the study's list."""
    if not isinstance(fields.get("problem"), str | dict):
        return dict(fields)
    own = [key for key in fields if key.partition(".")[0] in ("problem", "dimension", "noise")]
    rest = {key: value for key, value in fields.items() if key not in own}
    listed = rest.get("problems", [])
    listed = listed.split(",") if isinstance(listed, str) else listed
    entry = nest({key: fields[key] for key in own})
    return rest | {"problems": [entry, *listed] if isinstance(listed, list) else listed}


@cache
def blurbs() -> dict[str, dict[str, str]]:
    """Each preset's title, what it is about, and the measure that it opens on."""
    usual = {"title": "", "about": "", "measure": "answer"}
    return {name: {k: preset(name).get(k, usual[k]) for k in usual} for name in PRESETS}


def _lists(values: Mapping[str, Any]) -> dict[str, Any]:
    return {f"{kind}s": [written(item, kind) for item in values[f"{kind}s"]] for kind in MOST}


def _sift(listed: Any, kind: str, faults: list[str]) -> list[Table]:
    """An entry with a bad setting is left out whole, or its label might mislead."""
    listed, good = listed.split(",") if isinstance(listed, str) else listed, []
    if not isinstance(listed, list) or not 1 <= len(listed) <= MOST[kind]:
        faults.append(f"{kind}s must list 1 to {MOST[kind]} names or tables, not {quote(listed)}")
        return []
    for number, item in enumerate(listed, 1):
        try:
            parse_entry(item, kind)
            good.append(written(item, kind))
        except InputError as error:
            faults += [f"{kind} {number}: {fault}" for fault in error.faults]
    return good
