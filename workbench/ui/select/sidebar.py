"""The Select page's sidebar: the choice of view, and the options that the view uses."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from workbench.core.options import Options, look
from workbench.ui.controls import Control
from workbench.ui.select.setup import VIEWS, Setup

_FILL = {"sizing_mode": "stretch_width", "margin": 0}
_PLAIN = {"textTransform": "none", "whiteSpace": "nowrap"}


class Sidebar(pn.viewable.Viewer):
    """`change` says whether it took the value. Widgets are made when they are first shown."""

    def __init__(self, change: Callable[[str, Any], bool]) -> None:
        super().__init__()
        self._change, self._setup = change, Setup()
        self._controls: dict[str, Control] = {}
        self._views = {
            view: pmui.Button(
                label=label, size="small", color="primary", sx=_PLAIN | {"height": "32px"},
                on_click=lambda _, view=view: change("view", view), **_FILL | {"margin": (0, 3)},
            )
            for view, label in VIEWS.items()
        }  # fmt: skip
        self._more = pmui.Button(
            label="More", variant="text", size="small", sx=_PLAIN, margin=(2, 6),
            on_click=self._fold,
        )  # fmt: skip
        self._rule = pmui.Divider(**_FILL | {"margin": (4, 0)})
        self._column = pmui.Column(**_FILL | {"margin": (4, 8)})

    def __panel__(self) -> Any:
        views = pmui.Row(*self._views.values(), **_FILL | {"margin": (8, 11, 6, 11)})
        return pmui.Column(views, self._column, **_FILL)

    def show(self, setup: Setup) -> None:
        self._setup, view = setup, setup.showing.view
        sections = setup.sections()[3:] if view == "data" else setup.sections()[2:0:-1]
        common, rare = list[Any](), list[Any]()
        with pn.io.hold():
            for name, button in self._views.items():
                button.variant = "contained" if name == view else "outlined"
            for prefix, options in sections:
                common += [self._rule] * bool(common)
                for key in sorted(options.declared(), key=lambda key: key != "procedure"):
                    usual = look(options.param[key]).common
                    if self._matters(key, options) and (usual or self._more.label == "Fewer"):
                        (common if usual else rare).append(self._widget(prefix, key, options))
            widgets = common if view == "data" else [*common, self._more, *rare]
            if self._column.objects != widgets:
                self._column.objects = widgets

    def _matters(self, key: str, options: Options) -> bool:
        showing, when = self._setup.showing, look(options.param[key]).when
        if showing.view == "repeat" and "procedure" in when:
            return not set(when["procedure"]).isdisjoint(showing.compared)
        if showing.view == "repeat" and key == "procedure":
            return False
        return all(getattr(options, other) in when[other] for other in when)

    def _widget(self, prefix: str, key: str, options: Options) -> Any:
        name = prefix + key
        if name not in self._controls:
            self._controls[name] = Control(options.declared()[key], partial(self._edit, name))
        self._controls[name].show(key, options)
        self._controls[name].widget.visible = True
        return self._controls[name].widget

    def _edit(self, name: str, value: Any) -> None:
        if self._change(name, value):
            return
        if self._controls[name].typed:  # What was typed stays, to be corrected.
            self._controls[name].widget.error_state = True
        else:
            self.show(self._setup)

    def _fold(self, _: object) -> None:
        self._more.label = "Fewer" if self._more.label == "More" else "More"
        self.show(self._setup)
