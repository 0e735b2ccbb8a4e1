import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.selection import sample
from tests.selection.test_boesel import WORKED_EXAMPLE
from workbench.selection.review import ReviewOptions, review_data


def review_of(samples, **options):
    samples = [np.array(values, dtype=float) for values in samples]
    return review_data(list("ABCDE")[: len(samples)], samples, ReviewOptions.parse(options))


def test_a_review_matches_the_worked_example_of_screen_and_continue():
    # At a confidence of 0.75², two designs have t = 1 and h = 2. W = √(1 + 4) = 2.236.
    review = review_of(WORKED_EXAMPLE[:2], confidence=0.75**2, delta=0.9)
    assert_allclose(review.intervals, [[-3.236, 1.236], [-1.236, 3.236]], atol=5e-4)
    assert (review.best, review.more_replications.tolist()) == (0, [8, 38])
    assert review.interval_confidence == 0.75
    assert "After 46 more replications" in " ".join(review.sentences())


def test_maximizing_mirrors_minimizing():
    samples = [sample(mean, 1 + mean, 8) for mean in (0, 0.5, 9)]
    low, high = review_of(samples), review_of([-values for values in samples], maximize=True)
    assert low.ruled_out.tolist() == high.ruled_out.tolist() == [False, False, True]
    assert_allclose(high.intervals, -low.intervals[:, ::-1])
    assert (high.best, high.more_replications.tolist()) == (0, low.more_replications.tolist())
    assert low.more_replications[2] == 0 < low.more_replications[1]


def test_equal_variances_give_hsus_intervals():
    # Each part has 0.95. d(5, ν = 20) = 2.30, and t(0.95^(1/4), 20) = 2.414: N = ⌈2 t² × 2.5⌉.
    samples = [sample(mean, 2.5, 5) for mean in (0, 1, 3, 3, 9)]
    review = review_of(samples, confidence=0.95**2, delta=1, equal_variances=True)
    assert_allclose(review.intervals[:2], [[-3.3, 1.3], [-1.3, 3.3]], atol=0.006)
    assert review.more_replications.tolist() == [25, 25, 0, 0, 0]


@pytest.mark.parametrize("equal", [False, True])
def test_intervals_and_second_stage_hold_with_unequal_samples(equal):
    rng, means, sizes = np.random.default_rng(0), np.array([0, 0.5, 0.5]), [4, 12, 7]
    deviations, covered, correct = np.ones(3) if equal else np.array([2, 0.5, 1]), 0, 0
    for _ in range(400):
        samples = list(map(rng.normal, means, deviations, sizes))
        review = review_of(samples, confidence=0.8, delta=0.5, equal_variances=equal)
        low, high = review.intervals.T
        covered += ((low <= [-0.5, 0.5, 0.5]) & (high >= [-0.5, 0.5, 0.5])).all()
        extra = map(rng.normal, means, deviations, review.more_replications.astype(int))
        final = np.array([np.append(*parts).mean() for parts in zip(samples, extra, strict=True)])
        correct += np.where(review.ruled_out, np.inf, final).argmin() == 0
    # The margin is three standard errors, since Hsu's level is exact.
    assert covered / 400 >= review.interval_confidence - 0.046
    assert correct / 400 >= 0.8


def test_a_design_with_one_replication_is_not_judged_yet():
    review = review_of([[0, 0.1, 0.2], [50], [9, 9.1, 9.2]])
    assert review.ruled_out.tolist() == [False, False, True]
    assert review.more_replications.tolist() == [0, 1, 0]
    assert "look again" in " ".join(review.sentences())


def test_ties_without_noise_are_declared():
    review = review_of([[1, 1], [1, 1], [2, 2]])
    assert (review.more_replications.sum(), review.ruled_out.tolist()) == (0, [False, False, True])
    assert "2 designs tie" in review.sentences()[1]


@pytest.mark.parametrize("delta", [0.2, 0.5, 1, 1.5, 2, 3, 5])
def test_a_larger_first_stage_is_advised_only_if_it_costs_less(delta):
    samples = [[10.1, 11.3, 9.7], [12.5, 13.1, 12.2], [15.2, 14.8, 16.1]]
    review = review_of(samples, delta=delta)
    more, totals = review.more_replications.sum(), []
    for size in (5, 10):  # The same deviations, and means so close that the same designs stay in.
        larger = [
            sample(100 * out, np.var(values, ddof=1), size)
            for values, out in zip(samples, review.ruled_out, strict=True)
        ]
        totals.append(3 * (size - 3) + review_of(larger, delta=delta).more_replications.sum())
    text = " ".join(review.sentences())
    assert ("inflates" in text) == (min(totals) < more) == (delta < 3)
    assert (f"about {min(totals):,.0f} in all" in text) == (delta < 3)
