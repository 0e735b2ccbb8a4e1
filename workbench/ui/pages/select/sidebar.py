"""The Select page's sidebar: the choice of view, and the options that the view uses."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from workbench.core.options import Options, option_info
from workbench.ui.common.controls import ChangeHandler, MoreToggle, OptionControls
from workbench.ui.pages.select.settings import VIEWS, SelectPageSettings

_FILL = {"sizing_mode": "stretch_width", "margin": 0}
_BUTTON_STYLE = {"textTransform": "none", "whiteSpace": "nowrap", "height": "32px"}


class SelectSidebar(pn.viewable.Viewer):
    """Shows a button for each view, and a widget for each option that has an effect."""

    def __init__(self, change: ChangeHandler) -> None:
        super().__init__()
        self._controls, self._settings = OptionControls(change), SelectPageSettings()
        self._buttons = {
            view: pmui.Button(
                label=label, size="small", color="primary", sx=_BUTTON_STYLE,
                on_click=lambda _, view=view: change("view", view), **_FILL | {"margin": (0, 3)},
            )
            for view, label in VIEWS.items()
        }  # fmt: skip
        self._more = MoreToggle(lambda: self.refresh(self._settings))
        self._divider = pmui.Divider(**_FILL | {"margin": (4, 0)})
        self._column = pmui.Column(**_FILL | {"margin": (4, 8)})

    def __panel__(self) -> Any:
        views = pmui.Row(*self._buttons.values(), **_FILL | {"margin": (8, 11, 6, 11)})
        return pmui.Column(views, self._column, **_FILL)

    def refresh(self, settings: SelectPageSettings) -> None:
        self._settings, view = settings, settings.view_options.view
        _, designs, procedure, review = settings.sections()
        common, advanced = list[Any](), list[Any]()
        with pn.io.hold():
            for name, button in self._buttons.items():
                button.variant = "contained" if name == view else "outlined"
            for prefix, options in [review] if view == "data" else [procedure, designs]:
                common += [self._divider] * bool(common)
                for key in sorted(options.declarations(), key=lambda key: key != "procedure"):
                    is_common = option_info(options.param[key]).common
                    if self._is_relevant(key, options) and (is_common or self._more.expanded):
                        widget = self._controls.widget(prefix, key, options)
                        widget.visible = True
                        (common if is_common else advanced).append(widget)
            widgets = common if view == "data" else [*common, self._more.button, *advanced]
            if self._column.objects != widgets:
                self._column.objects = widgets

    def _is_relevant(self, key: str, options: Options) -> bool:
        view_options, when = self._settings.view_options, option_info(options.param[key]).when
        if view_options.view == "repeat" and "procedure" in when:
            return not set(when["procedure"]).isdisjoint(view_options.compared)
        if view_options.view == "repeat" and key == "procedure":
            return False
        return all(getattr(options, other) in when[other] for other in when)
