"""Subset selection and ordinal optimization."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.selection import run_on, sample
from workbench.selection.subsets import blind_pick_alignment


def test_with_a_known_deviation_gupta_has_bechhofers_constant():
    # Z(3, 0.95) = 1.916, and σ √(2/n) = 1.
    state = run_on("gupta", [[0, 0], [1.91, 1.91], [1.92, 1.92]], sigma=1)[0]
    assert state.survivors.tolist() == [0, 1]


def test_the_extended_screen_spends_all_of_alpha_on_the_screen():
    # 1 - α = 0.75², so t = 1 for two observations: W = √(1 + 1) = 1.414.
    samples = [[-1, 1], [0.41, 2.41], [0.42, 2.42]]
    assert run_on("extended-screen", samples, alpha=1 - 0.75**2)[0].survivors.tolist() == [0, 1]


def test_a_blind_pick_is_hypergeometric():
    sizes = np.arange(1, 201)
    assert_allclose(blind_pick_alignment(200, 12), stats.hypergeom(200, 12, sizes).sf(0))


def test_ordinal_keeps_as_many_as_a_blind_pick_needs():
    # Of 1,000 designs, 57 picked blindly are the fewest that hold one of the best 50 with 95%.
    samples = [[mean] for mean in range(1000)]
    state, _ = run_on("ordinal", samples, first_stage=1, good=50)
    assert stats.hypergeom(1000, 50, 56).sf(0) < 0.95 <= stats.hypergeom(1000, 50, 57).sf(0)
    assert state.survivors.tolist() == list(range(57))


def test_the_alignment_estimate_for_two_designs_is_the_normal_probability():
    # With 1,000 observations the posterior is normal: Φ(1) = 0.841. 2,000 draws err by 0.008.
    samples = [sample(mean, 500, 1000) for mean in (0, 1)]
    state, _ = run_on("ordinal", samples, first_stage=1000, good=1, keep=1)
    assert state.estimated_pcs == pytest.approx(0.841, abs=0.025)
