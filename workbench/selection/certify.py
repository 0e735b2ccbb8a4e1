"""A certified answer: a procedure, run on fresh replications of a shortlist.

The search's own observations chose the shortlist, so no guarantee could rest on them.
"""

import math
from collections.abc import Generator

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.ledger import Ledger
from workbench.core.options import Options, choice, integer, number
from workbench.core.protocols import MAX_BUDGET, Certificate, RunContext
from workbench.core.trace import StepKind, Trace
from workbench.selection import constants
from workbench.selection.boesel import pairwise_error
from workbench.selection.procedure import GuaranteeKind, format_percent
from workbench.selection.registry import PROCEDURES, procedures_needing, procedures_with
from workbench.selection.standalone import format_count, result_remarks
from workbench.selection.state import ProcedureParameters, SelectionState, sample_sizes

DEFAULT_SHORTLIST_SIZE = 8
ADVICE_SAFETY_FACTOR = 1.5
"""On the budget that is advised: another run has other designs, and other sample variances."""

_GROUP = "Certify"
_OFFERED = [
    n
    for n in procedures_with(GuaranteeKind.GOOD_SELECTION, GuaranteeKind.CORRECT_SELECTION)
    if n not in procedures_needing("sigma")
]


class CertifyOptions(Options):
    tolerance: float | None = number(
        None, (1e-100, 1e100), "Tolerance",
        "End with a test, on fresh replications, that the answer is within this of the best of a "
        "shortlist. In your units.",
        symbol="δ", unset="off", group=_GROUP, common=True, stops=(0.03, 0.1, 0.3, 1, 2, 3, 5, 10),
    )  # fmt: skip
    confidence: float = number(
        0.95, (0.5, 0.999999), "Confidence", "The probability that the claim is true.",
        symbol="1 − α", group=_GROUP, common=True, stops=(0.8, 0.9, 0.95, 0.99),
    )  # fmt: skip
    designs: int | None = integer(
        None, (2, 100), "Shortlist",
        "How many designs are compared. Auto: 8, or fewer if the budget is small.",
        unset="auto", group=_GROUP, common=True, stops=(2, 3, 5, 8, 12, 20),
    )  # fmt: skip
    share: float = number(
        0.5, (0.01, 0.99), "Share of the budget",
        "What is kept back from the search. Any that the test does not need stays unspent.",
        group=_GROUP, common=True, stops=(0.1, 0.2, 0.3, 0.5, 0.7, 0.9),
    )  # fmt: skip
    procedure: str = choice(
        "screen-and-continue", {name: PROCEDURES[name].title for name in _OFFERED}, "Procedure",
        "Some prove less: that the answer is the best, if that one leads by the tolerance.",
        group=_GROUP,
    )  # fmt: skip
    first_stage: int = integer(
        10, (2, 1000), "First stage", "Replications of each design before any is ruled out.",
        symbol="n₀", group=_GROUP, stops=(3, 5, 10, 20, 30),
    )  # fmt: skip
    spacing: float = number(
        0.05, (0, 1), "Spacing",
        "Two designs are distinct if some variable differs by this share of its range. It is "
        "halved while too few are.",
        group=_GROUP, stops=(0, 0.01, 0.02, 0.05, 0.1, 0.2),
    )  # fmt: skip

    def shortlist_size(self, allowance: int) -> int:
        """By default the first stage takes at most half of the allowance."""
        return self.designs or min(
            max(allowance // (2 * self.first_stage), 2), DEFAULT_SHORTLIST_SIZE
        )

    def reserved_replications(self, budget: int) -> int:
        """Nothing is kept back if not even the first stage would fit."""
        kept = math.floor(self.share * budget) if self.tolerance else 0
        return kept if self.shortlist_size(kept) * self.first_stage <= kept else 0


def pick_shortlist(x: Floats, ranked: Ints, size: int, spacing: float) -> Ints:
    """The first of the `ranked` points that lie `spacing` apart, or as far apart as they can."""
    chosen, gaps = [int(ranked[0])], abs(x[ranked] - x[ranked[0]]).max(axis=1, initial=0)
    while len(chosen) < size and gaps.max() > 0:
        while gaps.max() < spacing:
            spacing /= 2
        chosen.append(int(ranked[np.argmax((gaps >= spacing) & (gaps > 0))]))
        gaps = np.minimum(gaps, abs(x[ranked] - x[chosen[-1]]).max(axis=1))
    return np.array(chosen)


def valid_certificate_step(trace: Trace) -> int | None:
    """The step of the certificate that still holds. One lapses when its run is given more."""
    kinds = trace["steps"]["kind"]
    latest = range(len(kinds))[:-3:-1]  # Only the closing step may follow it.
    return next((step for step in latest if kinds[step] == StepKind.CERTIFY), None)


class Certifier:
    def __init__(self, context: RunContext, options: CertifyOptions, budget: int) -> None:
        assert options.tolerance is not None
        self._context, self._options, self._budget = context, options, budget
        self._tolerance, self._procedure = options.tolerance, PROCEDURES[options.procedure]

    def reserve(self, budget: int) -> int:
        return self._options.reserved_replications(budget)

    def certify(
        self, answer: int, candidates: Ints, allowance: int, width: int
    ) -> Generator[Ints, None, Certificate]:
        ledger, options = self._context.ledger, self._options
        by_mean = ledger.mean.argsort(kind="stable")[: np.count_nonzero(ledger.count)]
        ranked = np.concatenate([[answer], by_mean[np.isin(by_mean, candidates)], by_mean])
        points = pick_shortlist(
            ledger.x, ranked, options.shortlist_size(allowance), options.spacing
        )
        if len(points) < 2:
            return Certificate(["There is only one design, so there is nothing to certify."])
        if (first := len(points) * options.first_stage) > allowance:
            lack = (
                f"Certifying takes at least {first:,} replications, which is more than its share "
                f"of {format_percent(options.share)} of the budget: no guarantee."
            )
            variance = ledger.pooled_variance if ledger.pooled_dof else None
            return Certificate([lack, self._budget_advice(first, variance)])
        terms = ProcedureParameters(
            1 - options.confidence, self._tolerance, options.first_stage, allowance, width
        )
        contest = yield from self._run_on_fresh_replications(points, terms)
        fresh = contest.ledger
        self._context.trace.table("shortlist").extend(
            len(points), step=self._context.step, point=points, count=fresh.count,
            mean=self._context.sign * fresh.mean, kept=np.isin(range(len(points)), contest.survivors),
        )  # fmt: skip
        said = result_remarks(self._procedure, contest, f"Certifying {len(points)} designs")
        if contest.shortfall and not contest.failed:
            said.append(self._budget_advice(contest.needed, float(contest.summary()[1].mean())))
        elif not contest.shortfall and contest.remaining:
            said.append(f"The certificate did not need {contest.remaining:,} of its replications.")
        if not fresh.count[contest.best]:
            return Certificate(said)
        guarantee = self._procedure.guarantee(contest, "the answer")
        return Certificate(
            said, int(points[contest.best]), float(fresh.mean[contest.best]), guarantee
        )

    def _run_on_fresh_replications(
        self, points: Ints, terms: ProcedureParameters
    ) -> Generator[Ints, None, SelectionState]:
        """Runs the procedure on a ledger of its own, which gets only what is new."""
        ledger, fresh = self._context.ledger, Ledger.for_designs(len(points))
        old, failures = ledger.count[points], ledger.failures
        steps = self._procedure.run(fresh, np.arange(len(points)), terms)
        while True:
            try:
                batch = next(steps)
            except StopIteration as end:
                return end.value
            yield points[batch]
            for design, point in enumerate(points):
                known = old[design] + fresh.count[design]
                fresh.record_many(design, np.array(ledger.values[point][known:]))
            fresh.failures = ledger.failures - failures

    def _budget_advice(self, needed: float, variance: float | None) -> str:
        """A longer search finds closer rivals, so this counts on none being screened out."""
        options, k = self._options, self._options.shortlist_size(MAX_BUDGET)
        h = constants.rinott(2, pairwise_error(1 - options.confidence, k), options.first_stage)
        each = max(
            sample_sizes(h, np.array([variance or 0.0]), self._tolerance)[0], options.first_stage
        )
        budget = max(
            ADVICE_SAFETY_FACTOR * max(needed, k * each) / options.share, 1.1 * self._budget
        )
        unit = 10 ** (math.floor(math.log10(budget)) - 1)
        budget = math.ceil(budget / unit) * float(unit)
        if budget > MAX_BUDGET:
            return (
                f"It would take a budget of about {format_count(budget)}, which is over the limit: "
                "widen the tolerance."
            )
        if variance is None:
            return (
                f"The noise is not known yet: a budget of {format_count(budget)} would measure it."
            )
        return f"A budget of about {format_count(budget)} should cover it."
