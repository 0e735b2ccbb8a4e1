"""Captions say what a clean-up achieved, which power was used, and which variable is which."""

import re

import pytest

from tests.ui.fake_browser import run_to_end
from workbench.core.trace import Table, Trace
from workbench.ui.common.settings import parse_app_scenario
from workbench.ui.player.captions import describe_step
from workbench.ui.player.formatting import format_probability

SHORT = {"method": "golden-region-published", "budget": 300, "selection.period": 30}
POSTERIOR = SHORT | {"selection.procedure": "posterior", "selection.alpha": 0.2}


def run(settings):
    return run_to_end(parse_app_scenario(settings))


def all_words(trace, step):
    caption, phases = describe_step(trace, step)
    return " ".join([caption, *(f"{name} {text}" for name, text in phases)])


def test_a_posterior_clean_up_gives_a_posterior_probability_and_no_guarantee():
    trace = run(POSTERIOR | {"selection.cap": 0.3, "selection.gamma": 4})
    cleanups = trace["cleanups"]
    assert cleanups["complete"].any()
    for row in cleanups["complete"].nonzero()[0]:
        words = all_words(trace, cleanups["step"][row])
        shown = float(re.search(r"with posterior probability (0\.\d+)", words)[1])
        assert 1 - cleanups["alpha"][row] - 1e-9 <= shown <= cleanups["probability"][row] + 1e-9
        assert "is no guarantee" in words
        assert not re.search("(?i)screen|OCBA|in full", words)


@pytest.mark.parametrize("procedure", ["posterior", "screen-and-continue", "kn", "rinott"])
def test_a_capped_clean_up_says_what_its_spend_achieved(procedure):
    strict = {"selection.gamma": 0.8, "selection.alpha": 0.001}
    trace = run(POSTERIOR | strict | {"selection.procedure": procedure})
    row = {key: column[0] for key, column in trace["cleanups"].items()}
    assert not row["complete"]
    assert (
        "After 15 replications the leader is within 0.8 of the best, with posterior probability "
        f"{int(100 * row['probability']) / 100:.2f}."
    ) in describe_step(trace, row["step"])[0]


@pytest.mark.parametrize(
    "settings", [{"noise.level": 0}, {"options.replications": 1}, {"selection.cap": 0.001}]
)
def test_a_posterior_clean_up_with_little_to_go_on_claims_nothing_certain(settings):
    trace = run(POSTERIOR | settings)
    for step in trace["cleanups"]["step"]:
        assert not re.search(r"\bnan\b|probability 1\b", all_words(trace, step))


def test_a_first_stage_that_is_cut_short_is_not_called_a_missed_probability():
    trace = run(POSTERIOR | {"selection.first_stage": 10, "selection.gamma": 30})
    caption = describe_step(trace, trace["cleanups"]["step"][0])[0]
    assert "probability 0.99. That is no guarantee, and its first stage was cut short." in caption


def test_a_run_file_with_no_probabilities_and_no_power_is_described():
    trace = run(SHORT)
    del trace.about["plan"]["options"]["probability_power"]
    recent = ("leader", "probability", "deviation")
    cleanups = Table({key: c for key, c in trace["cleanups"].items() if key not in recent})
    older = Trace(trace.about, {**trace, "cleanups": cleanups})
    words = " ".join(all_words(older, step) for step in range(older.rows("steps")))
    assert "spent 15: no guarantee" in words
    assert not re.search("posterior|φᵖ", words)


@pytest.mark.parametrize(
    ("probability", "target", "text"),
    [(0.7999, 0.8, "0.79"), (0.8196, 0.8195, "0.8196"), (1.0, 0.8, "0.99"), (0.29, 0.5, "0.29")],
)
def test_a_probability_is_never_rounded_up_or_across_its_target(probability, target, text):
    assert format_probability(probability, target) == text


def test_a_power_is_named_beside_the_papers_and_an_allowance_is_the_points_own():
    trace = run(SHORT | {"options.probability_power": 6})
    caption, phases = describe_step(trace, 5)
    for text in (caption, phases[0][1]):
        assert re.search("π ∝ φᵖ.*p = 6.*paper has p = 1", text)
    words = " ".join(all_words(trace, step) for step in trace["draws"]["step"])
    assert "its own allowance" in words
    assert "U*" not in words


def test_the_answer_names_every_variable_in_the_typed_order():
    typed = ["price", "stock", "staff", "x10", "x1", "rent", "ads", "hours"]
    bounds = {name: [100 * i, 100 * i + 1] for i, name in enumerate(sorted(typed))}
    trace = run({"problem": {"formula": " + 2".join(typed), "bounds": bounds}, "budget": 60})
    pairs = re.findall(r"(\w+) = ([\d.]+)", describe_step(trace, trace.rows("steps") - 1)[0])
    assert [name for name, _ in pairs] == typed
    assert all(bounds[name][0] <= float(value) <= bounds[name][1] for name, value in pairs)
