"""The player: Python sends a trace's columns, and JavaScript draws and plays them."""

from workbench.ui.player.component import Placement, Player

__all__ = ["Placement", "Player"]
