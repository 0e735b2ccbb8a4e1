"""What holds in every iteration of the published method, whatever its options."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.support import PUBLISHED, bowl, finish_run, start_run
from workbench.metamodels import METAMODELS
from workbench.search.golden.regions import partition_from_columns
from workbench.search.golden.scores import Criterion
from workbench.search.initial import DESIGNS

OPTIONS = st.fixed_dictionaries(
    {
        "partition": st.sampled_from(["grid", "bisection", "voronoi", "cuts", "sites"]),
        "regions": st.integers(1, 30),
        "initial_design": st.sampled_from(list(DESIGNS)),
        "initial_points": st.integers(1, 8),
        "corners": st.booleans(),
        "metamodel": st.sampled_from(list(METAMODELS)),
        "metamodel_samples": st.integers(1, 5),
        "replications": st.integers(1, 2),
        "adaptation_rate": st.floats(0, 1),
        "space_decay": st.floats(0, 1),
        "min_coefficient": st.floats(0.001, 1 / 3),
        "max_coefficient": st.floats(1 / 3, 1),
        "saturation_radius": st.floats(0.001, 2),
        "saturation_limit": st.integers(1, 5),
        "spread": st.floats(1e-9, 10),
    }
)
SIMULATORS = [bowl, lambda x, rng: 0.1, lambda x, rng: np.nan if x[0] > 0.4 else bowl(x, rng)]


@settings(max_examples=40)
@given(OPTIONS, st.integers(1, 3), st.sampled_from(SIMULATORS), st.integers(0, 1000))
def test_scores_coefficients_and_points_stay_valid_in_every_iteration(
    options, dimension, simulator, seed
):
    run = start_run([(0, 1)] * dimension, method=PUBLISHED, options=options, budget=60, seed=seed)
    trace = finish_run(run, simulator)
    draws, x = trace["draws"], trace["points"]["x"]

    assert_allclose(draws["probability"].sum(axis=1), 1, rtol=1e-6)  # They are kept in 32 bits.
    assert draws["probability"].min() > 0
    for score in ("space", "quality", "metamodel"):
        assert 0 <= draws[score].min() <= draws[score].max() <= 1

    assert_allclose(draws["after"].sum(axis=1), 1, rtol=1e-12)
    assert options["min_coefficient"] <= draws["after"].min()
    assert draws["after"].max() <= options["max_coefficient"]
    assert_array_equal(draws["before"][1:], draws["after"][:-1])

    assert 0 <= x.min() <= x.max() <= 1
    stays_in_region = draws["criterion"] != Criterion.QUALITY
    region_of = partition_from_columns(dict(trace["regions"])).locate(x[draws["point"]])
    assert_array_equal(region_of[stays_in_region], draws["region"][stays_in_region])


@pytest.mark.parametrize("metamodel", METAMODELS)
def test_a_sharp_metamodel_score_leads_to_the_optimum(metamodel):
    # The disc covers an eighth of the box, so a half is four times the share of a uniform search.
    options = {
        "metamodel": metamodel, "metamodel_weight": 1e6, "adaptive": False, "best_prediction": 1e-3,
    }  # fmt: skip
    x = finish_run(start_run(method=PUBLISHED, options=options, budget=240))["points"]["x"]
    assert np.mean(np.linalg.norm(x - 0.3, axis=1) < 0.2) > 0.5


def test_the_metamodel_is_refitted_once_in_each_period():
    options = {"metamodel": "polynomial", "refit_period": 7, "max_iterations": 20}
    trace = finish_run(start_run(method=PUBLISHED, options=options))
    assert_array_equal(trace["metamodels"]["step"], [1, 8, 15])


def test_quality_steps_follow_the_users_covariance():
    covariance = 1e-4 * np.array([[1, 0.999999], [0.999999, 1]])
    options = {"metamodel": "polynomial", "covariance": covariance, "quality_weight": 8}
    trace = finish_run(start_run(method=PUBLISHED, options=options, budget=100))
    draws, x = trace["draws"], trace["points"]["x"]
    moves = (x[draws["point"]] - x[draws["reference"]])[draws["criterion"] == Criterion.QUALITY]
    assert abs(moves).max() > 0.005
    assert_allclose(moves[:, 0], moves[:, 1], atol=1e-4)  # Seven deviations of the difference.
