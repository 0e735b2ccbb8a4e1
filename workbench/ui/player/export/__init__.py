"""Exports a run as one HTML file that plays offline."""

from workbench.ui.player.export.page import HtmlExport

__all__ = ["HtmlExport"]
