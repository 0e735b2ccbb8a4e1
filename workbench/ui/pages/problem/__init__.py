"""The My problem page: the ways to bring a problem of your own."""

from workbench.ui.pages.problem.page import problem_page

__all__ = ["problem_page"]
