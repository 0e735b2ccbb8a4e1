"""Checks the validation and the unit conversions of the published method's options."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support import PUBLISHED, start_run
from workbench.core.space import Space
from workbench.search.golden.published_options import PublishedOptions


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_coefficient": 0.34}, "options.min_coefficient must be .* not 0.34"),
        ({"max_coefficient": 0.33}, "options.max_coefficient must be .* not 0.33"),
        ({"quality_weight": 100}, "options.quality_weight gives starting coefficients"),
        ({"best_prediction": 1}, "options.best_prediction .* below worst_prediction"),
        ({"saturation_scale": [1]}, "options.saturation_scale must be 2 factors"),
        ({"saturation_scale": [1, 0]}, "options.saturation_scale must be 2 factors"),
        ({"covariance": [[1, 2], [2, 1]]}, "options.covariance .* positive definite"),
        ({"covariance": [[1, 0.5], [0, 1]]}, "options.covariance .* symmetric"),
        ({"covariance": [[1, 0], [1]]}, "options.covariance must be a square matrix"),
        ({"cuts": {"x3": [0.5]}}, "options.cuts: unknown variable 'x3'"),
        ({"cuts": {"x1": [1]}}, "options.cuts of x1 must lie between 0 and 1"),
        ({"cuts": {"x1": [0.5]}, "partition": "voronoi"}, "options.cuts need a partition of boxes"),
        ({"cuts": {"x1": [0.01]}, "regions": 1024}, "options.cuts make more than 1,024 regions"),
        ({"sites": [[0.5, 0.5]]}, "options.sites need partition 'voronoi'"),
        ({"sites": [[0.5, 2]], "partition": "sites"}, "options.sites must be .* inside the bounds"),
    ],
)
def test_options_that_cannot_work_are_refused_by_name(options, message):
    with pytest.raises(ValueError, match=message):
        start_run(method=PUBLISHED, options=options)


def test_shapes_in_the_users_units_are_carried_to_the_cube():
    space = Space(["a", "fixed", "b"], [0, 1, 0], [10, 1, 2])
    covariance = [[4, 0, 1], [0, 9, 0], [1, 0, 1]]
    options = PublishedOptions.parse(
        {"covariance": covariance, "saturation_radius": 0.1, "saturation_scale": np.arange(1, 4)}
    )
    factor = options.covariance_factor(space)
    assert_allclose(factor @ factor.T, [[4 / 100, 1 / 20], [1 / 20, 1 / 4]])
    assert_allclose(options.semi_axes(space), [0.1, 0.3])
