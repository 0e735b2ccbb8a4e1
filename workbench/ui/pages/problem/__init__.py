"""The My problem page, where a visitor defines a problem to use on the other pages."""

from workbench.ui.pages.problem.page import problem_page

__all__ = ["problem_page"]
