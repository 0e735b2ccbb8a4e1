"""Serves the My problem page under `panel serve apps/*.py`."""

from workbench.ui.pages.problem import problem_page

problem_page().servable()
