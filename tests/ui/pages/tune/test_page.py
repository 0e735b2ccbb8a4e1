from workbench.ui.pages.tune.page import Tune
from workbench.ui.server.aside import Aside


def test_a_refusal_outlasts_the_preparing_of_an_earlier_change(monkeypatch):
    waiting = []
    monkeypatch.setattr(Aside, "do", lambda _, work, then, *more: waiting.append((work, then)))
    tune = Tune({}, [])
    assert tune.change("values", "1, 2")
    prepare, take = waiting[-1]
    assert not tune.change("values", "1, x")
    take(prepare())
    assert "must be a whole number" in tune.runner.notice.object
    assert tune.change("values", "1, 2")
    assert not tune.runner.notice.visible
