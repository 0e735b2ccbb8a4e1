"""Tests that a control either changes the run, or says why it does not."""

from functools import cache

import param
import pytest

from tests.ui.fake_browser import run_to_end
from workbench.core.errors import InputError
from workbench.scenarios.opening import OPENING
from workbench.selection.registry import PROCEDURES
from workbench.ui.common.effects import reasons_for_no_effect
from workbench.ui.common.settings import ScenarioSettings, parse_app_scenario
from workbench.ui.common.sidebar import editable_options

OPENING_CONTROLS = {
    key: option
    for key, option in editable_options(parse_app_scenario(OPENING)).items()
    if option.has_effect  # The others are hidden.
}
TYPED = {
    "seed": 2,
    "options.cuts": {"x1": [5]},
    "options.saturation_scale": [1, 3],
    "options.covariance": [[1, 0.5], [0.5, 1]],
    "options.max_seconds": 1000,
}
SHORT = OPENING | {"budget": 300, "selection.period": 20, "options.metamodel": "polynomial"}


def observations(trace):
    table = trace["observations"]
    return table["value"].tobytes(), trace["points"]["x"][table["point"]].tobytes()


def outcome(scenario):
    """Returns the run's observations, and the reasons that the sidebar would then show."""
    trace = run_to_end(scenario)
    return observations(trace), reasons_for_no_effect(scenario, trace)


@cache
def opening_outcome():
    return outcome(parse_app_scenario(OPENING))


def other_value(option):
    """Returns another choice, or the stop that is two away on a slider."""
    if option.path in TYPED:
        return TYPED[option.path]
    if isinstance(option.declaration, param.Boolean):
        return not option.value
    if choices := [name for name in option.info.choice_labels if name != option.value]:
        return choices[-1] if option.path == "options.metamodel" else choices[0]
    stops = sorted({*option.info.stops, option.value} - {None})
    at = 0 if option.value is None else stops.index(option.value)
    return stops[at - 2 if at >= 2 else at + 2]


@pytest.mark.slow
@pytest.mark.parametrize("key", OPENING_CONTROLS)
def test_each_control_of_the_opening_page_changes_the_run_or_says_why_not(key):
    settings = ScenarioSettings(has_opening=True)
    settings.load_link({})
    change = {key: other_value(OPENING_CONTROLS[key])}
    if key == "options.common_random_numbers":
        with pytest.raises(InputError, match="needs designs to be simulated independently"):
            settings.change(change)
        return
    settings.change(change)
    observed, reasons = outcome(settings.scenario)
    assert observed != opening_outcome()[0] or key in reasons


def test_the_opening_schedule_is_not_said_to_have_no_effect():
    keys = {f"selection.{key}" for key in ("alpha", "gamma", "ratio", "period")}
    assert not keys & opening_outcome()[1].keys()


STRICTER = {"selection.alpha": 0.1, "selection.gamma": 1, "selection.ratio": 0.5}
FROZEN = {"options.adaptive": False, "options.space_weight": 1e-6}
CASES = [
    ({"selection.procedure": "rinott"}, STRICTER, "The cap stopped every clean-up"),
    ({"selection.procedure": "ocba"}, STRICTER, "whatever α and γ are"),
    ({"selection.period": 400}, {"selection.period": 900, "selection.ratio": 0.5}, "longer than"),
    ({"selection.period": 400, "selection.closing": False}, STRICTER, "no clean-up is made"),
    (FROZEN, {"options.space_samples": 50}, "frozen at almost 0"),
    ({"noise.level": 0}, {"noise.growth": "growing"}, "noise level is 0"),
    ({"options.regions": 1}, {"options.probability_power": 1}, "only one region"),
    ({"options.saturation_limit": 1000}, {"options.saturation_limit": 2000}, "No quality step"),
    ({}, {"certify.confidence": 0.8}, "tolerance is off"),
]


@pytest.mark.parametrize(("settings", "changes", "words"), CASES)
def test_a_setting_that_is_said_to_have_no_effect_has_none(settings, changes, words):
    observed, reasons = outcome(parse_app_scenario(SHORT | settings))
    assert all(words in reasons[key] for key in changes)
    assert outcome(parse_app_scenario(SHORT | settings | changes))[0] == observed


@pytest.mark.parametrize("name", [name for name, p in PROCEDURES.items() if "delta" not in p.needs])
def test_a_procedure_without_an_indifference_zone_ignores_gamma(name):
    settings = SHORT | {"selection.procedure": name, "budget": 150}
    observed, reasons = outcome(parse_app_scenario(settings))
    assert "selection.gamma" in reasons
    assert outcome(parse_app_scenario(settings | {"selection.gamma": 0.1}))[0] == observed
