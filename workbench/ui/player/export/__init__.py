"""A run as one HTML file that plays offline."""

from workbench.ui.player.export.page import Export

__all__ = ["Export"]
