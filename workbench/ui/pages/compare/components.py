"""The page's two components of its own: the results, and a list in the sidebar."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import param
from panel.custom import Child, JSComponent

from workbench.ui.player import bundle

HERE = Path(__file__).parent


class _Component(JSComponent):
    """`hear` gets the browser's messages, unchecked."""

    dark = param.Boolean(False)
    inks = param.List([], doc="Each method's colour and dashes.")

    _stylesheets = [bundle.read_stylesheet(), (HERE / "compare.css").read_text("utf-8")]

    def __init__(self, hear: Callable[[object], None], **params: Any) -> None:
        super().__init__(**params)
        self._hear = hear

    def _handle_msg(self, data: object) -> None:
        self._hear(data)


class Board(_Component):
    bar = Child()
    news = Child()
    plot = Child()
    link = param.String("")
    choosers = param.Dict({}, doc="The views and the menus, with what is chosen.")
    table = param.Dict({}, doc="The verdicts and their headings.")

    _esm = bundle.build_script(HERE / "js" / "board.js", HERE / "board.html")

    def save(self, name: str, text: str) -> None:
        self._send_msg({"file": name, "text": text})


class Roster(_Component):
    kind = param.String("method")
    offered = param.List([], doc="The names and titles of what can be added.")
    listing = param.Dict({}, doc="The entries, the baseline, and the entry being edited.")

    _esm = bundle.build_script(HERE / "js" / "roster.js", HERE / "roster.html")
