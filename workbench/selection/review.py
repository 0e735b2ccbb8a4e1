"""Reviews replications already made: which designs they rule out, and how many more are needed.

This is screen-and-continue, stopped after its screen. Screen and second stage each get the square
root of the confidence, so that the whole has that confidence.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.ledger import Ledger
from workbench.core.options import Options, boolean, number
from workbench.selection.boesel import pairwise_error
from workbench.selection.comparisons import hsu_widths, mcb_intervals, pooled_variance
from workbench.selection.constants import rinott, split_error, upper_t_quantile
from workbench.selection.procedure import NO_NOISE_CAVEAT, format_percent
from workbench.selection.standalone import confidence_option, format_count
from workbench.selection.state import ProcedureParameters, SelectionState, sample_sizes
from workbench.selection.subsets import squared_t_quantiles

SMALL_SAMPLE = 5
"""A smallest sample under this inflates every design's demand enough to be worth a remark."""
TOP_UP_SIZES = (5, 10)
"""Bringing every design to one of these sample sizes first may then cost less in all."""


class ReviewOptions(Options):
    """Holds the options of `golden-region select` and of the "Your data" view."""

    maximize: bool = boolean(
        False, "Higher is better", "Look for the highest mean, and not the lowest.",
        group="Question", common=True,
    )  # fmt: skip
    confidence: float = confidence_option(
        "The probability that the final pick is within δ of the best.", group="Question"
    )
    delta: float | None = number(
        None, (1e-100, 1e100), "Indifference zone",
        "The smallest difference worth detecting, in your units. "
        "Auto: about half the deviation of one replication.",
        symbol="δ", unset="auto", group="Question", common=True,
    )  # fmt: skip
    equal_variances: bool = boolean(
        False, "Equal variances",
        "Assume that all designs are equally noisy. Small samples then rule out more.",
        group="Question", common=True,
    )  # fmt: skip


@dataclass(frozen=True)
class TopUp:
    """Holds the cost of bringing every design to a sample size, and then sizing a second stage."""

    size: int
    first: float
    total: float
    """An estimate, which assumes that the deviations stay the same and no more are ruled out."""


@dataclass(frozen=True)
class DataReview:
    """Holds a review's findings. Arrays have an entry for each design, in the user's sign."""

    names: Sequence[str]
    options: ReviewOptions
    delta: float
    interval_confidence: float
    """The confidence with which the intervals hold all at once."""
    best: int
    counts: Ints
    means: Floats
    deviations: Floats
    """Sample standard deviations, and NaN for a design with one replication."""
    intervals: Floats
    """MCB: the ends of an interval for the design's mean less the best of the other means."""
    ruled_out: Bools
    more_replications: Floats
    top_up: TopUp | None = None
    """A way to go on that is likely to cost less than `more_replications`, if there is one."""

    @property
    def interval_percent(self) -> str:
        """`interval_confidence` as a percentage, rounded down."""
        return format_percent(math.floor(1000 * self.interval_confidence) / 1000)

    def sentences(self) -> list[str]:
        """Returns the findings, the next step and the assumptions, in words."""
        k, best_mean = len(self.names), self.means[self.best]
        lines = [f"The best so far is {self.names[self.best]}, with a mean of {best_mean:.6g}."]
        if (ties := np.count_nonzero(self.means == best_mean)) > 1:
            lines.append(f"{ties} designs tie for that mean.")
        eliminated = np.count_nonzero(self.ruled_out)
        lines.append(
            f"{eliminated} of {k} designs {'is' if eliminated == 1 else 'are'} ruled out. That and "
            f"the intervals hold with {self.interval_percent} confidence, which leaves half of the "
            "risk for the final pick."
        )
        pooled, more = self.options.equal_variances, self.more_replications.sum()
        confidence = format_percent(self.options.confidence)
        aim = f"within δ = {self.delta:g} of the best with {confidence} confidence"
        if (self.counts.max() if pooled else self.counts.min()) < 2:
            lines.append("One replication shows no noise: make those asked for, then look again.")
        elif eliminated == k - 1:
            lines.append("Only one is left, so no more replications are needed.")
        elif not more:
            lines.append(f"No more replications are needed: it is {aim}.")
        else:
            after = f"After {format_count(more)} more replications"
            lines.append(f"{after}, the best mean of those still in is {aim}.")
            if top_up := self.top_up:
                lines.append(
                    f"The smallest sample, of {self.counts.min()}, inflates that: bringing every "
                    f"design to {top_up.size} replications first takes "
                    f"{format_count(top_up.first)}, and about {format_count(top_up.total)} in all "
                    "if the deviations stay as they are."
                )
        if self.options.delta is None:
            lines.append("δ was set from the noise: give the difference that matters to you.")
        assumed = "normal, independent and equally noisy" if pooled else "normal, independent"
        assumed += ", and none was added or left out because of the results"
        if (self.deviations == 0).any():
            assumed += f"; and {NO_NOISE_CAVEAT}"
        return [*lines, f"Assumed: replications are {assumed}."]


