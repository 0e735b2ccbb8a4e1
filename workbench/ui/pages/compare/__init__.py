"""The Compare page: methods or settings × problems × macroreplications."""

from workbench.ui.pages.compare.page import compare_page

__all__ = ["compare_page"]
