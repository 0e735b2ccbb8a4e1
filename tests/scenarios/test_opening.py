import numpy as np
import pytest

from tests.scenarios.opening import CENTRE, measure, trace_of
from workbench.scenarios.opening import OPENING
from workbench.search.golden.scores import probabilities
from workbench.ui.common.settings import ScenarioSettings, parse_app_scenario


@pytest.mark.slow
def test_most_clean_ups_finish_and_the_optimums_region_turns_golden():
    runs = [measure(seed) for seed in range(1, 25)]
    assert np.concatenate([run.finished for run in runs]).mean() >= 0.75
    golden = [run.early_probabilities.argmax() == CENTRE for run in runs]
    assert golden[0]  # The seed that the page opens on.
    assert np.mean(golden) > 0.6
    stated, correct = (np.concatenate([run[i] for run in runs]) for i in (2, 3))
    assert correct.mean() >= stated.mean()


@pytest.mark.parametrize("change", [{"alpha": 0.1}, {"gamma": 1}, {"ratio": 0.9}, {"period": 30}])
def test_each_setting_of_the_schedule_changes_the_run(change):
    changed = OPENING | {f"selection.{key}": value for key, value in change.items()}
    before, after = (trace_of(s)["observations"]["point"] for s in (OPENING, changed))
    assert not np.array_equal(before, after)


def test_the_power_sharpens_the_probabilities_as_worked_on_paper():
    # φ is 0.1, 0.2 and 0.3, so φ² is in the ratio 1 : 4 : 9.
    scores = np.array([[0.2, 0.1, 0], [0.1, 0.8, 0.4], [0, 0, 0]])
    scores[2, 2] = 1.2
    coefficients = np.array([0.5, 0.25, 0.25])
    assert probabilities(coefficients, scores)[0] == pytest.approx(np.array([1, 2, 3]) / 6)
    assert probabilities(coefficients, scores, 2)[0] == pytest.approx(np.array([1, 4, 9]) / 14)


def test_only_a_link_without_a_scenario_field_gets_the_opening():
    settings = ScenarioSettings(has_opening=True)
    settings.load_link({})
    assert settings.scenario.flatten() == parse_app_scenario(OPENING).flatten()
    settings.load_link({"seed": 1})
    released = {
        "options.regions": 36,
        "options.probability_power": 1,
        "options.saturation_limit": 12,
        "selection.procedure": "screen-and-continue",
        "selection.cap": 0.05,
    }
    settings.change({"budget": 500})
    assert {key: settings.scenario.flatten()[key] for key in released} == released


def test_the_openings_settings_do_not_carry_over_to_the_tuned_method():
    settings = ScenarioSettings(has_opening=True)
    settings.load_link(parse_app_scenario(OPENING).flatten())  # As after a reload.
    settings.change({"method": "golden-region"})
    assert settings.scenario.flatten() == parse_app_scenario({"method": "golden-region"}).flatten()
    settings.change({"method": OPENING["method"]})
    assert settings.summary() == "Opening settings"
