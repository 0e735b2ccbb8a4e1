"""The sidebar: every option of the scenario, in the groups that the declarations name."""

from collections.abc import Callable, Iterator
from functools import partial
from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui

from workbench.core.errors import InputError
from workbench.core.options import Options, look
from workbench.scenarios.scenario import Scenario
from workbench.search.registry import METHODS
from workbench.ui.common.controls import Controls, More, quiet_button
from workbench.ui.common.settings import Settings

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


def offered(scenario: Scenario) -> Iterator[tuple[str, str, Options]]:
    """Each setting's prefix, key and options. A simulator makes its own noise."""
    simulated = scenario.subject.surface().simulator
    for prefix, options in scenario.sections():
        if not (simulated and options is scenario.noise):
            yield from ((prefix, key, options) for key in options.declared())


class Editor(pn.viewable.Viewer):
    """Controls that change the settings, each made when it is first wanted."""

    def __init__(self, settings: Settings, on_fault: Callable[[InputError], None]) -> None:
        super().__init__()
        self._settings, self._on_fault = settings, on_fault
        self._controls = Controls(self._change)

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


class Sidebar(Editor):
    """Widgets are made when their group is first opened, which keeps a page quick to load."""

    def __init__(
        self, settings: Settings, on_fault: Callable[[InputError], None], *, folded: bool = False
    ) -> None:
        super().__init__(settings, on_fault)
        self._columns: dict[str, Any] = {group: pn.Spacer() for group in GROUPS}
        self._shown, self._arranging = list(self._members()), False
        self._other = pmui.Typography(
            variant="subtitle2", margin=(2, 16), sizing_mode="stretch_width"
        )
        self._more: dict[str, More] = {}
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
        self._reset = quiet_button("Reset all settings", partial(self._attempt, settings.reset), 12)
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
        for prefix, key, options in offered(self._settings.scenario):
            members[look(options.declared()[key]).group].append((prefix, key, options))
        return {group: found for group, found in members.items() if found}

    def _refresh(self, *_: object) -> None:
        if self._arranging:
            return
        scenario, members = self._settings.scenario, self._members()
        surface = scenario.subject.surface()
        noise = "noise at the optimum is about" if surface.simulator else "usual noise level is"
        noise = f" Its {noise} {surface.noise:.3g}." if surface.optima else ""
        with pn.io.hold():
            self._about.object = escape(surface.shows + noise)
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
            self._more[group] = More(self._refresh)
            self._columns[group] = pmui.Column(sizing_mode="stretch_width", margin=0)
        more = self._more[group]
        for prefix, key, options in members:
            usual = look(options.declared()[key]).common
            if usual or more.open:
                (common if usual else rare).append(self._controls.widget(prefix, key, options))
            if key == "problem":
                common.append(self._about)
        if any(not look(options.declared()[key]).common for _, key, options in members):
            common.append(more.button)
        if self._columns[group].objects != common + rare:
            self._columns[group].objects = common + rare
