"""Checks section 4.3's coefficient updates against worked examples."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from workbench.search.golden.coefficients import relative_improvement, shift
from workbench.search.golden.scores import Criterion

SPACE, QUALITY, METAMODEL = Criterion


@pytest.mark.parametrize(
    ("new", "reference", "expected"),
    [(0.1, 0.4, 0.75), (0, 0.4, 1), (0.4, 0.4, 0), (0.5, 0.4, -0.25), (1, 0.4, -1), (0.1, 0, -1),
     (0, 0, 0)],
)  # fmt: skip
def test_relative_improvement_is_the_ratio_limited_to_one(new, reference, expected):
    assert relative_improvement(new, reference) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("criterion", "rate", "expected"),
    [
        # 1a: Δq = 0.5 (0.8 - 0.3) = 0.25, taken as the slack above δ_L, 0.4 to 0.1.
        (QUALITY, 0.5, [0.3, 0.55, 0.15]),
        # 1b: Δq = -0.45 (0.3 - 0.1) = -0.09, given as the slack below δ_U, 0.3 to 0.6.
        (QUALITY, -0.45, [0.53, 0.21, 0.26]),
        # 2: Δm = 0.5 (0.8 - 0.2) = 0.3, taken 0.4 to 0.2.
        (METAMODEL, 0.5, [0.3, 0.2, 0.5]),
        # 3: Δs = -0.275 (0.5 - 0.1) = -0.11, given 0.5 to 0.6.
        (SPACE, -0.275, [0.39, 0.35, 0.26]),
    ],
)
def test_the_other_two_move_the_opposite_way(criterion, rate, expected):
    assert_allclose(shift(np.array([0.5, 0.3, 0.2]), criterion, rate, 0.1, 0.8), expected)


def test_a_gain_is_limited_to_what_the_others_can_give():
    # q wants 0.9 - 0.5 = 0.4, but only 0.1 + 0 lies above δ_L = 0.2.
    assert_allclose(shift(np.array([0.3, 0.5, 0.2]), QUALITY, 1, 0.2, 0.9), [0.2, 0.6, 0.2])


def test_a_loss_is_limited_to_what_the_others_can_take():
    # s would lose 0.3 - 0.1 = 0.2, but only 0.05 + 0.05 lies below δ_U = 0.4.
    assert_allclose(shift(np.array([0.3, 0.35, 0.35]), SPACE, -1, 0.1, 0.4), [0.2, 0.4, 0.4])


@pytest.mark.parametrize("rate", [-1, 1])
def test_coefficients_without_slack_do_not_change(rate):
    assert_allclose(shift(np.full(3, 1 / 3), QUALITY, rate, 1 / 3, 1 / 3), [1 / 3] * 3)
    assert_allclose(shift(np.array([0.2, 0.6, 0.2]), QUALITY, 1, 0.2, 0.9), [0.2, 0.6, 0.2])


@given(
    st.floats(1e-6, 1 / 3),
    st.floats(1 / 3, 1),
    st.lists(st.tuples(st.sampled_from(Criterion), st.floats(-1, 1)), min_size=1, max_size=20),
)
def test_coefficients_add_up_to_one_within_their_bounds(low, high, moves):
    coefficients = np.full(3, 1 / 3)
    for criterion, rate in moves:
        coefficients = shift(coefficients, criterion, rate, low, high)
        assert coefficients.sum() == pytest.approx(1, abs=1e-12)
        assert low <= coefficients.min() <= coefficients.max() <= high
