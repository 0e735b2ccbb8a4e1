"""Checks section 4.1's scores, mostly in edge cases."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from workbench.search.golden import scores


def test_equal_visits_give_every_region_the_full_space_score():
    proximity = scores.proximity(np.linspace(0, 1, 7)[:, None], 1, 2)
    assert_array_equal(scores.space_scores(proximity @ np.full(7, 3)), np.ones(7))
    assert_array_equal(scores.space_scores(np.zeros(3)), np.ones(3))


def test_equal_means_all_standardize_to_zero():
    assert_array_equal(scores.standardize(np.full(3, 7.0)), [0, 0, 0])


def test_a_failure_is_the_worst_and_does_not_stretch_the_scale():
    assert_array_equal(scores.standardize(np.array([2, np.inf, 6, 3])), [0, 1, 1, 0.25])
    assert_array_equal(scores.standardize(np.array([np.inf, np.inf])), [1, 1])


def test_proximity_falls_with_a_power_of_the_distance():
    # From the first centre the distances are 1 and 3: N = 4 × 1, 1, 1/9, or 36:9:1.
    proximity = scores.proximity(np.array([[0.0], [1.0], [3.0]]), 2, 4)
    assert_allclose(proximity[0], np.array([36, 9, 1]) / 46)
    assert_array_equal(proximity.argmax(axis=1), [0, 1, 2])


def test_negative_predictions_are_scaled_into_the_stated_range():
    # A runs from -10 to 10, so A′ = 0.2 + 0.8 (A + 10) / 20. The printed formula gives A′ < 0.
    lowest = scores.lowest_predictions(np.array([[-10.0, 4], [0, 5], [10, 10]]), 0.2, 1)
    assert_allclose(lowest, [0.2, 0.6, 1])
    assert_allclose(scores.metamodel_scores(lowest), [1, 1 / 3, 0.2])


def test_equal_predictions_give_every_region_the_full_metamodel_score():
    lowest = scores.lowest_predictions(np.full((3, 2), 5.0), 0.1, 1)
    assert_array_equal(scores.metamodel_scores(lowest), [1, 1, 1])


def test_the_anchor_is_the_best_unsaturated_point():
    merit, eligible = np.array([1, 0.6, 0.3, 0.9, 0]), np.array([False, True, True, False, True])
    quality, anchors = scores.quality_scores(merit, eligible, np.array([0, 0, 0, 1, 2]), 4)
    assert_array_equal(quality, [0.6, 0, 0, 0])
    assert_array_equal(anchors, [1, -1, 4, -1])


@pytest.mark.parametrize(("uniform", "region"), [(0, 0), (0.249, 0), (0.25, 1), (0.75, 2), (1, 2)])
def test_each_region_is_selected_by_an_interval_as_long_as_its_probability(uniform, region):
    assert scores.region_at(np.array([0.25, 0.5, 0.25]), uniform) == region
