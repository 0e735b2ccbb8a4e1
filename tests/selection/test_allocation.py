"""Allocation rules and ordinal optimization."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

from tests.selection.test_ocba import DESIGNS
from tests.selection.test_two_stage import sample
from tests.support import run_procedure_on
from workbench.selection import ocba
from workbench.selection.allocation import approximate_pcs, value_of_information_rule
from workbench.selection.ordinal import blind_pick_alignment


def test_the_approximate_pcs_of_ocbas_worked_example():
    means, variances = np.arange(1.0, 6), np.array([1, 1, 9, 9, 4.0])
    for parts, expected in (
        (ocba.optimal_shares(means, variances), 0.9990),
        (np.full(5, 0.2), 0.9969),
    ):
        assert approximate_pcs(means, variances, 100 * parts) == pytest.approx(expected, abs=5e-5)


def test_equal_allocation_evens_out_the_totals():
    assert run_procedure_on("equal", [[0] * 2, [1] * 6, [2] * 30], allowance=12)[1].tolist() == [
        8,
        4,
        0,
    ]


@pytest.mark.parametrize("linear", [False, True])
def test_chick_and_inoue_maximize_the_value_of_information(linear):
    # The rule is a large-budget limit, so it is compared with a direct maximization at B = 4,000.
    means, variances, n, extra = np.array([0, 0.3, 0.5, 0.8]), np.array([1, 2, 1, 3.0]), 10, 4000
    v = variances / n
    freedom, gaps = (v[1:] + v[0]) ** 2 / ((v[1:] ** 2 + v[0] ** 2) / (n - 1)), means[1:]

    def worth(logits):
        more = extra * np.exp(logits) / np.exp(logits).sum()
        shift = variances * more / (n * (n + more))  # The variance of each posterior mean.
        scale = np.sqrt(shift[1:] + shift[0])
        z, t = gaps / scale, stats.t(freedom)
        loss = (freedom + z**2) / (freedom - 1) * t.pdf(z) - z * t.sf(z)
        return -np.sum(scale * loss if linear else t.sf(z))

    options = {"xatol": 1e-4, "fatol": 1e-14}
    logits = optimize.minimize(worth, np.zeros(4), method="Nelder-Mead", options=options).x
    direct = extra * np.exp(logits) / np.exp(logits).sum()
    assert_allclose(
        value_of_information_rule(linear, means, variances, np.full(4, n), extra), direct, rtol=0.02
    )


@pytest.mark.parametrize("linear", [False, True])
def test_a_design_with_more_than_its_part_gets_nothing(linear):
    more = value_of_information_rule(
        linear, np.array([0, 0.2, 0.2, 9]), np.ones(4), np.array([500, 5, 5, 5]), 20
    )
    assert more.tolist() == [0, 10, 10, 0]


@given(st.lists(DESIGNS, min_size=2, max_size=8), st.integers(1, 1000), st.booleans())
def test_the_increment_is_met_despite_ties_and_zero_variances(designs, increment, linear):
    means, variances, counts = np.array(designs, dtype=float).T
    more = value_of_information_rule(linear, means, variances, counts.astype(int) + 2, increment)
    assert (more.min() >= 0, more.sum()) == (True, increment)


def test_ocbas_dual_stops_as_soon_as_its_target_is_met():
    # Further values equal the means, so S² = 9 / (n - 1). The totals go 20, 21, 23, 25, 27, 29.
    # At 14 and 13, z = 0.5 / √(9/182 + 9/156) = 1.528. At 15 and 14 it is 1.6457, just enough.
    samples = [sample(mean, 1, 10) for mean in (0, 0.5)]
    contest, _ = run_procedure_on("ocba-dual", samples, lambda design: design / 2, delta=1e-3)
    assert sorted(contest.ledger.count) == [14, 15]
    assert contest.estimated_pcs == pytest.approx(stats.norm.cdf(1.6457), abs=1e-5)


def test_a_blind_pick_is_hypergeometric():
    sizes = np.arange(1, 201)
    assert_allclose(blind_pick_alignment(200, 12), stats.hypergeom(200, 12, sizes).sf(0))


def test_ordinal_keeps_as_many_as_a_blind_pick_needs():
    # Of 1,000 designs, 57 picked blindly are the fewest that hold one of the best 50 with 95%.
    samples = [[mean] for mean in range(1000)]
    contest, _ = run_procedure_on("ordinal", samples, first_stage=1, good=50)
    assert stats.hypergeom(1000, 50, 56).sf(0) < 0.95 <= stats.hypergeom(1000, 50, 57).sf(0)
    assert contest.alive.tolist() == list(range(57))


def test_the_alignment_estimate_for_two_designs():
    # With 1,000 observations the posterior is normal: Φ(1) = 0.841. 2,000 draws err by 0.008.
    samples = [sample(mean, 500, 1000) for mean in (0, 1)]
    contest, _ = run_procedure_on("ordinal", samples, first_stage=1000, good=1, keep=1)
    assert contest.estimated_pcs == pytest.approx(0.841, abs=0.025)
