"""OCBA, its dual, equal allocation, and Chick and Inoue's rules."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

from tests.selection import run_on, sample
from workbench.selection.allocation import (
    allocate,
    approximate_pcs,
    ocba_shares,
    value_of_information_rule,
)


@pytest.mark.parametrize("scale", [1, 1e-12, 1e12])
def test_ocba_shares_match_a_worked_example_at_any_scale(scale):
    # r = S² / gap² = 1, 9/4, 1, 1/4, and r_b = 1 × √(1 + 9/16 + 1/9 + 1/64) = 1.299706.
    # They add up to 5.799706.
    means, deviations = scale * np.arange(1.0, 6), scale * np.array([1, 1, 3, 3, 2])
    expected = [0.224099, 0.172423, 0.387951, 0.172423, 0.043106]
    assert_allclose(ocba_shares(means, deviations**2), expected, atol=5e-7)


def test_a_design_over_its_share_is_frozen_and_the_others_split_the_increment():
    # Of 40 the last would get 8, but has 20. The other 20 go 5 to 3, as 12.5 and 7.5.
    # With 21 they are 13.125 and 7.875, and the larger remainder is rounded up.
    extra = allocate(np.array([0.5, 0.3, 0.2]), np.array([2, 2, 20]), 17)
    assert_array_equal(extra, [11, 6, 0])


DESIGNS = st.tuples(
    st.sampled_from([0, 1e-9, 1, 2, 1e100]),
    st.sampled_from([0, 1e-30, 1, 1e200]),
    st.integers(1, 50),
)


@given(st.lists(DESIGNS, min_size=1, max_size=8), st.integers(1, 1000))
def test_ocba_spends_the_increment_exactly_despite_ties_and_zero_variances(designs, increment):
    means, variances, counts = np.array(designs, dtype=float).T
    extra = allocate(ocba_shares(means, variances), counts.astype(int), increment)
    assert extra.min() >= 0
    assert extra.sum() == increment


def test_a_budget_too_small_for_a_procedure_goes_to_the_close_contenders():
    rng, means = np.random.default_rng(0), np.array([0, 0.2, 30, 40])
    samples = rng.normal(means[:, None], 1, (4, 3))
    _, extra = run_on(
        "rinott", samples, lambda design: rng.normal(means[design]), delta=1e-3, budget=103
    )
    assert extra[:2].sum() == extra.sum() == 103
    assert extra[:2].min() > 30


def test_the_approximate_pcs_matches_the_worked_example():
    means, variances = np.arange(1.0, 6), np.array([1, 1, 9, 9, 4.0])
    for shares, expected in ((ocba_shares(means, variances), 0.9990), (np.full(5, 0.2), 0.9969)):
        assert approximate_pcs(means, variances, 100 * shares) == pytest.approx(expected, abs=5e-5)


def test_equal_allocation_evens_out_the_totals():
    _, extra = run_on("equal", [[0] * 2, [1] * 6, [2] * 30], budget=12)
    assert extra.tolist() == [8, 4, 0]


@pytest.mark.parametrize("linear", [False, True])
def test_chick_and_inoue_maximize_the_value_of_information(linear):
    # The rule is a large-budget limit, so it is compared with a direct maximization at B = 4,000.
    means, variances, n, budget = np.array([0, 0.3, 0.5, 0.8]), np.array([1, 2, 1, 3.0]), 10, 4000
    v = variances / n
    dof, gaps = (v[1:] + v[0]) ** 2 / ((v[1:] ** 2 + v[0] ** 2) / (n - 1)), means[1:]

    def negative_value(logits):
        extra = budget * np.exp(logits) / np.exp(logits).sum()
        shift = variances * extra / (n * (n + extra))  # The variance of each posterior mean.
        scale = np.sqrt(shift[1:] + shift[0])
        z, t = gaps / scale, stats.t(dof)
        loss = (dof + z**2) / (dof - 1) * t.pdf(z) - z * t.sf(z)
        return -np.sum(scale * loss if linear else t.sf(z))

    options = {"xatol": 1e-4, "fatol": 1e-14}
    logits = optimize.minimize(negative_value, np.zeros(4), method="Nelder-Mead", options=options).x
    direct = budget * np.exp(logits) / np.exp(logits).sum()
    assert_allclose(
        value_of_information_rule(linear, means, variances, np.full(4, n), budget),
        direct,
        rtol=0.02,
    )


@pytest.mark.parametrize("linear", [False, True])
def test_chick_and_inoue_give_nothing_to_a_design_over_its_share(linear):
    extra = value_of_information_rule(
        linear, np.array([0, 0.2, 0.2, 9]), np.ones(4), np.array([500, 5, 5, 5]), 20
    )
    assert extra.tolist() == [0, 10, 10, 0]


@given(st.lists(DESIGNS, min_size=2, max_size=8), st.integers(1, 1000), st.booleans())
def test_chick_and_inoue_spend_the_increment_despite_ties_and_zero_variances(
    designs, increment, linear
):
    means, variances, counts = np.array(designs, dtype=float).T
    extra = value_of_information_rule(linear, means, variances, counts.astype(int) + 2, increment)
    assert (extra.min() >= 0, extra.sum()) == (True, increment)


def test_ocbas_dual_stops_as_soon_as_its_target_is_met():
    # Further values equal the means, so S² = 9 / (n - 1). The totals go 20, 21, 23, 25, 27, 29.
    # At 14 and 13, z = 0.5 / √(9/182 + 9/156) = 1.528. At 15 and 14 it is 1.6457, just enough.
    samples = [sample(mean, 1, 10) for mean in (0, 0.5)]
    state, _ = run_on("ocba-dual", samples, lambda design: design / 2, delta=1e-3)
    assert sorted(state.ledger.count) == [14, 15]
    assert state.estimated_pcs == pytest.approx(stats.norm.cdf(1.6457), abs=1e-5)
