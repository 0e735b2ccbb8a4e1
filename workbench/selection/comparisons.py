"""Multiple comparisons: intervals for differences of means, which hold all at once."""

import math

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.selection import constants
from workbench.selection.state import SelectionState, within_widths


def mca(contest: SelectionState) -> None:
    """Tukey's MCA, in Kramer's form for unequal sizes."""
    means, (errors, freedom) = contest.summary()[0], _errors(contest)
    contest.constant = constants.tukey(contest.k, freedom, contest.params.alpha)
    widths = contest.constant / math.sqrt(2) * errors
    _conclude(contest, _around(means[:, None] - means, widths), within_widths(means, widths))


def mcc(contest: SelectionState) -> None:
    """Dunnett's MCC, two-sided."""
    (means, _, counts), (errors, freedom) = contest.summary(), _errors(contest)
    found = np.flatnonzero(contest.survivors == contest.params.control)
    if not len(found):  # Its replications all failed.
        return
    control = int(found[0])
    contest.constant = _dunnett(counts, control, freedom, contest.params.alpha, 2)
    intervals = _around(means - means[control], contest.constant * errors[control])
    _conclude(contest, intervals, intervals[:, 0] <= 0)


def mcb(contest: SelectionState) -> None:
    """Hsu's MCB."""
    _conclude(contest, *mcb_intervals(contest.summary()[0], hsu_widths(contest)))


def mcb_intervals(means: Floats, widths: Floats) -> tuple[Floats, Bools]:
    """Intervals for μ_i - min μ_j over j ≠ i, and which designs may be the best.

    They hold whenever the true best b has (m_b - μ_b) - (m_j - μ_j) ≤ `widths`[b, j] for every j.
    """
    gaps, others = means[:, None] - means, ~np.eye(len(means), dtype=bool)
    behind = np.max(gaps - widths, axis=1, where=others, initial=-np.inf)
    kept = behind <= 0
    high = np.max(gaps + widths.T, axis=1, where=others & kept, initial=0)
    return np.column_stack([behind.clip(max=0), high]), kept


def hsu_widths(contest: SelectionState) -> Floats:
    """Row i has the one-sided allowances of Dunnett's comparisons with design i as the control."""
    counts, (errors, freedom) = contest.summary()[2], _errors(contest)
    _, examples, which = np.unique(counts, return_index=True, return_inverse=True)
    d = np.array([_dunnett(counts, i, freedom, contest.params.alpha, 1) for i in examples])
    contest.constant = float(d.max())
    return d[which, None] * errors


def pooled_variance(variances: Floats, counts: Ints) -> tuple[float, int]:
    """The pooled variance, and its degrees of freedom."""
    freedom = int((counts - 1).sum())
    return float((counts - 1) @ variances) / max(freedom, 1), freedom


def _errors(contest: SelectionState) -> tuple[Floats, float]:
    """The standard error of each difference, and the degrees of freedom of the variance."""
    (_, variances, counts), sigma = contest.summary(), contest.params.sigma
    variance, freedom = (
        pooled_variance(variances, counts) if sigma is None else (sigma**2, math.inf)
    )
    squares = variance * (1 / counts[:, None] + 1 / counts)
    return np.sqrt(squares) * (1 - np.eye(len(counts))), freedom


def _dunnett(counts: Ints, control: int, freedom: float, alpha: float, sides: int) -> float:
    others = tuple(sorted(np.delete(counts, control).tolist()))
    return constants.dunnett(int(counts[control]), others, freedom, alpha, sides)


def _around(centres: Floats, widths: Floats) -> Floats:
    return np.stack([centres - widths, centres + widths], axis=-1)


def _conclude(contest: SelectionState, intervals: Floats, kept: Bools) -> None:
    contest.intervals = intervals
    contest.keep(kept, "intervals")
