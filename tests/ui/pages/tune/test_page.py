"""The Tune page without a browser."""

from workbench.ui.pages.tune.page import TunePage
from workbench.ui.server.latest_task import LatestOnlyTask


def test_a_refusal_stays_on_show_when_an_earlier_sweep_becomes_ready(monkeypatch):
    waiting = []
    monkeypatch.setattr(
        LatestOnlyTask, "submit", lambda _, work, then, *more: waiting.append((work, then))
    )
    tune = TunePage({}, [])
    assert tune.change("values", "1, 2")
    build, install = waiting[-1]
    assert not tune.change("values", "1, x")
    install(build())
    assert "must be a whole number" in tune.runner.notice.object
    assert tune.change("values", "1, 2")
    assert not tune.runner.notice.visible
