"""Sample-path optimization: its fixed sample, and how the sample grows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench
from tests.support import SQUARE, RecordingSimulator, bowl, true_bowl
from workbench.core.streams import Streams


def solve(function, bounds=SQUARE, budget=300, **keywords):
    keywords |= {"method": "sample-path", "budget": budget, "seed": 1}
    return workbench.minimize(function, bounds, **keywords)


def test_it_finds_the_minimum_of_the_sample_average():
    # The average of (x - demand)² over a fixed sample is least at the sample's mean.
    demands = [Streams(1).replication(j).uniform(0.2, 0.8) for j in range(5)]
    options = {"sample": 5, "restarts": 0, "opening": 0, "final_replications": 0}
    options |= {"sample_growth": 10}
    result = solve(lambda x, rng: (x[0] - rng.uniform(0.2, 0.8)) ** 2, [(0, 1)], options=options)
    observations, steps = result.trace["observations"], result.trace["steps"]
    grown = observations["step"][np.argmax(observations["count"] > 5)]
    assert steps["x"][grown - 1, 0] == pytest.approx(np.mean(demands), abs=0.0125)  # Half a step


def test_a_growing_sample_leads_to_the_newsvendors_quantile():
    # Shortage costs 3 and surplus 1, so the best stock is the demand's 75% quantile. A sample of
    # 64 estimates that with a standard error of 0.054.
    def cost(x, rng):
        short = rng.random() - x[0]
        return max(3 * short, -short)

    result = solve(cost, [(0, 1)], budget=1200)
    assert result.trace["observations"]["count"].max() >= 64
    assert result.x[0] == pytest.approx(0.75, abs=0.11)


def test_noise_that_is_only_added_cancels_out():
    assert true_bowl(solve(lambda x, rng: true_bowl(x) + 100 * rng.normal()).x) < 1e-4


def test_a_design_gets_no_more_replications_than_the_sample_size():
    counted = RecordingSimulator()
    options = {"sample": 3, "final_replications": 0}
    trace = solve(counted, [(0, 5)] * 2, integrality=True, options=options).trace
    notes, observations = trace["notes"], trace["observations"]
    growing = [text.startswith("The sample grows") for text in trace.about["sentences"]]
    grown = notes["step"][notes["sentence"] == growing.index(True)]
    assert len(grown) > 2
    assert (
        observations["count"] <= 3 * 2 ** grown.searchsorted(observations["step"], "right")
    ).all()


def test_the_sample_grows_past_a_stream_that_always_fails():
    first = Streams(1).replication(0).random()
    with pytest.warns(UserWarning, match="NaN"):
        result = solve(lambda x, rng: np.nan if rng.random() == first else bowl(x, rng))
    assert_allclose(result.x, 0.3, atol=0.03)


def test_independent_random_numbers_are_refused():
    with pytest.raises(ValueError, match=r"options\.common_random_numbers must be true.*fixed"):
        solve(bowl, options={"common_random_numbers": False})
