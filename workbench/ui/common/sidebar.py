"""The sidebar: every option of the scenario, in the groups that the declarations name.

The few settings that a link offers, in place of the whole sidebar.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui

from workbench.core.errors import InputError, unknown_name_message
from workbench.core.options import Options, option_info
from workbench.scenarios.scenario import Scenario
from workbench.search.registry import METHODS
from workbench.ui.common.controls import MoreToggle, OptionControls, text_button
from workbench.ui.common.settings import ScenarioSettings

GROUPS = (
    "Surface", "Method", "Improvements", "Partition", "Criteria", "Saturation", "Metamodel",
    "IZ schedule", "Certify", "Budget and seed",
)  # fmt: skip
VARIANTS = {
    "golden-region-published": ("As published", "the method of the paper of 2009."),
    "golden-region": ("Tuned", "our improved method, and the default in Python."),
}
_VARIANT = {
    "size": "small", "color": "primary", "sx": {"textTransform": "none", "height": "32px"},
    "margin": (0, 4),
    "sizing_mode": "stretch_width",
}  # fmt: skip
_STYLE = {
    "& .MuiAccordionSummary-root": {"minHeight": "40px"},
    "& .MuiAccordionSummary-content": {"margin": "6px 0"},
    "& .title": {"fontSize": "0.95rem", "fontWeight": 500},
    "& .MuiAccordionDetails-root": {"paddingTop": 0},
}


def editable_options(scenario: Scenario) -> Iterator[tuple[str, str, Options]]:
    """Each setting's prefix, key and options. A simulator makes its own noise."""
    simulated = scenario.problem_options.surface().simulator
    for prefix, options in scenario.sections():
        if not (simulated and options is scenario.noise):
            yield from ((prefix, key, options) for key in options.declarations())


class SettingsEditor(pn.viewable.Viewer):
    """Controls that change the settings, each made when it is first wanted."""

    def __init__(self, settings: ScenarioSettings, on_fault: Callable[[InputError], None]) -> None:
        super().__init__()
        self._settings, self._on_fault = settings, on_fault
        self._controls = OptionControls(self._change)

    def _refresh(self, *_: object) -> None:
        raise NotImplementedError

    def _change(self, key: str, value: Any) -> bool:
        return self._attempt(partial(self._settings.change, {key: value}))

    def _attempt(self, change: Callable[[], None]) -> bool:
        before = self._settings.scenario
        try:
            change()
        except InputError as error:
            self._on_fault(error)
            return False
        if self._settings.scenario is before:  # A new one has refreshed the controls already.
            self._refresh()
        return True


