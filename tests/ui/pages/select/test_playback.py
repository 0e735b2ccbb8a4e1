import re

import numpy as np
import pytest

from tests.studies.selection import make_experiment, run_to_end
from workbench.selection.posterior import probability_of_good_selection
from workbench.selection.registry import PROCEDURES
from workbench.studies.selection.recording import record_experiment
from workbench.ui.pages.select.playback import playback_message

SETTINGS = [{"k": 4}, {"k": 2, "gap": 0, "deviation": 0}, {"k": 3, "gap": 0.1, "budget": 35}]


@pytest.mark.parametrize("settings", SETTINGS, ids=["usual", "ties", "short"])
@pytest.mark.parametrize("procedure", PROCEDURES)
def test_every_procedure_is_recorded_and_captioned(procedure, settings):
    trace = run_to_end(record_experiment(make_experiment(procedure, **settings)))
    message, steps = playback_message(trace), trace["steps"]
    assert len(message["story"]) == steps.rows >= 9
    assert (np.diff(steps["count"], axis=0) >= 0).all()
    assert not re.search(r"\b(nan|inf|None)\b|[dD]esign 0", " ".join(message["story"]))
    assert re.search(r"(Right|Wrong) this time", message["story"][-1])
    low, high = message["info"]["range"]
    assert low < steps["mean"][-1].min() <= steps["mean"][-1].max() < high


def test_a_wrong_pick_is_called_wrong():
    settings = {"designs": "own", "means": [0.001, 0], "budget": 20}
    experiments = [make_experiment("equal", seed=seed, **settings) for seed in range(8)]
    traces = [run_to_end(record_experiment(experiment)) for experiment in experiments]
    endings = {playback_message(trace)["story"][-1] for trace in traces}
    assert {(ending[:20], ending.partition("guarantee. ")[2]) for ending in endings} == {
        ("The pick is design 2", "Right this time: design 2 is in truth the best."),
        (
            "The pick is design 1",
            "Wrong this time: design 1 is in truth number 2, 0.001 behind design 2.",
        ),
    }


@pytest.mark.parametrize("settings", [{"k": 4}, {"deviation": 0}, {"gap": 0.1, "budget": 130}])
def test_the_posterior_procedure_plots_and_tells_its_own_probability(settings):
    experiment = make_experiment("posterior", **settings)
    message = playback_message(run_to_end(record_experiment(experiment)))
    state = experiment.options.initial_state(experiment.designs.k)
    run_to_end(experiment.run(state))
    info, story = message["info"], message["story"]
    assert (info["detail"], info["aim"]) == ("posterior", 0.95)
    assert not re.search("guarantee|confidence|it is the best", f"{story} {info}")
    if not experiment.designs.rms_deviation:
        assert np.isnan(message["steps"]["evidence"]).all()
        assert "there is no posterior probability" in story[-1]
        return
    probability = probability_of_good_selection(state.ledger, state.designs, state.params.delta)
    assert message["steps"]["evidence"][-1] == pytest.approx(probability)
    assert 0 <= probability - float(info["posteriors"][-1]) < 0.001
    assert f"After {state.spent} replications" in story[-1]
    assert f"posterior probability {info['posteriors'][-1]}" in story[-1]
    assert ("the budget ran out" in story[-1]) == bool(state.shortfall) == ("budget" in settings)


def test_a_pick_among_ties_is_not_called_the_best():
    def ending(**settings):
        trace = run_to_end(record_experiment(make_experiment("equal", **settings)))
        return playback_message(trace)["story"][-1]

    assert ending(gap=0).endswith("all tie, so no pick could be wrong.")
    assert ending(designs="own", means=[0, 0, 9]).endswith("is in truth tied for the best.")
