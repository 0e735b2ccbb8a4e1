"""Multiple comparisons: simultaneous confidence intervals for differences of means."""

import math

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.selection import constants
from workbench.selection.state import SelectionState, within_widths


def mca(state: SelectionState) -> None:
    """Compares all pairs by Tukey's method, in Kramer's form for unequal sample sizes."""
    means, errors, dof = _means_and_errors(state)
    state.constant = constants.tukey(state.k, dof, state.params.alpha)
    widths = state.constant / math.sqrt(2) * errors
    state.intervals = _intervals(means[:, None] - means, widths)
    state.keep(within_widths(means, widths), "intervals")


def mcc(state: SelectionState) -> None:
    """Compares each design with a control, by Dunnett's two-sided method."""
    if state.params.control not in state.survivors:  # Its replications all failed.
        return
    control = state.survivors.tolist().index(state.params.control)
    means, errors, dof = _means_and_errors(state)
    state.constant = _dunnett(state, control, dof, sides=2)
    state.intervals = _intervals(means - means[control], state.constant * errors[control])
    state.keep(state.intervals[:, 0] <= 0, "intervals")


def mcb(state: SelectionState) -> None:
    """Compares each design with the best of the others, by Hsu's method."""
    state.intervals, kept = mcb_intervals(state.ledger.mean[state.survivors], hsu_widths(state))
    state.keep(kept, "intervals")


def mcb_intervals(means: Floats, widths: Floats) -> tuple[Floats, Bools]:
    """Returns intervals for μ_i - min μ_j over j ≠ i, and which designs may be the best.

    They hold whenever the true best b has (m_b - μ_b) - (m_j - μ_j) ≤ `widths`[b, j] for every j.
    """
    gaps, others = means[:, None] - means, ~np.eye(len(means), dtype=bool)
    low = np.max(gaps - widths, axis=1, where=others, initial=-np.inf)
    kept = low <= 0
    high = np.max(gaps + widths.T, axis=1, where=others & kept, initial=0)
    return np.column_stack([low.clip(max=0), high]), kept


def hsu_widths(state: SelectionState) -> Floats:
    """Returns Dunnett's one-sided widths, with design i as the control in row i."""
    _, errors, dof = _means_and_errors(state)
    _, controls, size_index = np.unique(state.counts, return_index=True, return_inverse=True)
    d = np.array([_dunnett(state, control, dof, sides=1) for control in controls])
    state.constant = float(d.max())
    return d[size_index, None] * errors


def pooled_variance(variances: Floats, counts: Ints) -> tuple[float, int]:
    """Returns the pooled variance and its degrees of freedom."""
    dof = int((counts - 1).sum())
    return float((counts - 1) @ variances) / max(dof, 1), dof


def _means_and_errors(state: SelectionState) -> tuple[Floats, Floats, float]:
    """Returns the means, the standard error of each difference, and the degrees of freedom."""
    means, variances, counts = state.summary()
    sigma = state.params.sigma
    variance, dof = pooled_variance(variances, counts) if sigma is None else (sigma**2, math.inf)
    errors = np.sqrt(variance * (1 / counts[:, None] + 1 / counts))
    return means, errors * (1 - np.eye(len(counts))), dof


def _dunnett(state: SelectionState, control: int, dof: float, sides: int) -> float:
    others = tuple(sorted(np.delete(state.counts, control).tolist()))
    return constants.dunnett(int(state.counts[control]), others, dof, state.params.alpha, sides)


def _intervals(centres: Floats, half_widths: Floats) -> Floats:
    return np.stack([centres - half_widths, centres + half_widths], axis=-1)
