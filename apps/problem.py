"""The My problem page, for `panel serve apps/*.py`."""

from workbench.ui.problem import problem_page

problem_page().servable()
