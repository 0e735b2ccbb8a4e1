import re
from importlib import import_module

import pytest

from workbench.ui.common.shell import PAGES, UNLISTED_PAGES
from workbench.ui.player.board import PageView


def descendants(cls):
    return [each for child in cls.__subclasses__() for each in [child, *descendants(child)]]


for page in PAGES | UNLISTED_PAGES:
    import_module(f"workbench.ui.pages.{page}")
VIEWS = [view for view in descendants(PageView) if not view.__subclasses__()]


@pytest.mark.parametrize("view", VIEWS, ids=lambda view: view.__name__)
def test_a_views_stylesheet_selects_the_class_that_panel_gives_it(view):
    # Panel derives the container's CSS class from the Python class, so a rename loses the layout.
    css_class = re.sub("([a-z])([A-Z])", r"\1-\2", view.__name__).lower()
    assert re.search(rf"\.{css_class}[ ,][^\n]*container-type", "".join(view._stylesheets))
