"""The Learn page, for `panel serve apps/*.py`."""

from workbench.ui.pages.learn import learn_page

learn_page().servable()
