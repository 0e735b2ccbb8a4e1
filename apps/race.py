"""Serves the Race page under `panel serve apps/*.py`."""

from workbench.ui.pages.race import race_page

race_page().servable()
