"""Serves the Explore page under `panel serve apps/*.py`."""

from workbench.ui.pages.explore import explore_page

explore_page().servable()
