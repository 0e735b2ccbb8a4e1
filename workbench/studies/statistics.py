"""Summaries of many runs. Every interval is at 95%, and lower figures are better."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, stdtrit

from workbench.core.arrays import Floats
from workbench.core.estimates import half_width
from workbench.studies.trial import Measure, TrialResults

RESAMPLES = 400


@dataclass(frozen=True)
class ConfidenceBand:
    """A curve and its pointwise band. NaN where some run has no answer yet."""

    centre: Floats
    low: Floats
    high: Floats


def mean_band(curves: Floats) -> ConfidenceBand:
    """The percentile bootstrap over whole runs. Its seed is fixed, so a result has one band."""
    count, rng = len(curves), np.random.default_rng(0)
    centre = curves.mean(axis=0)
    offsets = np.nan_to_num(curves - centre)
    draws = (
        np.bincount(rng.integers(count, size=count), minlength=count) for _ in range(RESAMPLES)
    )
    shifts = np.array(list(draws), dtype=np.float64) @ offsets / count
    low, high = np.quantile(shifts, [0.025, 0.975], axis=0)
    return ConfidenceBand(centre, centre + low, centre + high)


def quantile_band(curves: Floats, level: float) -> ConfidenceBand:
    """The same bootstrap, which for a quantile is a binomial law and needs no resampling."""
    count, ordered = len(curves), np.sort(curves, axis=0)
    rank = max(math.ceil(level * count - 1e-9), 1)
    # The chance that a resample's quantile is at most the j-th smallest run.
    at_most = 1 - bdtr(rank - 1, count, np.arange(1, count + 1) / count)
    low, high = at_most.searchsorted([0.025, 0.975])
    rows = np.where(np.isnan(ordered[-1]), np.nan, ordered[[rank - 1, low, high]])
    return ConfidenceBand(*rows)


def mean_and_half_width(values: Floats) -> tuple[float, float]:
    """Student's interval. The margin is infinite for fewer than two values."""
    if len(values) < 2:
        return (float(values[0]) if len(values) else math.nan), math.inf
    return float(values.mean()), half_width(values.var(ddof=1), len(values), len(values) - 1)


@dataclass(frozen=True)
class PairedDifference:
    """One setting's final figure less another's, over the seeds that both have finished."""

    pairs: int
    mean: float
    half_width: float

    @property
    def verdict(self) -> str:
        if self.mean == self.half_width == 0:
            return "the same"
        if not abs(self.mean) > self.half_width:
            return "within noise"
        return "better" if self.mean < 0 else "worse"

    def describe(self, one: str, other: str) -> str:
        if self.pairs < 2:
            return f"{one} and {other} have too few runs to be compared."
        if self.verdict == "the same":
            return f"{one} and {other} gave the same results in all {self.pairs:,} runs."
        size = f"{abs(self.mean):.3g} ± {self.half_width:.2g}"
        if self.verdict == "within noise":
            signed = f"{'−' if self.mean < 0 else '+'}{size}"
            return f"The difference between {one} and {other} is within noise ({signed})."
        return f"{one} is {self.verdict} than {other}, by {size}."


def paired_difference(
    one: TrialResults, other: TrialResults, measure: Measure, comparisons: int = 1
) -> PairedDifference:
    """Student's paired interval, widened by Bonferroni so that `comparisons` hold together."""
    (seeds, ours), (their_seeds, theirs) = one.final_scores(measure), other.final_scores(measure)
    _, here, there = np.intersect1d(seeds, their_seeds, return_indices=True)
    gaps = ours[here] - theirs[there]
    gaps = np.where(abs(gaps) <= 1e-12 * abs(theirs[there]), 0, gaps)  # Rounding is no difference.
    gaps = gaps[np.isfinite(gaps)]
    mean, margin = mean_and_half_width(gaps)
    if len(gaps) > 1:
        margin *= stdtrit(len(gaps) - 1, 0.025 / comparisons) / stdtrit(len(gaps) - 1, 0.025)
    return PairedDifference(len(gaps), mean, float(margin))
