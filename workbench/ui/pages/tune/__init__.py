"""The Tune page: a curve, heat map or triangle of many runs, and a check of its winner."""

from workbench.ui.pages.tune.page import tune_page

__all__ = ["tune_page"]
