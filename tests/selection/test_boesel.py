"""The clean-up procedures. They are so conservative that a PCS test cannot check h or N_i."""

import math
from itertools import cycle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import integrate, stats

from tests.selection import run_on
from workbench.selection.boesel import pairwise_error
from workbench.selection.subsets import screen

# With k = 3 and 1 - α = 0.75⁴, each pair gets 0.75. For two observations t = tan(π/4) = 1, and
# h = 2 tan(π/4) = 2. The means are 0, 1, 10 and the variances 2, 8, 2, so t² S²/n = 1, 4, 1.
# The second is kept, as 1 ≤ √(4 + 1). The third is out, as 10 > √(1 + 1).
# At δ = 0.9, N = ⌈4 × 2 / 0.81⌉ = 10 and ⌈4 × 8 / 0.81⌉ = 40: 8 and 38 more.
WORKED_EXAMPLE = [[-1, 1], [-1, 3], [9, 11]]
ALPHA = 1 - 0.75**4


def clean_up(
    samples, alpha=ALPHA, delta=0.9, budget=10**6, replicate=float, name="screen-and-continue"
):
    return run_on(name, samples, replicate, alpha=alpha, delta=delta, budget=budget)


def test_screen_and_continue_matches_the_worked_example():
    state, extra = clean_up(WORKED_EXAMPLE, budget=46)
    assert_array_equal(state.survivors, [0, 1])
    assert state.constant == pytest.approx(2)
    assert_array_equal(extra, [8, 38, 0])
    assert (state.needed, state.is_complete) == (46, True)


def test_one_replication_short_spends_the_budget_on_survivors_without_a_guarantee():
    state, extra = clean_up(WORKED_EXAMPLE, budget=45)
    assert (state.needed, state.is_complete, extra.sum(), extra[2]) == (46, False, 45, 0)


def test_a_design_that_has_enough_gets_no_more():
    # At δ = 3, N = max(2, ⌈8/9⌉) = 2 and ⌈32/9⌉ = 4.
    assert_array_equal(clean_up(WORKED_EXAMPLE, delta=3)[1], [0, 2, 0])


def test_a_lone_survivor_needs_no_second_stage():
    state, extra = clean_up([[-1, 1], [19, 21], [9, 11]])
    assert (state.survivors.tolist(), extra.sum(), state.is_complete) == ([0], 0, True)


def test_h_is_for_two_designs_at_the_original_k_and_the_smallest_sample_of_all():
    # The design that is screened out has the smallest sample, 4: h is a quantile of t(3) + t(3).
    state, _ = clean_up([[-1, 1] * 5, [-1, 1] * 4, [99, 101] * 2], alpha=0.1, budget=1)
    t, h = stats.t(3), state.constant
    level = integrate.quad(lambda u: t.cdf(h - u) * t.pdf(u), -np.inf, np.inf)[0]
    assert_array_equal(state.survivors, [0, 1])
    assert level == pytest.approx(0.9**0.25, abs=1e-7)


def test_the_papers_first_clean_up_cannot_finish():
    # k = 100, α = 0.5, S² = 10: h = 2 tan(π (0.5^(1/198) - 1/2)) = 182.16, and at γ = 10 each
    # design needs ⌈182.16² × 10 / 100⌉ = 3,319.
    state, _ = clean_up([[-(5**0.5), 5**0.5]] * 100, alpha=0.5, delta=10, budget=800)
    assert state.constant == pytest.approx(182.16, abs=0.005)
    assert (state.needed, state.is_complete) == (100 * (3319 - 2), False)


@pytest.mark.parametrize("seed", range(5))
def test_the_screen_matches_its_definition_over_all_pairs(seed):
    rng = np.random.default_rng(seed)
    means, variances = rng.normal(0, 4, 60).round(), rng.integers(0, 9, 60).astype(float)
    counts = rng.integers(2, 9, 60)
    slack = stats.t.ppf(0.8 ** (0.5 / 59), counts - 1) ** 2 * variances / counts
    expected = (means[:, None] <= means + np.sqrt(slack[:, None] + slack)).all(axis=1)
    assert 0 < expected.sum() < 60
    assert_array_equal(screen(means, variances, counts, pairwise_error(0.2, 60)), expected)


def test_single_observations_are_topped_up_first():
    # The top-up gives the worked example.
    values = iter([1, 11] + [0] * 46)
    state, extra = clean_up([[-1], [-1, 3], [9]], replicate=lambda design: next(values))
    assert_array_equal(extra, [9, 38, 1])
    assert (state.needed, state.is_complete) == (48, True)


def test_a_budget_too_small_for_the_first_stage_is_not_exceeded():
    state, extra = clean_up([[0], [1], [2], [3]], budget=3)
    assert (extra.sum(), state.is_complete) == (3, False)


def test_a_failed_replication_voids_the_guarantee():
    assert not clean_up(WORKED_EXAMPLE, replicate=lambda design: math.nan)[0].is_complete


def test_exact_ties_without_noise_need_nothing():
    state, extra = clean_up([[1, 1], [1, 1], [2, 2]])
    assert (state.survivors.tolist(), extra.sum()) == ([0, 1], 0)


def test_a_restart_sizes_and_selects_from_fresh_observations_alone():
    # Two survive, so h = h(2, √(1 - α), 10), which is 2.614 at √(1 - α) = 0.95 (Banks et al.).
    # Fresh values of ±1 and ±2 have S² = 10/9 and 40/9: N = ⌈2.614² S²⌉ = 8, so 10, and 31.
    # The old values favour the first design, and the fresh ones the second.
    fresh = [cycle([1, -1]), cycle([-2.1, 1.9])]
    state, extra = clean_up(
        [[-99, -97], [-98, -96], [900, 901]], 1 - 0.95**2, 1,
        replicate=lambda design: next(fresh[design]), name="screen-restart-select",
    )  # fmt: skip
    assert state.constant == pytest.approx(2.614, abs=0.001)
    assert (extra.tolist(), state.best) == ([10, 31, 0], 1)


def test_sorting_lets_a_sharpened_mean_screen_those_after_it():
    # 1 - α/2 = 0.75², so again t = 1 and h = 2. The first design gets N = 10, which brings its
    # t² S²/N down from 1 to 0.2. The second has t² S²/n = 4 and a mean of 2.1. That is within
    # √(4 + 1) = 2.24 but not within √(4 + 0.2) = 2.05, so it never gets its 38.
    samples, alpha = [[-1, 1], [0.1, 4.1], [9, 11]], 2 * (1 - 0.75**2)
    state, extra = clean_up(samples, alpha, replicate=lambda design: 0, name="sort-and-screen")
    assert (extra.tolist(), state.survivors.tolist()) == ([8, 0, 0], [0])
    samples[1] = [0, 4]
    extra = clean_up(samples, alpha, replicate=lambda design: 0, name="sort-and-screen")[1]
    assert extra.tolist() == [8, 38, 0]
