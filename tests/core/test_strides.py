"""`Run.finish` takes random search in strides. The run must be the one made step by step."""

import pytest
from numpy.testing import assert_allclose

from workbench.core.recorder import TraceRecorder
from workbench.scenarios.scenario import Scenario


@pytest.mark.parametrize(
    ("settings", "strides"),
    [
        ({}, 1),
        ({"selection": {"period": 30}}, 3),
        ({"problem": "two-hills", "selection": {"period": 40, "procedure": "kn"}}, 3),
        ({"options": {"replications": 1, "max_iterations": 50}, "certify": 2}, 1),
        (
            {
                "options": {"replications": 5},
                "noise": {"shape": "heavy-tailed", "growth": "growing"},
            },
            1,
        ),
        ({"problem": "plateau", "noise": 0}, 1),
        ({"options": {"max_stalled": 30}}, 0),
        ({"options": {"batch": 2}}, 0),
        ({"problem": "terraces"}, 0),
        ({"method": "golden-region-published"}, 0),
    ],
)
def test_strides_give_the_same_trace_as_single_steps(settings, strides, monkeypatch):
    scenario, taken, stride = (
        Scenario.parse({"method": "random", "budget": 201} | settings),
        [],
        TraceRecorder.add_stride,
    )
    monkeypatch.setattr(TraceRecorder, "add_stride", lambda *row: taken.append(stride(*row)))
    (strided, problem), (stepwise, _) = scenario.start(), scenario.start()
    strided.finish(problem)
    while not stepwise.done:
        stepwise.advance(problem)
    assert len(taken) == strides
    assert (strided.trace.about, set(strided.trace)) == (stepwise.trace.about, set(stepwise.trace))
    for name, table in stepwise.trace.items():
        for key, column in table.items():  # NumPy may round an array's last digit differently.
            assert_allclose(strided.trace[name][key], column, rtol=1e-9, strict=True)
