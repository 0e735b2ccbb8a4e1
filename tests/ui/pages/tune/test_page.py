"""The Tune page without a browser."""

import pytest

from workbench.scenarios.opening import OPENING
from workbench.ui.common.settings import parse_app_scenario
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


@pytest.mark.parametrize("fields", [{}, {"seed": 1}, {"problem": "hartmann-6", "budget": 100}])
def test_only_a_link_without_a_scenario_field_starts_from_the_opening(fields):
    tune = TunePage(fields | {"vary": "probability_power", "runs": 2}, [])
    assert tune.settings.scenario.flatten() == parse_app_scenario(fields or OPENING).flatten()
    assert not tune.runner.notice.visible
    assert tune.sidebar.fields["vary"].options["Probability power p"] == tune.request.vary
    trials = [cell.results.trial for cell in tune.runner.work.cells]
    assert {1, OPENING["options.probability_power"]} < {
        trial.settings["options.probability_power"] for trial in trials
    }
    assert tune.runner.work.start_trial in trials