def review_data(names: Sequence[str], data: Sequence[Floats], options: ReviewOptions) -> DataReview:
    """Screens the designs by their observations in `data`, and sizes a second stage."""
    k, alpha = len(data), 1 - options.confidence
    sign = -1.0 if options.maximize else 1.0
    ledger = Ledger.for_designs(k)
    for design, values in enumerate(data):
        ledger.record_many(design, sign * values)
    means, variances, counts = ledger.mean, ledger.variance, ledger.count
    if k < 2 or not counts.all():
        raise InputError("there must be at least two designs, each with a replication")
    variance, dof = pooled_variance(variances, counts)
    scale = math.sqrt(variance) or float(means.std()) / 10 or 2.0
    delta = options.delta or float(f"{scale / 2:.1g}")
    error, screen_alpha = pairwise_error(alpha, k), split_error(alpha, 2)
    if options.equal_variances and dof:
        params = ProcedureParameters(screen_alpha, delta, first_stage=1, budget=0)
        widths = hsu_widths(SelectionState(ledger, np.arange(k), params))
        h = math.sqrt(2) * upper_t_quantile(error, dof)
        sizes = sample_sizes(h, np.full(k, variance), delta)
    else:  # These are the extended screen's widths.
        slack = squared_t_quantiles(counts.clip(2), error) * variances / counts
        slack[counts < 2] = np.inf  # One replication allows any difference.
        widths, n0 = np.sqrt(slack[:, None] + slack), int(counts.min())
        sizes = sample_sizes(rinott(2, error, n0), variances, delta) if n0 > 1 else np.full(k, 2.0)
    intervals, kept = mcb_intervals(means, widths)
    more = (sizes - counts).clip(0) * kept * (kept.sum() > 1)
    top_up = None
    if more.any() and 1 < counts.min() < SMALL_SAMPLE and not options.equal_variances:
        top_ups = (_top_up(size, ledger, kept, error, delta) for size in TOP_UP_SIZES)
        cheapest = min(top_ups, key=lambda plan: plan.total)
        top_up = cheapest if cheapest.total < more.sum() else None
    return DataReview(
        names=names, options=options, delta=delta, interval_confidence=1 - screen_alpha,
        best=int(means.argmin()), counts=counts, means=sign * means + 0.0,
        deviations=np.where(counts > 1, np.sqrt(variances), np.nan),
        intervals=np.sort(sign * intervals) + 0.0, ruled_out=~kept,
        more_replications=more, top_up=top_up,
    )  # fmt: skip


def _top_up(size: int, ledger: Ledger, kept: Bools, error: float, delta: float) -> TopUp:
    counts = ledger.count.clip(size)
    sizes = sample_sizes(rinott(2, error, size), ledger.variance, delta)
    first = float((counts - ledger.count).sum())
    return TopUp(size, first, first + float((sizes - counts).clip(0)[kept].sum()))
