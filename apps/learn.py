"""Serves the Learn page under `panel serve apps/*.py`."""

from workbench.ui.pages.learn import learn_page

learn_page().servable()
