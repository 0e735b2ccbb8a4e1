"""The page: a sidebar, and the view that it has chosen."""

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

BOARDS = {"watch": WatchView, "repeat": RepeatView, "data": DataView}


class SelectPage:
    def __init__(self) -> None:
        values, faults = links.from_query(pn.state.session_args)
        self.setup, left_out = SelectPageSettings.from_link(values)
        self.sidebar = SelectSidebar(self.change)
        self.main = pn.Column(sizing_mode="stretch_both", margin=0)
        self._boards: dict[str, SelectView] = {}
        self._dark = False
        self._show()
        if faults or left_out:
            self.board.notice = [LINK_FAULTS_HEADING, *faults, *left_out]

    @property
    def board(self) -> SelectView:
        """A view is made when it is first shown, since two of them need HoloViews."""
        view = self.setup.showing.view
        if view not in self._boards:
            self._boards[view] = BOARDS[view](self.change)
        return self._boards[view]

    def change(self, key: str, value: Any) -> bool:
        try:
            self.setup = self.setup.with_value(key, value)
        except InputError as error:
            self.board.notice = [CHANGE_REFUSED_HEADING, *error.faults]
            return False
        self._show()
        return True

    def set_dark(self, dark: bool) -> None:
        self._dark = self.board.dark = dark

    def _show(self) -> None:
        board = self.board
        board.param.update(notice=[], dark=self._dark)
        board.present(self.setup)
        if self.main.objects != [board]:
            for other in self.main.objects:
                other.withdraw()
            self.main.objects = [board]
        self.sidebar.show(self.setup)


def select_page() -> Any:
    select = SelectPage()
    return page_shell("Select", select.main, [select.sidebar], on_theme=select.set_dark)
