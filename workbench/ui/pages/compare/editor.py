"""Controls for one of the study's entries."""

from typing import Any

import panel_material_ui as pmui

from workbench.core.options import look
from workbench.problems.registry import SURFACES
from workbench.problems.user.definition import surface_of
from workbench.ui.common.controls import Change, Controls, More
from workbench.ui.pages.compare.entries import Table, sections

FILL = {"sizing_mode": "stretch_width", "margin": 0}
_NOT_HERE = ("problem", "options.max_seconds")


class Editor:
    """The label and the options of one problem or method."""

    def __init__(self, change: Change) -> None:
        self._controls, self._change = Controls(change), change
        self._table, self._label = Table(), ""
        self._name = pmui.TextInput(label="Label", size="small", **FILL | {"margin": (9, 6)})
        self._name.param.watch(self._rename, "value")
        self._special = pmui.Typography(variant="body2", **FILL | {"margin": (0, 6)})
        self._more = More(lambda: self.show(self._table, self._label))
        self.column = pmui.Column(
            visible=False,
            styles={"border-left": "3px solid #8888"},
            **FILL | {"margin": (6, 0, 6, 6)},
        )

    def show(self, table: Table, label: str) -> None:
        self._table, self._label = table, label
        self._name.value = label
        common, rare, folded = [self._name], list[Any](), False
        if special := table.get("on"):
            names = ", ".join(SURFACES[n].title if n in SURFACES else n for n in special)
            self._special.object = f"Some settings differ on {names}. An edit holds everywhere."
            common.append(self._special)
        for prefix, options in sections(table):
            if prefix == "noise." and surface_of(table["problem"]).simulator:
                continue
            for key, option in options.declared().items():
                off = prefix == "certify." and key != "tolerance" and len(table["certify"]) == 1
                if off or prefix + key in _NOT_HERE:
                    continue
                usual = look(option).common and prefix != "certify."
                folded |= not usual
                if usual or self._more.open:
                    (common if usual else rare).append(self._controls.widget(prefix, key, options))
        widgets = [*common, *[self._more.button] * folded, *rare]
        if self.column.objects != widgets:
            self.column.objects = widgets
        self.column.visible = True

    def _rename(self, event: Any) -> None:
        if event.new != self._label:
            self._change("label", event.new.strip() or None)
