"""Checks the space-filling designs of a first population."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import kstest

from tests.support import PUBLISHED, finish_run, start_run
from workbench.search.initial import DESIGNS, corners, spread_points


def test_a_latin_hypercube_has_one_point_in_each_slice_of_each_variable():
    x = spread_points("latin", 13, 3, np.random.default_rng(0))
    assert_array_equal(np.sort(np.floor(13 * x), axis=0).T, [np.arange(13)] * 3)


def test_sixteen_sobol_points_fill_a_four_by_four_grid():
    x = spread_points("sobol", 16, 2, np.random.default_rng(0))
    assert len(np.unique(np.floor(4 * x), axis=0)) == 16


@pytest.mark.parametrize("design", DESIGNS)
def test_each_design_is_uniform_at_any_size(design):
    rng = np.random.default_rng(0)
    assert spread_points(design, 1, 3, rng).shape == (1, 3)
    x = spread_points(design, 10_000, 2, rng)
    assert x.shape == (10_000, 2)
    assert kstest(x, "uniform").pvalue.min() > 0.01


def test_many_variables_get_thirty_two_different_corners():
    x = corners(20, np.random.default_rng(0))
    assert np.unique(x, axis=0).shape == (32, 20)
    assert set(x.ravel()) == {0, 1}


def test_the_first_population_can_include_the_exact_corners():
    bounds, options = [(0.1, 0.7), (-3, 0.3)], {"initial_points": 3, "corners": True}
    points = finish_run(start_run(bounds, method=PUBLISHED, options=options, budget=20))["points"]
    first = points["x"][points["step"] == 0]
    assert len(first) == 7
    assert set(map(tuple, first[3:])) == set(product(*bounds))
