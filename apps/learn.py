"""The Learn page, for `panel serve apps/*.py`."""

from worklearn.ui.learn import learn_page

learn_page().servable()
