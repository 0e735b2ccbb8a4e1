"""Subset selection: keep a set that holds the best."""

import numpy as np
from scipy.special import stdtrit

from workbench.core.arrays import Bools, Floats, Ints
from workbench.selection.comparisons import hsu_widths
from workbench.selection.constants import split_error
from workbench.selection.state import SelectionState, within_widths


def gupta(contest: SelectionState) -> None:
    contest.keep(within_widths(contest.summary()[0], hsu_widths(contest)))


def extended_screen(contest: SelectionState) -> None:
    contest.keep(screen(*contest.summary(), split_error(contest.params.alpha, contest.k - 1)))


def squared_t_quantiles(counts: Ints, error: float) -> Floats:
    """Each design's own t², for a comparison of two at this error rate."""
    sizes, which = np.unique(counts, return_inverse=True)
    return stdtrit(sizes - 1, min(error, 0.5))[which] ** 2


def screen(means: Floats, variances: Floats, counts: Ints, error: float) -> Bools:
    """The extended screen: i is out if m_i > m_j + √(t_i² S_i²/n_i + t_j² S_j²/n_j) for some j."""
    slack = squared_t_quantiles(counts, error) * variances / counts
    # A design beaten in both mean and slack screens out nobody that its better would not.
    order = means.argsort()
    rivals = order[slack[order] <= np.minimum.accumulate(slack[order])]
    keep = np.ones(len(means), dtype=bool)
    for rival in rivals[np.unique(slack[rivals], return_index=True)[1]]:
        keep &= means - means[rival] <= np.sqrt(slack + slack[rival])
    return keep
