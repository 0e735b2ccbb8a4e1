"""The page: a sidebar, and the view that it has chosen."""

from typing import Any

import panel as pn

from workbench.core.errors import InputError
from workbench.ui.common import links
from workbench.ui.common.notices import LEFT_OUT, NOT_MADE
from workbench.ui.common.shell import shell
from workbench.ui.pages.select.board import Board
from workbench.ui.pages.select.data import Data
from workbench.ui.pages.select.repeat import Repeat
from workbench.ui.pages.select.setup import Setup
from workbench.ui.pages.select.sidebar import Sidebar
from workbench.ui.pages.select.watch import Watch

BOARDS = {"watch": Watch, "repeat": Repeat, "data": Data}


class Select:
    def __init__(self) -> None:
        values, faults = links.from_query(pn.state.session_args)
        self.setup, left_out = Setup.open(values)
        self.sidebar = Sidebar(self.change)
        self.main = pn.Column(sizing_mode="stretch_both", margin=0)
        self._boards: dict[str, Board] = {}
        self._dark = False
        self._show()
        if faults or left_out:
            self.board.notice = [LEFT_OUT, *faults, *left_out]

    @property
    def board(self) -> Board:
        """A view is made when it is first shown, since two of them need HoloViews."""
        view = self.setup.showing.view
        if view not in self._boards:
            self._boards[view] = BOARDS[view](self.change)
        return self._boards[view]

    def change(self, key: str, value: Any) -> bool:
        try:
            self.setup = self.setup.changed(key, value)
        except InputError as error:
            self.board.notice = [NOT_MADE, *error.faults]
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
    select = Select()
    return shell("Select", select.main, [select.sidebar], theme=select.set_dark)
