"""Serves the Tune page under `panel serve apps/*.py`."""

from workbench.ui.pages.tune import tune_page

tune_page().servable()
