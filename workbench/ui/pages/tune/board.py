"""The page's main part: the runs' controls, the plot, and the verdict."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import param
from panel.custom import Child

from workbench.ui.player import bundle
from workbench.ui.player.board import View

HERE = Path(__file__).parent


class Sweep(View):
    """`hear` gets the browser's messages, unchecked."""

    bar = Child()
    news = Child()
    plot = Child()
    choices = param.Dict({}, doc="What the choosers offer, and what is chosen.")
    about = param.String("", doc="The starting settings in a few words.")
    verdict = param.Dict({})

    _esm = bundle.script(HERE / "js" / "tune.js", HERE / "tune.html")
    _stylesheets = [bundle.stylesheet(), (HERE / "tune.css").read_text("utf-8")]

    def __init__(
        self, begin: Callable[[], None], hear: Callable[[object], None], **params: Any
    ) -> None:
        super().__init__(**params)
        self._begin, self._hear = begin, hear

    def save(self, name: str, text: str) -> None:
        self._send_msg({"file": name, "text": text})

    def _ready(self) -> None:
        self._begin()

    def _handle_msg(self, data: object) -> None:
        self._hear(data)
