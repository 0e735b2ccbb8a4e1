"""What every metamodel must do."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from workbench.core.arrays import one_blas_thread
from workbench.metamodels import METAMODELS
from workbench.metamodels.protocol import thinned_indices

pytestmark = pytest.mark.parametrize("model_class", METAMODELS.values(), ids=list(METAMODELS))


@pytest.fixture(autouse=True)
def single_threaded():
    with one_blas_thread():
        yield


def smooth(x):
    """Returns values with a mean near 0 and a deviation near 1, like standardized means."""
    return np.sqrt(2 / x.shape[1]) * np.cos(np.pi * x).sum(axis=1)


def fitted(model_class, x, y, counts=None):
    model = model_class(x.shape[1], np.random.default_rng(0))
    return model.fit(x, y, np.ones(len(y), dtype=int) if counts is None else counts)


@pytest.mark.parametrize("dimension", [1, 2, 4])
def test_a_metamodel_predicts_new_points_better_than_an_observation_would(model_class, dimension):
    rng = np.random.default_rng(1)
    x, new = rng.random((2, 150, dimension))
    fit = fitted(model_class, x, smooth(x) + rng.normal(0, 0.3, 150))
    assert np.sqrt(np.mean((model_class.predict(fit, new) - smooth(new)) ** 2)) < 0.3


def test_means_of_many_replications_get_more_weight(model_class):
    # At each place a mean of 100 says f and a mean of 1 says f + 1. Unweighted, the bias is 0.5.
    x = np.linspace(0, 1, 20).repeat(2)[:, None]
    fit = fitted(model_class, x, smooth(x) + np.tile([0, 1], 20), np.tile([100, 1], 20))
    assert_allclose(model_class.predict(fit, x), smooth(x), atol=0.15)


@pytest.mark.parametrize("shape", [(1, 1), (1, 3), (2, 20), (30, 2)])
def test_few_or_coinciding_points_with_one_value_give_that_value(model_class, shape):
    fit = fitted(model_class, np.full(shape, 0.5), np.zeros(shape[0]))
    assert_allclose(
        model_class.predict(fit, np.random.default_rng(1).random((5, shape[1]))), 0, atol=0.1
    )


def test_a_fit_is_a_repeatable_flat_array_that_later_fits_leave_alone(model_class):
    x, counts = np.random.default_rng(1).random((30, 2)), np.ones(30, dtype=int)
    y, model = smooth(x), model_class(2, np.random.default_rng(0))
    for array in (x, y, counts):
        array.flags.writeable = False
    fit = model.fit(x, y, counts)
    model.fit(x, -y, counts)
    assert fit.ndim == 1
    assert_array_equal(fit, fitted(model_class, x, y))


def test_thinning_to_max_points_spans_the_whole_run(model_class):
    subset = thinned_indices(10_000, model_class.max_points)
    assert (len(set(subset)), subset[0], subset[-1]) == (model_class.max_points, 0, 9999)
    assert_array_equal(thinned_indices(5, model_class.max_points), np.arange(5))
