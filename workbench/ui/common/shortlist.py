"""The few settings that a link offers, in place of the whole sidebar."""

from collections.abc import Callable, Sequence
from typing import Any

import panel as pn
import panel_material_ui as pmui

from workbench.core.errors import InputError, unknown
from workbench.core.options import look
from workbench.scenarios.scenario import Scenario
from workbench.search.registry import METHODS
from workbench.ui.common.settings import Settings
from workbench.ui.common.sidebar import GROUPS, Editor, offered

# The page sets both variables while it presents.
_STRIP = """:host {
  display: var(--strip, none) !important; flex: none !important; align-items: center; gap: 14px;
  padding: 4px 8px 0; zoom: var(--magnification, 1); box-sizing: border-box;
}"""
# Material places these by the window's pixels, so only what is inside them may be zoomed.
_POPUPS = """
.MuiPopover-root, .MuiPopper-root { zoom: calc(1 / var(--magnification, 1)); }
.MuiList-root, .MuiTooltip-tooltip { zoom: var(--magnification, 1); }
"""


class Shortlist(Editor):
    """A column for the sidebar, or a `strip` that shows only in presenter mode."""

    def __init__(
        self,
        settings: Settings,
        on_fault: Callable[[InputError], None],
        keys: Sequence[str],
        *,
        strip: bool = False,
    ) -> None:
        super().__init__(settings, on_fault)
        self._keys, self._strip = keys, strip
        if strip:
            self._box = pn.Row(stylesheets=[_STRIP], margin=0, sizing_mode="stretch_width")
        else:
            self._box = pmui.Column(margin=(10, 10), sizing_mode="stretch_width")
        settings.param.watch(self._refresh, "scenario")
        self._refresh()

    def __panel__(self) -> Any:
        return self._box

    def _refresh(self, *_: object) -> None:
        present = {p + key: (p, key, each) for p, key, each in offered(self._settings.scenario)}
        widgets = []
        with pn.io.hold():
            for name in filter(present.__contains__, self._keys):
                widgets.append(widget := self._controls.widget(*present[name]))
                if self._strip and _POPUPS not in (sheets := widget.stylesheets):
                    widget.param.update(max_width=340, stylesheets=[*sheets, _POPUPS])
            if self._box.objects != widgets:
                self._box.objects = widgets


def catalogue(scenario: Scenario) -> list[list[str]]:
    """Each setting's key, name and group, in the sidebar's order."""
    found = [(p + key, options.declared()[key]) for p, key, options in offered(scenario)]
    rows = [[key, f"{option.label}", look(option).group] for key, option in found]
    return sorted(rows, key=lambda row: GROUPS.index(row[2]))


def check_controls(keys: Sequence[str], scenario: Scenario) -> tuple[list[str], list[str]]:
    """The keys that can show, and what is wrong with the others."""
    known = {prefix + key for prefix, key, _ in offered(scenario)}
    if "method" in keys:
        known |= {f"options.{key}" for m in METHODS.values() for key in m.Options.declared()}
    if "problem" in keys:
        known |= {prefix + key for prefix, each in scenario.sections() for key in each.declared()}
    bad = [key for key in keys if key not in known and key != "none"]
    faults = [unknown("view.controls setting", key, sorted(known)) for key in bad]
    return [key for key in keys if key not in bad], faults
