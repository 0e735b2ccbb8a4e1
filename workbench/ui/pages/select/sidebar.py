"""The Select page's sidebar: the choice of view, and the options that the view uses."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from workbench.ui.common.controls import ChangeHandler, OptionColumn, OptionControls
from workbench.ui.common.sections import BoundOption, list_options
from workbench.ui.pages.select.settings import VIEWS, SelectPageSettings, SelectViewOptions

_FILL = {"sizing_mode": "stretch_width", "margin": 0}
_BUTTON_STYLE = {"textTransform": "none", "whiteSpace": "nowrap", "height": "32px"}


class SelectSidebar:
    """Shows a button for each view, and a widget for each option that has an effect."""

    def __init__(self, change: ChangeHandler) -> None:
        self._buttons = {
            view: pmui.Button(
                label=label, size="small", color="primary", sx=_BUTTON_STYLE,
                on_click=lambda _, view=view: change("view", view), **_FILL | {"margin": (0, 3)},
            )
            for view, label in VIEWS.items()
        }  # fmt: skip
        self._divider = pmui.Divider(**_FILL | {"margin": (4, 0)})
        self._column = OptionColumn(OptionControls(change, hide_unused=False), margin=(4, 8))
        views = pmui.Row(*self._buttons.values(), **_FILL | {"margin": (8, 11, 6, 11)})
        self.layout = pmui.Column(views, self._column.layout, **_FILL)

    def show(self, settings: SelectPageSettings) -> None:
        view = settings.view_options.view
        _, designs, procedure, review = settings.sections()
        common, rare = list[Any](), list[BoundOption]()
        for section in [review] if view == "data" else [procedure, designs]:
            common += [self._divider] * bool(common)
            for option in sorted(list_options([section]), key=lambda o: o.key != "procedure"):
                if _is_relevant(option, settings.view_options):
                    (common if option.info.common else rare).append(option)
        with pn.io.hold():
            for name, button in self._buttons.items():
                button.variant = "contained" if name == view else "outlined"
            self._column.show(common, rare)


def _is_relevant(option: BoundOption, view_options: SelectViewOptions) -> bool:
    if view_options.view != "repeat":
        return option.has_effect
    if procedures := option.info.when.get("procedure"):
        return not set(procedures).isdisjoint(view_options.compared)
    return option.has_effect and option.key != "procedure"
