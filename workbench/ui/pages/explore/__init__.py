"""The Explore page plays one run step by step."""

from workbench.ui.pages.explore.page import explore_page

__all__ = ["explore_page"]
