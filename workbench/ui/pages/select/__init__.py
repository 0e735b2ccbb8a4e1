"""The Select page: watch a selection procedure, repeat it, or ask about your own replications."""

from workbench.ui.pages.select.page import select_page

__all__ = ["select_page"]
