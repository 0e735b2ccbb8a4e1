import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.support import run_procedure_on
from workbench.selection import ocba


@pytest.mark.parametrize("scale", [1, 1e-12, 1e12])
def test_worked_example(scale):
    # r = S² / gap² = 1, 9/4, 1, 1/4, and r_b = 1 × √(1 + 9/16 + 1/9 + 1/64) = 1.299706.
    # They add up to 5.799706.
    means, deviations = scale * np.arange(1.0, 6), scale * np.array([1, 1, 3, 3, 2])
    expected = [0.224099, 0.172423, 0.387951, 0.172423, 0.043106]
    assert_allclose(ocba.optimal_shares(means, deviations**2), expected, atol=5e-7)


def test_a_design_over_its_part_is_frozen_and_the_rest_is_shared():
    # Of 40 the last would get 8, but has 20. The other 20 go 5 to 3, as 12.5 and 7.5.
    # With 21 they are 13.125 and 7.875, and the larger remainder is rounded up.
    more = ocba.allocate(np.array([0.5, 0.3, 0.2]), np.array([2, 2, 20]), 17)
    assert_array_equal(more, [11, 6, 0])


DESIGNS = st.tuples(
    st.sampled_from([0, 1e-9, 1, 2, 1e100]),
    st.sampled_from([0, 1e-30, 1, 1e200]),
    st.integers(1, 50),
)


@given(st.lists(DESIGNS, min_size=1, max_size=8), st.integers(1, 1000))
def test_the_increment_is_met_exactly_despite_ties_and_zero_variances(designs, increment):
    means, variances, counts = np.array(designs, dtype=float).T
    more = ocba.allocate(ocba.optimal_shares(means, variances), counts.astype(int), increment)
    assert more.min() >= 0
    assert more.sum() == increment


def test_an_allowance_too_small_for_a_procedure_goes_to_the_close_contenders():
    rng, means = np.random.default_rng(0), np.array([0, 0.2, 30, 40])
    samples = rng.normal(means[:, None], 1, (4, 3))
    _, given = run_procedure_on(
        "rinott", samples, lambda design: rng.normal(means[design]), delta=1e-3, allowance=103
    )
    assert given[:2].sum() == given.sum() == 103
    assert given[:2].min() > 30