class ScenarioSidebar(SettingsEditor):
    """Widgets are made when their group is first opened, which keeps a page quick to load."""

    def __init__(
        self,
        settings: ScenarioSettings,
        on_fault: Callable[[InputError], None],
        *,
        folded: bool = False,
    ) -> None:
        super().__init__(settings, on_fault)
        self._columns: dict[str, Any] = {group: pn.Spacer() for group in GROUPS}
        self._shown, self._arranging = list(self._members()), False
        self._other = pmui.Typography(
            variant="subtitle2", margin=(2, 16), sizing_mode="stretch_width"
        )
        self._more: dict[str, MoreToggle] = {}
        self._about = pn.pane.HTML(
            margin=(0, 8, 6, 8), sizing_mode="stretch_width", disable_math=True,
            styles={"font-size": "14px", "overflow-wrap": "anywhere"},
        )  # fmt: skip
        self._groups = pmui.Accordion(
            *((group, self._columns[group]) for group in self._shown), active=[] if folded else [0],
            toggle=True, disable_gutters=True, square=True, elevation=0,
            variant="elevation", sx=_STYLE, margin=0, sizing_mode="stretch_width",
        )  # fmt: skip
        self._variants = {
            method: pmui.Button(label=label, description=f"{label}: {doc}", **_VARIANT)
            for method, (label, doc) in VARIANTS.items()
        }
        for method, button in self._variants.items():
            button.on_click(lambda _, method=method: self._change("method", method))
        self._reset = text_button("Reset all settings", partial(self._attempt, settings.reset), 12)
        self._groups.param.watch(self._refresh, "active")
        settings.param.watch(self._refresh, "scenario")
        self._refresh()

    def __panel__(self) -> Any:
        variants = pmui.Row(
            *self._variants.values(), margin=(8, 10, 4, 10), sizing_mode="stretch_width"
        )
        return pmui.Column(
            variants, self._other, self._groups, self._reset, margin=0, sizing_mode="stretch_width"
        )

    def _members(self) -> dict[str, list[tuple[str, str, Options]]]:
        """The settings of each group that has any."""
        members: dict[str, list[tuple[str, str, Options]]] = {group: [] for group in GROUPS}
        for prefix, key, options in editable_options(self._settings.scenario):
            members[option_info(options.declarations()[key]).group].append((prefix, key, options))
        return {group: found for group, found in members.items() if found}

    def _refresh(self, *_: object) -> None:
        if self._arranging:
            return
        scenario, members = self._settings.scenario, self._members()
        surface = scenario.problem_options.surface()
        noise = "noise at the optimum is about" if surface.simulator else "usual noise level is"
        noise = f" Its {noise} {surface.noise_sd:.3g}." if surface.optima else ""
        with pn.io.hold():
            self._about.object = escape(surface.description + noise)
            for method, button in self._variants.items():
                button.variant = (
                    "contained" if method == scenario.plan.basics.method else "outlined"
                )
            name = scenario.plan.basics.method
            self._other.param.update(
                object=f"Method: {METHODS[name].title}", visible=name not in VARIANTS
            )
            shown = list(members)
            opened = [
                g for i, g in enumerate(self._shown) if i in self._groups.active and g in shown
            ]
            # A browser misses changes to a column that it is still drawing, so it is sent filled.
            for group in opened:
                self._fill(group, members[group])
            if [self._columns[group] for group in shown] != self._groups.objects:
                self._shown, self._arranging = shown, True
                self._groups[:] = [(group, self._columns[group]) for group in shown]
                self._groups.active, self._arranging = list(map(shown.index, opened)), False

    def _fill(self, group: str, members: list[tuple[str, str, Options]]) -> None:
        common, rare = list[Any](), list[Any]()
        if group not in self._more:
            self._more[group] = MoreToggle(self._refresh)
            self._columns[group] = pmui.Column(sizing_mode="stretch_width", margin=0)
        more = self._more[group]
        for prefix, key, options in members:
            usual = option_info(options.declarations()[key]).common
            if usual or more.expanded:
                (common if usual else rare).append(self._controls.widget(prefix, key, options))
            if key == "problem":
                common.append(self._about)
        if any(not option_info(options.declarations()[key]).common for _, key, options in members):
            common.append(more.button)
        if self._columns[group].objects != common + rare:
            self._columns[group].objects = common + rare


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


class CompactSidebar(SettingsEditor):
    """A column for the sidebar, or a `strip` that shows only in presenter mode."""

    def __init__(
        self,
        settings: ScenarioSettings,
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
        present = {
            p + key: (p, key, each) for p, key, each in editable_options(self._settings.scenario)
        }
        widgets = []
        with pn.io.hold():
            for name in filter(present.__contains__, self._keys):
                widgets.append(widget := self._controls.widget(*present[name]))
                if self._strip and _POPUPS not in (sheets := widget.stylesheets):
                    widget.param.update(max_width=340, stylesheets=[*sheets, _POPUPS])
            if self._box.objects != widgets:
                self._box.objects = widgets


def list_settings(scenario: Scenario) -> list[list[str]]:
    """Each setting's key, name and group, in the sidebar's order."""
    found = [
        (p + key, options.declarations()[key]) for p, key, options in editable_options(scenario)
    ]
    rows = [[key, f"{option.label}", option_info(option).group] for key, option in found]
    return sorted(rows, key=lambda row: GROUPS.index(row[2]))


def check_control_keys(keys: Sequence[str], scenario: Scenario) -> tuple[list[str], list[str]]:
    """The keys that can show, and what is wrong with the others."""
    known = {prefix + key for prefix, key, _ in editable_options(scenario)}
    if "method" in keys:
        known |= {f"options.{key}" for m in METHODS.values() for key in m.Options.declarations()}
    if "problem" in keys:
        known |= {
            prefix + key for prefix, each in scenario.sections() for key in each.declarations()
        }
    bad = [key for key in keys if key not in known and key != "none"]
    faults = [unknown_name_message("view.controls setting", key, sorted(known)) for key in bad]
    return [key for key in keys if key not in bad], faults
