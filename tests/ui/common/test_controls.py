"""A slider reports the stop that the browser chose, and nothing else."""

import pytest
from bokeh.document import Document

from workbench.search.golden.base_options import GoldenRegionOptions
from workbench.ui.common.controls import OptionControls


@pytest.fixture
def slider():
    """What the browser holds of a slider with the stops 1, 2, 4, 8, 12, 16, 24, 32, 50 and 100."""
    document, heard = Document(), []

    def change(key, value):
        heard.append(value)
        if len(heard) < 5:
            document.run("combine")  # On release, the server's own changes come back to it.
            controls.widget("", key, GoldenRegionOptions.parse({key: value}))
            document.unhold()
        return True

    controls = OptionControls(change)
    root = controls.widget("", "initial_points", GoldenRegionOptions.parse({})).get_root(document)
    document.add_root(root)
    return root.data, heard


def test_the_servers_own_changes_are_not_taken_for_the_users(slider):
    browser, heard = slider
    for stop in (7, 2, 4, 4):
        browser.update(value=stop, value_throttled=stop)
    assert heard == [32, 4, 12, 12]


def test_a_stop_beyond_the_end_is_the_last(slider):
    """The browser may still show a link's extra stop after the server has dropped it."""
    browser, heard = slider
    browser.update(value=10, value_throttled=10)
    assert heard == [100]
