"""The Select page: watch a selection procedure, repeat it, or review the user's replications."""

from workbench.ui.pages.select.page import select_page

__all__ = ["select_page"]
