"""`workbench.show`: the player alone, on a run that is already made."""

import sys
from typing import Any

import panel as pn

from workbench.core.errors import InputError, quote
from workbench.library.result import Result
from workbench.ui.player.component import Player
from workbench.ui.server import Site, serve
from workbench.ui.shell import shell


def show_result(result: Result) -> Any:
    if not isinstance(result, Result):
        raise InputError(f"result must come from minimize, maximize or load, not {quote(result)}")
    if _in_notebook():
        pn.extension(inline=True)
        player = Player(sizing_mode="stretch_width", height=700, whole_page=False)
        player.show_trace(result.trace)
        return player

    def page() -> Any:
        player = Player()
        player.show_trace(result.trace)
        return player.follow_theme(shell("Replay", player))

    serve({"/": page}, Site())
    return None


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and getattr(ipython.get_ipython(), "kernel", None) is not None
