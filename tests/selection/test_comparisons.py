"""Subsets and multiple comparisons, against SciPy and against tables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.selection.test_two_stage import sample
from tests.support import run_procedure_on
from workbench.selection.constants import dunnett

RNG = np.random.default_rng(3)
UNEQUAL = [RNG.normal(mean, 1, size) for mean, size in ((0, 6), (0.5, 9), (3, 4), (1, 9))]


def test_mca_is_tukey_kramer():
    theirs = stats.tukey_hsd(*UNEQUAL).confidence_interval(0.95)
    intervals = run_procedure_on("mca", UNEQUAL)[0].intervals
    apart = ~np.eye(4, dtype=bool)
    assert_allclose(intervals[apart], np.stack([theirs.low, theirs.high], -1)[apart], atol=1e-6)


def test_mcc_is_dunnetts_test():
    # SciPy finds its constant by simulation, to about three digits.
    others = [UNEQUAL[0], *UNEQUAL[2:]]
    theirs = stats.dunnett(*others, control=UNEQUAL[1], rng=0).confidence_interval(0.95)
    contest = run_procedure_on("mcc", UNEQUAL, control=1)[0]
    assert_allclose(contest.intervals[[0, 2, 3]].T, [theirs.low, theirs.high], atol=0.01)
    assert (contest.intervals[1].tolist(), contest.alive.tolist()) == ([0, 0], [0, 1, 3])


def test_mcb_and_guptas_subset_on_paper():
    # k = 5 and n = 5 give ν = 20 and d = 2.30, so with S² = 2.5 the whisker is 2.30 × 1.
    samples = [sample(mean, 2.5, 5) for mean in (0, 1, 2.28, 2.33, 9)]
    mcb, gupta = (run_procedure_on(name, samples)[0] for name in ("mcb", "gupta"))
    expected = [[-3.3, 1.3], [-1.3, 3.3], [-0.02, 4.58], [0, 4.63], [0, 11.3]]
    assert_allclose(mcb.intervals, expected, atol=0.006)
    assert mcb.alive.tolist() == gupta.alive.tolist() == [0, 1, 2]


def test_mcb_declares_a_clear_winner_by_an_upper_end_of_0():
    contest = run_procedure_on("mcb", [sample(mean, 1, 5) for mean in (9, 0, 8)])[0]
    assert (contest.intervals[1, 1], contest.alive.tolist()) == (0, [1])


def test_with_a_known_deviation_gupta_has_bechhofers_constant():
    # Z(3, 0.95) = 1.916, and σ √(2/n) = 1.
    contest = run_procedure_on("gupta", [[0, 0], [1.91, 1.91], [1.92, 1.92]], sigma=1)[0]
    assert contest.alive.tolist() == [0, 1]


def test_very_mixed_sizes_get_a_slightly_larger_constant():
    exact, bound = (
        dunnett(9, (7, 8, 9, 9, 10), 30, 0.05, 1),
        dunnett(9, (7, 8, 9, 10, 11), 30, 0.05, 1),
    )
    assert bound == pytest.approx(stats.t.ppf(0.95**0.2, 30))
    assert exact < bound < 1.06 * exact


def test_the_extended_screen_spends_all_of_alpha_on_the_screen():
    # 1 - α = 0.75², so t = 1 for two observations: W = √(1 + 1) = 1.414.
    samples = [[-1, 1], [0.41, 2.41], [0.42, 2.42]]
    assert run_procedure_on("extended-screen", samples, alpha=1 - 0.75**2)[0].alive.tolist() == [
        0,
        1,
    ]
