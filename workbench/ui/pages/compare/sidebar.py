"""The sidebar: a preset, the methods, the problems and the effort.

Controls for one of the study's entries.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from workbench.core.options import option_info
from workbench.problems.registry import SURFACES
from workbench.problems.user.definition import build_surface, problem_titles
from workbench.search.registry import METHODS
from workbench.ui.common.controls import ChangeHandler, MoreToggle, OptionControls
from workbench.ui.pages.compare.components import Roster
from workbench.ui.pages.compare.draft import StudyDraft, preset_texts
from workbench.ui.pages.compare.entries import EntryTable, sections

FILL = {"sizing_mode": "stretch_width", "margin": 0}
_NOT_HERE = ("problem", "options.max_seconds")


class EntryEditor:
    """The label and the options of one problem or method."""

    def __init__(self, change: ChangeHandler) -> None:
        self._controls, self._change = OptionControls(change), change
        self._table, self._label = EntryTable(), ""
        self._name = pmui.TextInput(label="Label", size="small", **FILL | {"margin": (9, 6)})
        self._name.param.watch(self._rename, "value")
        self._special = pmui.Typography(variant="body2", **FILL | {"margin": (0, 6)})
        self._more = MoreToggle(lambda: self.show(self._table, self._label))
        self.column = pmui.Column(
            visible=False,
            styles={"border-left": "3px solid #8888"},
            **FILL | {"margin": (6, 0, 6, 6)},
        )

    def show(self, table: EntryTable, label: str) -> None:
        self._table, self._label = table, label
        self._name.value = label
        common, rare, folded = [self._name], list[Any](), False
        if special := table.get("on"):
            names = ", ".join(SURFACES[n].title if n in SURFACES else n for n in special)
            self._special.object = f"Some settings differ on {names}. An edit holds everywhere."
            common.append(self._special)
        for prefix, options in sections(table):
            if prefix == "noise." and build_surface(table["problem"]).simulator:
                continue
            for key, option in options.declarations().items():
                off = prefix == "certify." and key != "tolerance" and len(table["certify"]) == 1
                if off or prefix + key in _NOT_HERE:
                    continue
                usual = option_info(option).common and prefix != "certify."
                folded |= not usual
                if usual or self._more.expanded:
                    (common if usual else rare).append(self._controls.widget(prefix, key, options))
        widgets = [*common, *[self._more.button] * folded, *rare]
        if self.column.objects != widgets:
            self.column.objects = widgets
        self.column.visible = True

    def _rename(self, event: Any) -> None:
        if event.new != self._label:
            self._change("label", event.new.strip() or None)


OWN = "own"

Revise = Callable[..., bool]
"""Takes a function that makes the new draft, and changes to the view. Says whether it worked."""


class CompareSidebar(pn.viewable.Viewer):
    def __init__(self, revise: Revise, choose: Callable[[str, Any], None]) -> None:
        super().__init__()
        self._revise, self._choose = revise, choose
        self._draft: StudyDraft
        self._baseline, self._editing = 0, ("", -1)
        presets = {blurb["title"]: name for name, blurb in preset_texts().items()}
        self._preset = pmui.Select(
            label="Preset", options={"Your own study": OWN} | presets, size="small",
            **FILL | {"margin": (12, 6, 6, 6)},
        )  # fmt: skip
        self._preset.param.watch(self._load, "value")
        self._about = pmui.Typography(
            variant="body2", sx={"fontSize": "13px", "lineHeight": 1.3, "& p": {"margin": 0}},
            **FILL | {"margin": (0, 6)},
        )  # fmt: skip
        methods = {name: method.title for name, method in METHODS.items()}
        self.rosters = {
            kind: Roster(
                partial(self._hear, kind), kind=kind,
                offered=list(offered.items()),
                **FILL | {"margin": (6, 6)},
            )
            for kind, offered in (("method", methods), ("problem", problem_titles()))
        }  # fmt: skip
        self._editors = {kind: EntryEditor(self._edit) for kind in self.rosters}
        self._controls = OptionControls(
            lambda key, value: revise(lambda: self._draft.with_changes({key: value}))
        )
        self._effort = pmui.Column(**FILL | {"margin": (4, 0)})

    def __panel__(self) -> Any:
        lists = [part for k in self.rosters for part in (self.rosters[k], self._editors[k].column)]
        return pmui.Column(
            self._preset, self._about, *lists, self._effort, **FILL | {"margin": (0, 8)}
        )

    def show(self, draft: StudyDraft, baseline: int) -> None:
        self._draft, self._baseline, study = draft, baseline, draft.study
        self._preset.value = draft.preset or OWN
        about = preset_texts()[draft.preset]["about"] if draft.preset else ""
        self._about.param.update(object=about, visible=bool(about))
        for kind, entries in (("method", study.methods), ("problem", study.problems)):
            editing = self._editing[1] if self._editing[0] == kind else -1
            listed = [(entry.label, list[str]()) for entry in entries]
            for (_, method), reason in study.incompatible.items() if kind == "method" else ():
                listed[method][1].append(reason)
            self.rosters[kind].listing = {
                "entries": listed,
                "baseline": baseline,
                "editing": editing,
            }
            if 0 <= editing < len(entries):
                self._editors[kind].show(draft.tables(kind)[editing], entries[editing].label)
            else:
                self._editors[kind].column.visible = False
        keys = ("budget", "runs", "post_replications", "seed")
        widgets = [self._controls.widget("", key, study.effort) for key in keys]
        if not self._effort.objects:
            self._effort.objects = widgets

    def _load(self, event: Any) -> None:
        if event.new != (self._draft.preset or OWN):
            self._editing, name = ("", -1), None if event.new == OWN else event.new
            measure = preset_texts()[name]["measure"] if name else "answer"
            self._revise(
                lambda: StudyDraft.from_preset(name), problem=1, baseline=1, measure=measure
            )

    def _edit(self, key: str, value: Any) -> bool:
        return self._revise(lambda: self._draft.with_setting(*self._editing, key, value))

    def _hear(self, kind: str, message: object) -> None:
        match message:
            case {"act": "add", "value": str(name)}:
                self._revise(lambda: self._draft.with_entry(kind, name))
            case {"act": "remove", "value": int(index)}:
                self._editing = "", -1
                self._revise(lambda: self._draft.without_entry(kind, index), without=(kind, index))
            case {"act": "baseline", "value": int(index)}:
                self._choose("baseline", index + 1)
            case {"act": "edit", "value": int(index)}:
                self._editing = ("", -1) if self._editing == (kind, index) else (kind, index)
                self.show(self._draft, self._baseline)
