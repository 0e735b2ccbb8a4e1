"""The ledger's running means and variances, failures and best point."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.support import ledger_of


@pytest.mark.parametrize("offset", [0, 1e9])
def test_means_and_variances_keep_their_digits_under_a_large_offset(offset):
    # The squared deviations add up to 2, 8 and 0, on 2, 1 and 0 degrees of freedom.
    ledger = ledger_of([offset + np.array(values) for values in ([1, 2, 3], [4, 8], [5])])
    assert_allclose(ledger.mean - offset, [2, 6, 5])
    assert_allclose(ledger.variance, [1, 8, 0])
    assert ledger.pooled_variance == pytest.approx(10 / 3)


@pytest.mark.parametrize("failure", [np.nan, np.inf, -np.inf, -1e200])
def test_a_failure_enters_no_mean(failure):
    ledger = ledger_of([[1, failure, 3], [failure]])
    assert (ledger.count.tolist(), ledger.mean.tolist()) == ([2, 0], [2, np.inf])
    assert ledger.failures == 2


def test_a_repeated_point_is_one_design():
    ledger = ledger_of([[1], [7], [3]], x=[[0.5], [0.6], [0.5]])
    assert_array_equal(ledger.mean, [2, 7])


@pytest.mark.parametrize("count", [10, 1000])
def test_near_a_failure_means_nearer_to_it_than_to_any_good_point(count):
    x = np.linspace(0, 1, count)
    assert_array_equal(ledger_of([[1], [np.nan]]).near_failure(x[:, None]), x > 0.5)


def test_many_values_at_once_are_recorded_as_one_by_one():
    values = 1e9 + np.random.default_rng(0).normal(size=50)
    values[7] = np.nan
    single, bulk = ledger_of([values]), ledger_of([[]])
    for chunk in (values[:1], values[1:1], values[1:20], values[20:]):
        bulk.record_many(0, chunk)
    assert (bulk.values, bulk.failures, bulk.pooled_dof) == (single.values, 1, 48)
    assert bulk.mean[0] == pytest.approx(np.nanmean(values), abs=1e-6)
    assert (
        bulk.variance[0] == bulk.pooled_variance == pytest.approx(np.nanvar(values, ddof=1), 1e-6)
    )


@given(st.lists(st.tuples(st.integers(0, 4), st.sampled_from([0, 1, 2, 3, np.nan])), max_size=30))
def test_the_best_is_always_the_first_lowest_mean(observations):
    ledger = ledger_of([[]] * 5)
    for point, value in observations:
        ledger.record(point, value)
        assert ledger.best == ledger.mean.argmin()
