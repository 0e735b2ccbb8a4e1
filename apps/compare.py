"""Serves the Compare page under `panel serve apps/*.py`."""

from workbench.ui.pages.compare import compare_page

compare_page().servable()
