"""Assembles the Select page from its sidebar and the chosen view."""

from typing import Any

import panel as pn

from workbench.core.errors import InputError
from workbench.ui.common import links
from workbench.ui.common.shell import CHANGE_REFUSED_HEADING, LINK_FAULTS_HEADING, page_shell
from workbench.ui.pages.select.data import DataView
from workbench.ui.pages.select.repeat import RepeatView
from workbench.ui.pages.select.settings import SelectPageSettings
from workbench.ui.pages.select.sidebar import SelectSidebar
from workbench.ui.pages.select.view import SelectView
from workbench.ui.pages.select.watch import WatchView

VIEW_CLASSES = {"watch": WatchView, "repeat": RepeatView, "data": DataView}


class SelectPage:
    """Holds one session's settings, and shows them in the sidebar and the current view."""

    def __init__(self) -> None:
        values, faults = links.from_query(pn.state.session_args)
        self.settings, option_faults = SelectPageSettings.from_link(values)
        self.sidebar = SelectSidebar(self.change)
        self.main = pn.Column(sizing_mode="stretch_both", margin=0)
        self._views: dict[str, SelectView] = {}
        self._dark = False
        self._show()
        if faults or option_faults:
            self.view.notice = [LINK_FAULTS_HEADING, *faults, *option_faults]

    @property
    def view(self) -> SelectView:
        """The current view. Each is made when first shown, since two of them need HoloViews."""
        name = self.settings.view_options.view
        if name not in self._views:
            self._views[name] = VIEW_CLASSES[name](self.change)
        return self._views[name]

    def change(self, key: str, value: Any) -> bool:
        """Changes one option and returns True, or shows its faults and returns False."""
        try:
            self.settings = self.settings.with_value(key, value)
        except InputError as error:
            self.view.notice = [CHANGE_REFUSED_HEADING, *error.faults]
            return False
        self._show()
        return True

    def set_dark(self, dark: bool) -> None:
        self._dark = self.view.dark = dark

    def _show(self) -> None:
        view = self.view
        view.param.update(notice=[], dark=self._dark)
        view.activate(self.settings)
        if self.main.objects != [view]:
            for other in self.main.objects:
                other.deactivate()
            self.main.objects = [view]
        self.sidebar.show(self.settings)


def select_page() -> Any:
    page = SelectPage()
    return page_shell("Select", page.main, [page.sidebar.layout], on_theme=page.set_dark)
