"""Tests that a slider reports the stop that the browser chose, and nothing else."""

import pytest
from bokeh.document import Document

from workbench.search.golden.base_options import GoldenRegionOptions
from workbench.ui.common.controls import OptionControls
from workbench.ui.common.sections import BoundOption


@pytest.fixture
def slider():
    """Returns a slider's browser-side model, and the list of the edits that it reports.

    Its stops are 1, 2, 4, 8, 12, 16, 24, 32, 50 and 100.
    """
    document, edits = Document(), []

    def change(key, value):
        edits.append(value)
        if len(edits) < 5:
            document.hold("combine")  # On release, the server's own changes come back to it.
            controls.widget(BoundOption("", key, GoldenRegionOptions.parse({key: value})))
            document.unhold()
        return True

    controls = OptionControls(change)
    option = BoundOption("", "initial_points", GoldenRegionOptions.parse({}))
    root = controls.widget(option).get_root(document)
    document.add_root(root)
    return root.data, edits


def test_the_servers_updates_are_not_mistaken_for_the_users_edits(slider):
    browser, edits = slider
    for stop in (7, 2, 4, 4):
        browser.update(value=stop, value_throttled=stop)
    assert edits == [32, 4, 12, 12]


def test_a_stop_beyond_the_end_is_the_last(slider):
    """The browser may still show a link's extra stop after the server has dropped it."""
    browser, edits = slider
    browser.update(value=10, value_throttled=10)
    assert edits == [100]
