"""Sample sizes and weights, worked out from published constants."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.selection import run_on, sample
from workbench.selection.two_stage import stage_weights


def test_bechhofer_takes_the_published_size_and_looks_at_no_more():
    # The table has 498 for k = 3, p = 0.9 and δ/σ = 0.1. Design 0 has 2 more, which would win it.
    samples = [[1] * 498 + [-1e4] * 2, [0], [2]]
    params = {"alpha": 0.1, "delta": 0.2, "sigma": 2, "first_stage": 1}
    state, extra = run_on("bechhofer", samples, lambda design: design - 1, **params)
    assert (extra.tolist(), state.best) == ([0, 497, 497], 1)


def test_rinott_sample_sizes_follow_from_the_published_constant():
    # h(5, 0.9, 10) = 3.137, so h²/δ² = 39.36. Times S², that is 3.9, 39.4, 78.7, 157.4 and 0.
    samples = [sample(0, variance, 10) for variance in (0.1, 1, 2, 4, 0)]
    state, extra = run_on("rinott", samples, alpha=0.1, delta=0.5, first_stage=10)
    assert (10 + extra).tolist() == [10, 40, 79, 158, 10]
    assert state.needed == extra.sum()


def test_dudewicz_dalal_sizes_are_smaller_but_never_under_one_more():
    # h₁(5, 0.9, 20) = 2.747, so h₁²/δ² = 30.18. Rinott's 2.916 would give 35, 69 and 137.
    samples = [sample(0, variance, 20) for variance in (0.1, 1, 2, 4, 0)]
    _, extra = run_on("dudewicz-dalal", samples, alpha=0.1, delta=0.5, first_stage=20)
    assert (20 + extra).tolist() == [21, 31, 61, 121, 21]


@given(st.floats(1e-3, 1e3), st.floats(0.01, 10), st.integers(2, 30))
def test_the_weights_give_the_weighted_mean_a_variance_of_exactly_delta_over_h(s2, delta, n0):
    size = max(np.ceil(9 * s2 / delta**2), n0 + 1)
    w = stage_weights(3, np.array([s2]), delta, n0, np.array([size]))
    assert_allclose(s2 * (w**2 / n0 + (1 - w) ** 2 / (size - n0)), delta**2 / 9, rtol=1e-6)
    assert w >= n0 / size


def test_dudewicz_dalal_selects_by_the_weighted_mean():
    # h₁ = 2 at n₀ = 2 and p = 0.75. With S² = 2 and δ = 4, N = 3 and w = (2/3)(1 + √2.5) = 1.72.
    # The second design's last value has a weight of -0.72, so being high makes it win.
    state, _ = run_on("dudewicz-dalal", [[-1, 1]] * 2, lambda d: 3 * d, alpha=0.25, delta=4)
    assert (state.ledger.mean.tolist(), state.best) == ([0, 1], 1)


def test_nsgs_subtracts_delta_in_its_screen_and_keeps_the_original_k():
    # t(0.95^(1/7), 9) = 3.016 and S² = 1, so W - δ = 3.016 √0.2 - 0.5 = 0.849.
    # h(8, 0.95, 10) = 4.106, so N = ⌈4.106² / 0.25⌉ = 68.
    samples = [sample(mean, 1, 10) for mean in (0, 0.84, 0.86, 5, 5, 5, 5, 5)]
    state, extra = run_on("nsgs", samples, alpha=0.1, delta=0.5, first_stage=10)
    assert state.constant == pytest.approx(4.106, abs=0.002)
    assert extra.tolist() == [58, 58, 0, 0, 0, 0, 0, 0]
