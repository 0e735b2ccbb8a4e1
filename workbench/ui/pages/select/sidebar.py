"""The Select page's sidebar: the choice of view, and the options that the view uses."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from workbench.core.options import Options, option_info
from workbench.ui.common.controls import ChangeHandler, MoreToggle, OptionControls
from workbench.ui.pages.select.settings import VIEWS, SelectPageSettings

_FILL = {"sizing_mode": "stretch_width", "margin": 0}
_VIEW = {"textTransform": "none", "whiteSpace": "nowrap", "height": "32px"}


class SelectSidebar(pn.viewable.Viewer):
    def __init__(self, change: ChangeHandler) -> None:
        super().__init__()
        self._controls, self._setup = OptionControls(change), SelectPageSettings()
        self._views = {
            view: pmui.Button(
                label=label, size="small", color="primary", sx=_VIEW,
                on_click=lambda _, view=view: change("view", view), **_FILL | {"margin": (0, 3)},
            )
            for view, label in VIEWS.items()
        }  # fmt: skip
        self._more = MoreToggle(lambda: self.show(self._setup))
        self._rule = pmui.Divider(**_FILL | {"margin": (4, 0)})
        self._column = pmui.Column(**_FILL | {"margin": (4, 8)})

    def __panel__(self) -> Any:
        views = pmui.Row(*self._views.values(), **_FILL | {"margin": (8, 11, 6, 11)})
        return pmui.Column(views, self._column, **_FILL)

    def show(self, setup: SelectPageSettings) -> None:
        self._setup, view = setup, setup.showing.view
        sections = setup.sections()[3:] if view == "data" else setup.sections()[2:0:-1]
        common, rare = list[Any](), list[Any]()
        with pn.io.hold():
            for name, button in self._views.items():
                button.variant = "contained" if name == view else "outlined"
            for prefix, options in sections:
                common += [self._rule] * bool(common)
                for key in sorted(options.declarations(), key=lambda key: key != "procedure"):
                    usual = option_info(options.param[key]).common
                    if self._matters(key, options) and (usual or self._more.expanded):
                        (common if usual else rare).append(self._widget(prefix, key, options))
            widgets = common if view == "data" else [*common, self._more.button, *rare]
            if self._column.objects != widgets:
                self._column.objects = widgets

    def _matters(self, key: str, options: Options) -> bool:
        showing, when = self._setup.showing, option_info(options.param[key]).when
        if showing.view == "repeat" and "procedure" in when:
            return not set(when["procedure"]).isdisjoint(showing.compared)
        if showing.view == "repeat" and key == "procedure":
            return False
        return all(getattr(options, other) in when[other] for other in when)

    def _widget(self, prefix: str, key: str, options: Options) -> Any:
        widget = self._controls.widget(prefix, key, options)
        widget.visible = True
        return widget
