"""What replications already made show, and how many more would settle it.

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
from workbench.selection import constants
from workbench.selection.boesel import pairwise_error
from workbench.selection.comparisons import hsu_widths, mcb_intervals, pooled_variance
from workbench.selection.procedure import ZERO_VARIANCE_CAVEAT, format_percent
from workbench.selection.standalone import format_count
from workbench.selection.state import ProcedureParameters, SelectionState, sample_sizes
from workbench.selection.subsets import squared_t_quantiles

SMALL_SAMPLE = 5
"""A smallest sample under this inflates every design's demand enough to be worth a remark."""


class ReviewOptions(Options):
    maximize: bool = boolean(
        False, "Higher is better", "Look for the highest mean, and not the lowest.",
        group="Question", common=True,
    )  # fmt: skip
    confidence: float = number(
        0.95, (0.5, 0.999999), "Confidence",
        "The probability that the final pick is within δ of the best.",
        symbol="1 − α", group="Question", common=True, stops=(0.8, 0.9, 0.95, 0.99),
    )  # fmt: skip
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
class DataReview:
    """Arrays have an entry for each design, in the user's sign."""

    names: Sequence[str]
    options: ReviewOptions
    delta: float
    interval_confidence: float
    """The confidence with which the intervals hold all at once."""
    best: int
    counts: Ints
    means: Floats
    deviations: Floats
    """NaN for a design with one replication."""
    intervals: Floats
    """MCB: the ends of an interval for the design's mean less the best of the other means."""
    ruled_out: Bools
    more_replications: Floats

    def sentences(self) -> list[str]:
        best, rivals = self.names[self.best], np.count_nonzero(~self.ruled_out) - 1
        said = [f"The best so far is {best}, with a mean of {self.means[self.best]:.6g}."]
        if (ties := np.count_nonzero(self.means == self.means[self.best])) > 1:
            said.append(f"{ties} designs tie for that mean.")
        out, level = (
            np.count_nonzero(self.ruled_out),
            math.floor(1000 * self.interval_confidence) / 1000,
        )
        said.append(
            f"{out} of {len(self.names)} designs {'is' if out == 1 else 'are'} ruled out. That and "
            f"the intervals hold with {format_percent(level)} confidence, which leaves half of the risk "
            "for the final pick."
        )
        aim = (
            f"within δ = {self.delta:g} of the best with {format_percent(self.options.confidence)}"
        )
        if self._lacks_variance:
            said.append("One replication shows no noise: make those asked for, then look again.")
        elif not rivals:
            said.append("Only one is left, so no more replications are needed.")
        elif not self.more_replications.any():
            said.append(f"No more replications are needed: it is {aim} confidence.")
        else:
            said.append(
                f"After {format_count(self.more_replications.sum())} more replications, the best mean of those still "
                f"in is {aim} confidence."
            )
            if self.counts.min() < SMALL_SAMPLE and not self.options.equal_variances:
                said.append(
                    f"The smallest sample, of {self.counts.min()}, inflates that: bringing every "
                    "design to 10 replications first will likely cost less."
                )
        if self.options.delta is None:
            said.append("δ was set from the noise: give the difference that matters to you.")
        alike = " and equally noisy" if self.options.equal_variances else ""
        silent = f"; and {ZERO_VARIANCE_CAVEAT}" if (self.deviations == 0).any() else ""
        return [
            *said,
            f"Assumed: replications are normal, independent{alike}, and none was added or left "
            f"out because of the results{silent}.",
        ]

    @property
    def _lacks_variance(self) -> bool:
        if self.options.equal_variances:
            return self.counts.max() < 2
        return self.counts.min() < 2


def review_data(
    names: Sequence[str], samples: Sequence[Floats], question: ReviewOptions
) -> DataReview:
    k, sign, alpha = len(samples), -1.0 if question.maximize else 1.0, 1 - question.confidence
    ledger = Ledger.for_designs(k)
    for design, values in enumerate(samples):
        ledger.record_many(design, sign * values)
    means, variances, counts = ledger.mean, ledger.variance, ledger.count
    if k < 2 or not counts.all():
        raise InputError("there must be at least two designs, each with a replication")
    variance, freedom = pooled_variance(variances, counts)
    scale = math.sqrt(variance) or float(means.std()) / 10 or 2.0
    delta = question.delta or float(f"{scale / 2:.1g}")
    error, screening = pairwise_error(alpha, k), constants.split_error(alpha, 2)
    if question.equal_variances and freedom:
        widths = hsu_widths(
            SelectionState(ledger, np.arange(k), ProcedureParameters(screening, delta, 1, 0))
        )
        h = math.sqrt(2) * constants.t_quantile(error, freedom)
        sizes = sample_sizes(h, np.full(k, variance), delta)
    elif counts.min() > 1:
        widths = _welch_widths(variances, counts, error)
        sizes = sample_sizes(constants.rinott(2, error, int(counts.min())), variances, delta)
    else:
        widths, sizes = _welch_widths(variances, counts, error), np.full(k, 2.0)
    intervals, kept = mcb_intervals(means, widths)
    return DataReview(
        names=names, options=question, delta=delta, interval_confidence=1 - screening, best=int(means.argmin()),
        counts=counts, means=sign * means + 0.0,
        deviations=np.where(counts > 1, np.sqrt(variances), np.nan),
        intervals=np.sort(sign * intervals) + 0.0, ruled_out=~kept,
        more_replications=(sizes - counts).clip(0) * kept * (kept.sum() > 1),
    )  # fmt: skip


def _welch_widths(variances: Floats, counts: Ints, error: float) -> Floats:
    """The extended screen's allowances. One replication allows any difference."""
    slack = squared_t_quantiles(counts.clip(2), error) * variances / counts
    slack[counts < 2] = np.inf
    return np.sqrt(slack[:, None] + slack)
