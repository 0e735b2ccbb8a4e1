"""The base class of the pages that are drawn in the player's style."""

import re
from importlib import import_module

import pytest

from tests.support import ROOT
from workbench.ui.player.board import PageView

for path in (ROOT / "workbench" / "ui" / "pages").glob("*/page.py"):
    import_module(f"workbench.ui.pages.{path.parent.name}.page")


def final_subclasses(base):
    children = base.__subclasses__()
    return [view for child in children for view in final_subclasses(child)] if children else [base]


@pytest.mark.parametrize("view", final_subclasses(PageView))
def test_each_pages_container_has_the_class_that_its_stylesheet_lays_out(view):
    selectors = re.findall(r"(?m)^(.*)\{ container-type:", view._stylesheets[-1])
    css_class = re.sub(r"([a-z])([A-Z])", r"\1-\2", view.__name__).lower()  # As Panel makes it.
    assert css_class in re.findall(r"\.([\w-]+)", " ".join(selectors))
