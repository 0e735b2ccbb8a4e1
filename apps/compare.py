"""The Compare page, for `panel serve apps/*.py`."""

from workbench.ui.compare import compare_page

compare_page().servable()
