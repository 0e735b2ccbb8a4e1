"""The base class of the pages that are drawn in the player's style."""

import re
from importlib import import_module

import pytest
from bokeh.document import Document

from tests.support import ROOT
from workbench.ui.pages.race.page import RacePage
from workbench.ui.player.board import PageView

for path in (ROOT / "workbench" / "ui" / "pages").glob("*/page.py"):
    import_module(f"workbench.ui.pages.{path.parent.name}.page")


def final_subclasses(base):
    children = base.__subclasses__()
    return [view for child in children for view in final_subclasses(child)] if children else [base]


@pytest.mark.parametrize("view", final_subclasses(PageView))
def test_each_pages_container_has_the_class_that_its_stylesheet_lays_out(view):
    selectors = re.findall(r"(?m)^(.*)\{ container-type:", view._stylesheets[-1])
    css_class = view._css_class or view.__name__.lower()
    assert css_class in re.findall(r"\.([\w-]+)", " ".join(selectors))


def test_the_browser_is_sent_the_container_class():
    assert RacePage().get_root(Document()).class_name == "race"
