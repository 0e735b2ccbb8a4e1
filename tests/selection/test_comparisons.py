"""Multiple comparisons, checked against SciPy and against tables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.selection import run_on, sample
from workbench.selection.constants import dunnett

RNG = np.random.default_rng(3)
UNEQUAL = [RNG.normal(mean, 1, size) for mean, size in ((0, 6), (0.5, 9), (3, 4), (1, 9))]


def test_mca_is_tukey_kramer():
    expected = stats.tukey_hsd(*UNEQUAL).confidence_interval(0.95)
    intervals = run_on("mca", UNEQUAL)[0].intervals
    apart = ~np.eye(4, dtype=bool)
    assert_allclose(intervals[apart], np.stack([expected.low, expected.high], -1)[apart], atol=1e-6)


def test_mcc_is_dunnetts_test():
    # SciPy finds its constant by simulation, to about three digits.
    others = [UNEQUAL[0], *UNEQUAL[2:]]
    expected = stats.dunnett(*others, control=UNEQUAL[1], rng=0).confidence_interval(0.95)
    state = run_on("mcc", UNEQUAL, control=1)[0]
    assert_allclose(state.intervals[[0, 2, 3]].T, [expected.low, expected.high], atol=0.01)
    assert (state.intervals[1].tolist(), state.survivors.tolist()) == ([0, 0], [0, 1, 3])


def test_mcb_and_guptas_subset_match_a_worked_example():
    # k = 5 and n = 5 give ν = 20 and d = 2.30, so with S² = 2.5 the whisker is 2.30 × 1.
    samples = [sample(mean, 2.5, 5) for mean in (0, 1, 2.28, 2.33, 9)]
    mcb, gupta = (run_on(name, samples)[0] for name in ("mcb", "gupta"))
    expected = [[-3.3, 1.3], [-1.3, 3.3], [-0.02, 4.58], [0, 4.63], [0, 11.3]]
    assert_allclose(mcb.intervals, expected, atol=0.006)
    assert mcb.survivors.tolist() == gupta.survivors.tolist() == [0, 1, 2]


def test_mcb_declares_a_clear_winner_by_an_upper_end_of_0():
    state = run_on("mcb", [sample(mean, 1, 5) for mean in (9, 0, 8)])[0]
    assert (state.intervals[1, 1], state.survivors.tolist()) == (0, [1])


def test_very_mixed_sizes_get_a_slightly_larger_constant():
    exact = dunnett(9, (7, 8, 9, 9, 10), 30, 0.05, 1)
    bound = dunnett(9, (7, 8, 9, 10, 11), 30, 0.05, 1)
    assert bound == pytest.approx(stats.t.ppf(0.95**0.2, 30))
    assert exact < bound < 1.06 * exact
