"""The sidebar: a preset, the methods, the problems and the effort."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from workbench.problems.user.definition import titles
from workbench.search.registry import METHODS
from workbench.ui.common.controls import Controls
from workbench.ui.pages.compare.board import Roster
from workbench.ui.pages.compare.draft import Draft, blurbs
from workbench.ui.pages.compare.editor import FILL, Editor

OWN = "own"

Revise = Callable[..., bool]
"""Takes a function that makes the new draft, and changes to the view. Says whether it worked."""


class Sidebar(pn.viewable.Viewer):
    def __init__(self, revise: Revise, choose: Callable[[str, Any], None]) -> None:
        super().__init__()
        self._revise, self._choose = revise, choose
        self._draft: Draft
        self._baseline, self._editing = 0, ("", -1)
        presets = {blurb["title"]: name for name, blurb in blurbs().items()}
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
            for kind, offered in (("method", methods), ("problem", titles()))
        }  # fmt: skip
        self._editors = {kind: Editor(self._edit) for kind in self.rosters}
        self._controls = Controls(
            lambda key, value: revise(lambda: self._draft.changed({key: value}))
        )
        self._effort = pmui.Column(**FILL | {"margin": (4, 0)})

    def __panel__(self) -> Any:
        lists = [part for k in self.rosters for part in (self.rosters[k], self._editors[k].column)]
        return pmui.Column(
            self._preset, self._about, *lists, self._effort, **FILL | {"margin": (0, 8)}
        )

    def show(self, draft: Draft, baseline: int) -> None:
        self._draft, self._baseline, study = draft, baseline, draft.study
        self._preset.value = draft.preset or OWN
        about = blurbs()[draft.preset]["about"] if draft.preset else ""
        self._about.param.update(object=about, visible=bool(about))
        for kind, entries in (("method", study.methods), ("problem", study.problems)):
            editing = self._editing[1] if self._editing[0] == kind else -1
            listed = [(entry.label, list[str]()) for entry in entries]
            for (_, method), reason in study.misfits.items() if kind == "method" else ():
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
            measure = blurbs()[name]["measure"] if name else "answer"
            self._revise(lambda: Draft.named(name), problem=1, baseline=1, measure=measure)

    def _edit(self, key: str, value: Any) -> bool:
        return self._revise(lambda: self._draft.edited(*self._editing, key, value))

    def _hear(self, kind: str, message: object) -> None:
        match message:
            case {"act": "add", "value": str(name)}:
                self._revise(lambda: self._draft.added(kind, name))
            case {"act": "remove", "value": int(index)}:
                self._editing = "", -1
                self._revise(lambda: self._draft.removed(kind, index), without=(kind, index))
            case {"act": "baseline", "value": int(index)}:
                self._choose("baseline", index + 1)
            case {"act": "edit", "value": int(index)}:
                self._editing = ("", -1) if self._editing == (kind, index) else (kind, index)
                self.show(self._draft, self._baseline)
