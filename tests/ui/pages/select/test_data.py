"""The "Your data" view without a browser: which table it answers for, and what it keeps."""

import base64

import pytest

from workbench.ui.common.plots import LivePlot
from workbench.ui.pages.select import data
from workbench.ui.pages.select.settings import SelectPageSettings
from workbench.ui.server.stepped_task import SCHEDULER

GOOD, BAD = b"A,B\n1,5\n2,6\n3,8\n", b"only\n1\n2\n"


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    monkeypatch.setattr(SCHEDULER, "submit", lambda turn: list(iter(turn, False)))
    monkeypatch.setattr(LivePlot, "show", lambda *_, **__: None)


class Tab:
    """Opens the view as a browser tab does, with `stored` in its session storage."""

    def __init__(self, stored=None):
        self.stored, self.view = stored, data.DataView(lambda *_: True)
        self.view._send_msg = self._receive
        self.view._on_ready()

    def _receive(self, message):
        self.stored = message.get("store", self.stored)
        if message.get("askStored"):
            self.send("stored", table=self.stored)

    def send(self, kind, **fields):
        self.view._handle_msg({"type": kind, **fields})

    def give(self, content, name, pasted=False):
        self.send("table", name=name, content=base64.b64encode(content).decode(), pasted=pasted)


def test_overrides_are_named_with_every_answer_and_refusal():
    tab = Tab()
    assert tab.view.answer["overrides"] == ""
    tab.send("hints", hints={"decimal": ",", "layout": "wide"})
    tab.give(b"A\tB\n1.234\t2.345\n1.250\t2.400\n", "the pasted table", pasted=True)
    assert tab.view.answer["overrides"].endswith("Layout: wide; Decimal mark: comma.")
    tab.give(BAD, "bad.csv")
    assert "Decimal mark: comma" in tab.view.refusal[-1]


@pytest.mark.parametrize("pasted", [False, True])
def test_a_good_table_outlasts_a_bad_one_the_example_and_a_reload(pasted):
    tab = Tab()
    tab.give(GOOD, "good", pasted)
    tab.send("hints", hints={"layout": "wide"})
    answer = tab.view.answer
    tab.give(BAD, "bad", pasted)
    assert (tab.view.answer, tab.view.way_back) == (answer, "good")
    tab.view.activate(SelectPageSettings().with_value("data.maximize", True))
    assert tab.view.answer["sentences"][0].startswith("The best so far is B")
    assert tab.view.refusal[0].startswith("bad")
    tab.send("example")
    assert (tab.view.answer["name"], tab.view.refusal) == ("the example", [])
    assert Tab(tab.stored).view.answer == answer
    tab.send("back")
    assert tab.view.answer["name"] == "good"


def test_overrides_apply_to_the_table_that_was_refused():
    tab = Tab()
    tab.send("hints", hints={"layout": "long", "value": "missing"})
    tab.give(GOOD, "good.csv")
    assert tab.view.refusal
    tab.send("hints", hints={})
    assert (tab.view.answer["name"], tab.view.refusal) == ("good.csv", [])


def test_a_table_that_is_too_large_to_store_is_named_before_and_after_a_reload(monkeypatch):
    monkeypatch.setattr(data, "MAX_STORED_BYTES", 5)
    tab = Tab()
    tab.give(GOOD, "large.csv")
    assert "too large to be kept" in tab.view.answer["notes"][-1]
    assert "large.csv was too large" in Tab(tab.stored).view.notice[1]


@pytest.mark.parametrize("stored", [7, {"name": "a", "content": "A", "pasted": 1, "hints": 3}])
def test_malformed_storage_gives_the_example(stored):
    assert Tab(stored).view.answer["name"] == "the example"
