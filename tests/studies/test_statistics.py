"""The confidence bands and paired differences, checked against SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from workbench.studies.statistics import mean_band, paired_difference, quantile_band
from workbench.studies.trial import Measure, Trial, TrialResults

CURVES = np.random.default_rng(0).exponential([1, 5], (60, 2))


def results_of(seeds, scores):
    results = TrialResults(Trial({"budget": 1}, 1), 0, 100)
    results.add(np.array(seeds), np.array(scores, dtype=float)[:, None, None] * np.ones((2, 1)))
    return results


def scipy_interval(statistic):
    return stats.bootstrap([CURVES], statistic, method="percentile", rng=0).confidence_interval


def test_the_mean_band_is_scipys_bootstrap():
    # The ends of a band from 400 resamples err by about 2% here.
    band = mean_band(CURVES)
    assert_allclose([band.low, band.high], scipy_interval(np.mean), rtol=0.05)


@pytest.mark.parametrize("level", [0.1, 0.5, 0.75])
def test_the_quantile_band_is_scipys_bootstrap(level):
    def quantile(x, axis):
        return np.quantile(x, level, axis=axis, method="inverted_cdf")

    band = quantile_band(CURVES, level)
    expected = [quantile(CURVES, 0), *scipy_interval(quantile)]
    assert_allclose([band.centre, band.low, band.high], expected)


def test_a_curve_is_blank_while_any_run_has_no_answer():
    curves = np.array([[np.nan, 1], [0, 3], [0, 2]])
    for band in (mean_band(curves), quantile_band(curves, 0.5), mean_band(curves[:1])):
        assert np.isnan([band.centre[0], band.low[0], band.high[0]]).all()
        assert band.low[1] <= band.centre[1] <= band.high[1]


def test_a_difference_pairs_runs_by_seed():
    one = results_of([3, 1, 2, 9, 5], [7, 1, 4, 99, 3])
    other = results_of([1, 2, 3, 5, 6], [2, 6, 8, 5, -99])
    paired = paired_difference(one, other, Measure.ANSWER)
    interval = stats.ttest_rel([1, 4, 7, 3], [2, 6, 8, 5]).confidence_interval()
    assert_allclose([paired.mean - paired.half_width, paired.mean + paired.half_width], interval)
    assert paired.describe("A", "B") == "A is better than B, by 1.5 ± 0.92."
    assert paired_difference(other, one, Measure.ANSWER).verdict == "worse"
    # Among five comparisons it needs t(0.995, 3) = 5.84, and 1.5 is 5.2 standard errors.
    assert "within noise" in paired_difference(one, other, Measure.ANSWER, 5).describe("A", "B")


def test_too_few_runs_and_equal_runs_have_verdicts_that_say_so():
    single = paired_difference(results_of([1], [1]), results_of([1], [2]), Measure.HIT)
    assert "too few" in single.describe("A", "B")
    equal = paired_difference(results_of([1, 2], [1, 2]), results_of([1, 2], [1, 2]), Measure.HIT)
    assert equal.verdict == "the same"
