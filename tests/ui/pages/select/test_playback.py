import re

import numpy as np
import pytest

from tests.studies.selection import make_experiment, run_to_end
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
