"""The Explore page, for `panel serve apps/*.py`."""

from workbench.ui.explore import explore_page

explore_page().servable()
